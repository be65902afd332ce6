"""A pure fluid's equation of state, from the coefficients of its Helmholtz energy in CoolProp.

The coordinates are x = ln(tau) and y = ln(delta), with tau = T_reducing / T and delta = density / density_reducing.
"""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

import casadi as ca

from thermoecon.errors import InputError
from thermoecon.properties.implicit import inverse
from thermoecon.properties.real.exponentials import Exponent, Term, sum_with_derivatives
from thermoecon.solvers_config.compiling.correlation import directions, taylor

Group = Mapping[str, Any]
"""Terms of one form, as CoolProp lists them: a list for each coefficient."""
_LARGEST_STEP = 0.2
"""Of Newton's method, in either coordinate."""


class Helmholtz:
    """The properties in K, kPa, kJ/kg and kg/m3, as CasADi expressions of a `shift` from `point`, the column (x, y).

    The energy in them is a Taylor polynomial, which is short to differentiate. `function` fills in its coefficients.
    """

    def __init__(self, equation: Mapping[str, Any]) -> None:
        reducing, molar_mass = equation["STATES"]["reducing"], equation["molar_mass"]
        self.reducing_temperature, self.reducing_density = reducing["T"], reducing["rhomolar"] * molar_mass
        self.gas_constant = gas_constant = equation["gas_constant"] / molar_mass / 1000
        self.point, self.shift = ca.SX.sym("point", 2), ca.SX.sym("shift", 2)
        x, y = ca.vertsplit(self.point)
        ideal = sum(term for group in equation["alpha0"] for term in _ideal(group, x, y, ca.exp(x)))
        terms = [Term(row["n"], _exponent(group, row, x, y)) for group in equation["alphar"] for row in _rows(group)]
        self._energy_of_order = cache(partial(sum_with_derivatives, terms, ideal, self.point))

        self._coefficients = ca.SX.sym("energy", len(directions(2, 3)))
        energy = taylor(self._coefficients.T, self.shift.T, 3)
        by_x, compressibility = ca.vertsplit(ca.gradient(energy, self.shift))
        tau, delta = ca.vertsplit(ca.exp(self.point + self.shift))
        self.temperature, self.density = self.reducing_temperature / tau, self.reducing_density * delta
        ideal_pressure = self.density * gas_constant * self.temperature
        self.pressure = ideal_pressure * compressibility
        self.enthalpy = gas_constant * self.temperature * (by_x + compressibility)
        self.entropy = gas_constant * (by_x - energy)
        self.properties = self.function([], self.enthalpy, self.entropy)

        # Matching the compressibility factor serves a gas and a liquid alike, whose pressure may start out negative.
        pressure, enthalpy = ca.SX.sym("pressure"), ca.SX.sym("enthalpy")
        misses = ca.vertcat(compressibility - pressure / ideal_pressure, self.enthalpy - enthalpy)
        slopes = ca.jacobian(misses, self.shift)
        self.targets, self.stepped = ca.vertcat(pressure, enthalpy), self.point - _shortened(inverse(slopes) @ misses)
        """A pressure and an enthalpy, and the point after one Newton step towards them."""
        self.stepped_isothermally = self.point - _shortened(ca.vertcat(0, misses[0] / ca.fabs(slopes[0, 1])))
        """The same towards the pressure alone."""

    def function(self, more: list[ca.SX], *results: ca.SX) -> ca.Function:
        """From the point and more symbols to these results, with no shift. It evaluates the energy once."""
        unshifted = ca.substitute(list(results), [self.shift], [ca.SX.zeros(2)])
        last = max(ca.jacobian_sparsity(ca.vertcat(*unshifted), self._coefficients).get_col())
        found = self._energy_of_order(len(directions(2, 3)[last]))(self.point)
        filled = ca.substitute(unshifted, [self._coefficients[: found.numel()]], [found])
        return ca.Function("state", [self.point, *more], filled, {"cse": True, "never_inline": True})


def _shortened(step: ca.SX) -> ca.SX:
    return step / ca.fmax(1, ca.mmax(ca.fabs(step)) / _LARGEST_STEP)


