"""IAPWS-IF97 regions 1 (liquid), 2 (vapour) and 4 (saturation), in K, kPa, kJ/kg and kJ/(kg K).

Every function takes plain numbers or Pyomo expressions without units. The coefficients are those of the Revised
Release on the IAPWS Industrial Formulation 1997, as (I, J, n).
"""

from functools import cache, partial

from thermoecon._types import Expr
from thermoecon.properties.algebra import Terms, ln
from thermoecon.properties.series import compiled_sum_and_slope, sum_and_slope
from thermoecon.solvers_config.compiling.correlation import Correlation, Routine

GAS_CONSTANT = 0.461526
HOTTEST_LIQUID = 623.15
"""Where region 1 ends. Above the saturation pressure at this temperature, region 3 lies between 1 and 2."""

# fmt: off
_LIQUID: Terms = (
    (0, -2, 0.14632971213167), (0, -1, -0.84548187169114), (0, 0, -3.756360367204),
    (0, 1, 3.3855169168385), (0, 2, -0.95791963387872), (0, 3, 0.15772038513228),
    (0, 4, -0.016616417199501), (0, 5, 0.00081214629983568), (1, -9, 0.00028319080123804),
    (1, -7, -0.00060706301565874), (1, -1, -0.018990068218419), (1, 0, -0.032529748770505),
    (1, 1, -0.021841717175414), (1, 3, -5.283835796993e-05), (2, -3, -0.00047184321073267),
    (2, 0, -0.00030001780793026), (2, 1, 4.7661393906987e-05), (2, 3, -4.4141845330846e-06),
    (2, 17, -7.2694996297594e-16), (3, -4, -3.1679644845054e-05), (3, 0, -2.8270797985312e-06),
    (3, 6, -8.5205128120103e-10), (4, -5, -2.2425281908e-06), (4, -2, -6.5171222895601e-07),
    (4, 10, -1.4341729937924e-13), (5, -8, -4.0516996860117e-07), (8, -11, -1.2734301741641e-09),
    (8, -6, -1.7424871230634e-10), (21, -29, -6.8762131295531e-19), (23, -31, 1.4478307828521e-20),
    (29, -38, 2.6335781662795e-23), (30, -39, -1.1947622640071e-23), (31, -40, 1.8228094581404e-24),
    (32, -41, -9.3537087292458e-26),
)
_IDEAL_VAPOUR: Terms = (
    (0, 0, -9.6927686500217), (0, 1, 10.086655968018), (0, -5, -0.005608791128302),
    (0, -4, 0.071452738081455), (0, -3, -0.40710498223928), (0, -2, 1.4240819171444),
    (0, -1, -4.383951131945), (0, 2, -0.28408632460772), (0, 3, 0.021268463753307),
)
_RESIDUAL_VAPOUR: Terms = (
    (1, 0, -0.0017731742473213), (1, 1, -0.017834862292358), (1, 2, -0.045996013696365),
    (1, 3, -0.057581259083432), (1, 6, -0.05032527872793), (2, 1, -3.3032641670203e-05),
    (2, 2, -0.00018948987516315), (2, 4, -0.0039392777243355), (2, 7, -0.043797295650573),
    (2, 36, -2.6674547914087e-05), (3, 0, 2.0481737692309e-08), (3, 1, 4.3870667284435e-07),
    (3, 3, -3.227767723857e-05), (3, 6, -0.0015033924542148), (3, 35, -0.040668253562649),
    (4, 1, -7.8847309559367e-10), (4, 2, 1.2790717852285e-08), (4, 3, 4.8225372718507e-07),
    (5, 7, 2.2922076337661e-06), (6, 3, -1.6714766451061e-11), (6, 16, -0.0021171472321355),
    (6, 35, -23.895741934104), (7, 0, -5.905956432427e-18), (7, 11, -1.2621808899101e-06),
    (7, 25, -0.038946842435739), (8, 8, 1.1256211360459e-11), (8, 36, -8.2311340897998),
    (9, 13, 1.9809712802088e-08), (10, 4, 1.0406965210174e-19), (10, 10, -1.0234747095929e-13),
    (10, 14, -1.0018179379511e-09), (16, 29, -8.0882908646985e-11), (16, 50, 0.10693031879409),
    (18, 57, -0.33662250574171), (20, 20, 8.9185845355421e-25), (20, 35, 3.0629316876232e-13),
    (20, 48, -4.2002467698208e-06), (21, 21, -5.9056029685639e-26), (22, 53, 3.7826947613457e-06),
    (23, 39, -1.2768608934681e-15), (24, 26, 7.3087610595061e-29), (24, 40, 5.5414715350778e-17),
    (24, 58, -9.436970724121e-07),
)
_SATURATION = (
    1167.0521452767, -724213.16703206, -17.073846940092, 12020.82470247, -3232555.0322333,
    14.91510861353, -4823.2657361591, 405113.40542057, -0.23855557567849, 650.17534844798,
)
# fmt: on