def _rows(group: Group) -> list[dict[str, float]]:
    columns = {name: column for name, column in group.items() if isinstance(column, list)}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _exponent(group: Group, k: Mapping[str, float], x: ca.SX, y: ca.SX) -> Exponent:
    """Of a residual term, which is n exp(exponent)."""
    tau, delta = ca.exp(x), ca.exp(y)

    def damping(logarithm: ca.SX, exponent: float) -> Exponent:
        return [(-1, ca.exp(exponent * logarithm))] if exponent else []  # zero means that there is no such factor

    def bell(weight: float, base: ca.SX, middle: float) -> Exponent:
        """-weight (base - middle)^2, multiplied out about 1, near which the narrow ones lie."""
        return [
            (-weight, (base - 1) ** 2),
            (2 * weight * (middle - 1), base - 1),
            (-weight * (middle - 1) ** 2, ca.SX(1)),
        ]

    match group["type"].removeprefix("ResidualHelmholtz"):
        case "Power":
            more = damping(y, k["l"])
        case "Exponential":
            more = [(-k["g"], ca.exp(k["l"] * y))]
        case "Lemmon2005":
            more = damping(y, k["l"]) + damping(x, k["m"])
        case "DoubleExponential":
            more = [(-k["gd"], ca.exp(k["ld"] * y)), (-k["gt"], ca.exp(k["lt"] * x))]
        case "Gaussian":
            more = bell(k["eta"], delta, k["epsilon"]) + bell(k["beta"], tau, k["gamma"])
        case "GaoB":
            more = [*bell(-k["eta"], delta, k["epsilon"]), (1, 1 / (k["beta"] * (tau - k["gamma"]) ** 2 + k["b"]))]
        case "NonAnalytic":
            logarithm = ca.log((delta - 1) ** 2 + 1e-30)  # keeps the derivatives finite on the critical isochore
            theta = 1 - tau + k["A"] * ca.exp(0.5 / k["beta"] * logarithm)
            distance = theta**2 + k["B"] * ca.exp(k["a"] * logarithm) + 1e-30
            return [(k["b"], ca.log(distance)), (1, y), *bell(k["C"], delta, 1), *bell(k["D"], tau, 1)]
        case _:
            raise _unknown_form(group)
    return [(k["t"], x), (k["d"], y), *more]


def _ideal(group: Group, x: ca.SX, y: ca.SX, tau: ca.SX) -> Iterator[ca.SX]:
    def vibration(weight: float, frequency: float, sign: float = -1.0) -> ca.SX:
        return weight * ca.log1p(sign * ca.exp(-frequency * tau))

    def heat_capacity(weight: float, exponent: float) -> ca.SX:
        """h / RT - s / R from the temperature T0, for cp / R = weight T^exponent."""
        temperature, start = group["Tc"] / tau, group["T0"]

        def integral(n: float) -> ca.SX:
            return ca.log(temperature / start) if abs(n) < 1e-14 else (temperature**n - start**n) / n

        return weight * (integral(exponent + 1) / temperature - integral(exponent))

    match group["type"].removeprefix("IdealGasHelmholtz"):
        case "Lead":
            yield y + group["a1"] + group["a2"] * tau
        case "EnthalpyEntropyOffset":
            yield group["a1"] + group["a2"] * tau
        case "LogTau":
            yield group["a"] * x
        case "Power":
            yield from (k["n"] * ca.exp(k["t"] * x) for k in _rows(group))
        case "PlanckEinstein":
            yield from (vibration(k["n"], k["t"]) for k in _rows(group))
        case "PlanckEinsteinFunctionT":
            yield from (vibration(k["n"], k["v"] / group["Tcrit"]) for k in _rows(group))
        case "PlanckEinsteinGeneralized":
            yield from (k["n"] * ca.log(k["c"] + k["d"] * ca.exp(k["t"] * tau)) for k in _rows(group))
        case "CP0Constant":
            yield heat_capacity(group["cp_over_R"], 0)
        case "CP0PolyT":
            yield from (heat_capacity(k["c"], k["t"]) for k in _rows(group))
        case "CP0AlyLee":
            constant, sinh_weight, sinh_scale, cosh_weight, cosh_scale = group["c"]
            yield heat_capacity(constant, 0)
            if sinh_weight:
                yield vibration(sinh_weight, 2 * sinh_scale / group["Tc"])
            if cosh_weight:
                yield vibration(-cosh_weight, 2 * cosh_scale / group["Tc"], sign=1.0)
        case _:
            raise _unknown_form(group)


def _unknown_form(group: Group) -> InputError:
    return InputError(
        f"This fluid's equation of state has a term of the form {group['type']}, which thermoecon cannot evaluate. "
        "Choose another fluid, or install CoolProp 8.1."
    )