@cache
def _series(is_liquid: bool) -> Routine:
    terms = _LIQUID if is_liquid else _RESIDUAL_VAPOUR
    return Routine(partial(compiled_sum_and_slope, terms), _series, is_liquid, formula=partial(sum_and_slope, terms))


# A region is given by gamma = g / (R T), and the enthalpy is R T tau d(gamma)/d(tau) with tau = T* / T.
def _liquid_series(place: int, pressure: Expr, temperature: Expr) -> Expr:
    return _series(True).results[place](7.1 - pressure / 16530, 1386 / temperature - 1.222)


def _residual_series(place: int, pressure: Expr, temperature: Expr) -> Expr:
    return _series(False).results[place](pressure / 1000, 540 / temperature - 0.5)


@Correlation
def _ideal_gamma(pressure: Expr, temperature: Expr) -> Expr:
    return ln(pressure / 1000) + sum_and_slope(_IDEAL_VAPOUR, 1.0, 540 / temperature)[0]


@Correlation
def _ideal_slope(temperature: Expr) -> Expr:
    return sum_and_slope(_IDEAL_VAPOUR, 1.0, 540 / temperature)[1]


def liquid_enthalpy(pressure: Expr, temperature: Expr) -> Expr:
    return GAS_CONSTANT * 1386 * _liquid_series(1, pressure, temperature)


def liquid_gibbs_energy(pressure: Expr, temperature: Expr) -> Expr:
    return GAS_CONSTANT * temperature * _liquid_series(0, pressure, temperature)


def liquid_entropy(pressure: Expr, temperature: Expr) -> Expr:
    return (liquid_enthalpy(pressure, temperature) - liquid_gibbs_energy(pressure, temperature)) / temperature


def vapour_enthalpy(pressure: Expr, temperature: Expr) -> Expr:
    return GAS_CONSTANT * 540 * (_ideal_slope(temperature) + _residual_series(1, pressure, temperature))


def vapour_entropy(pressure: Expr, temperature: Expr) -> Expr:
    gamma = _ideal_gamma(pressure, temperature) + _residual_series(0, pressure, temperature)
    return vapour_enthalpy(pressure, temperature) / temperature - GAS_CONSTANT * gamma


@Correlation
def saturation_pressure(temperature: Expr) -> Expr:
    n1, n2, n3, n4, n5, n6, n7, n8, n9, n10 = _SATURATION
    theta = temperature + n9 / (temperature - n10)
    a, b, c = (theta + n1) * theta + n2, (n3 * theta + n4) * theta + n5, (n6 * theta + n7) * theta + n8
    return 1000 * (2 * c / ((b**2 - 4 * a * c) ** 0.5 - b)) ** 4


@Correlation
def saturation_temperature(pressure: Expr) -> Expr:
    n1, n2, n3, n4, n5, n6, n7, n8, n9, n10 = _SATURATION
    beta = (pressure / 1000) ** 0.25
    e, f, g = (beta + n3) * beta + n6, (n1 * beta + n4) * beta + n7, (n2 * beta + n5) * beta + n8
    d = -2 * g / (f + (f**2 - 4 * e * g) ** 0.5)
    return (n10 + d - ((n10 - d) ** 2 - 4 * n9) ** 0.5) / 2


def coldest_dense_vapour(pressure: Expr) -> Expr:
    """The boundary between regions 2 and 3, from 16.53 MPa upwards."""
    return 572.54459862746 + ((pressure / 1000 - 13.91883977887) / 0.0010192970039326) ** 0.5
