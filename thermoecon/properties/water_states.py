"""The states of water as compiled calls: from pressure and quality, and from pressure and enthalpy.

They work out only the phases that are present. Pyomo and other programs read implicit equations in their place, since
they would take minutes over nested steps of an iteration.
"""

from collections.abc import Callable
from functools import cache

import casadi as ca
import numpy as np

from thermoecon._types import Expr
from thermoecon.properties import if97
from thermoecon.properties.algebra import larger, positive_part
from thermoecon.properties.fluid import KELVIN_PER_QUALITY
from thermoecon.properties.implicit import branching, derivatives_of_formula
from thermoecon.solvers_config.compiling.correlation import Correlation, Restatement, Routine

TOP_OF_DOME = if97.saturation_pressure(if97.HOTTEST_LIQUID)
REACH = 250.0, 1500.0
"""In K: how far the equations are followed when a temperature is sought."""
AT_QUALITY = "temperature", "enthalpy", "entropy", "liquid_temperature", "vapour_temperature"
PRESSURES = 0.1, 100_000.0
_ROUNDING = 1e-9
"""Of the corners at the saturation line, in quality."""
_FRINGE = 1e-4
"""Further from the dome than this, in quality, those corners leave no trace of the other phase."""
_ISOBARS, _POINTS = 60, 40


@Correlation
def _beyond_dome(pressure: Expr) -> Expr:
    return positive_part(pressure - TOP_OF_DOME, 1e-4)


def hottest_liquid(pressure: Expr) -> Expr:
    return if97.saturation_temperature(pressure - _beyond_dome(pressure))


@Correlation
def gap(pressure: Expr) -> Expr:
    """Kelvin from the hottest liquid to the coldest vapour: zero in the dome, and the width of region 3 above it."""
    return if97.coldest_dense_vapour(TOP_OF_DOME + _beyond_dome(pressure)) - if97.coldest_dense_vapour(TOP_OF_DOME)


@Correlation
def edge_temperature(pressure: Expr, quality: Expr) -> Expr:
    """Of the hottest liquid for a quality of 0, and of the coldest vapour for 1."""
    return hottest_liquid(pressure) + gap(pressure) * quality


def _outside_dome(quality: Expr) -> tuple[Expr, Expr]:
    """How far the quality lies below zero, and above one."""
    return positive_part(-quality, _ROUNDING), positive_part(quality - 1, _ROUNDING)


@Correlation
def superheat_at(quality: Expr) -> Expr:
    short, excess = _outside_dome(quality)
    return KELVIN_PER_QUALITY * (excess - short)


def _phase_temperatures(pressure: Expr, short: Expr, excess: Expr) -> list[Expr]:
    """Every state is a blend of a liquid and a vapour. The one that is absent rests on the saturation line."""
    boiling = hottest_liquid(pressure)
    return [boiling - KELVIN_PER_QUALITY * short, boiling + gap(pressure) + KELVIN_PER_QUALITY * excess]


def _liquid(pressure: Expr, temperature: Expr) -> list[Expr]:
    return [temperature, if97.liquid_enthalpy(pressure, temperature), if97.liquid_entropy(pressure, temperature)]


def _vapour(pressure: Expr, temperature: Expr) -> list[Expr]:
    return [temperature, if97.vapour_enthalpy(pressure, temperature), if97.vapour_entropy(pressure, temperature)]


def _blend(pressure: Expr, quality: Expr, liquid: Expr, vapour: Expr) -> list[Expr]:
    share = positive_part(quality, _ROUNDING) - positive_part(quality - 1, _ROUNDING)
    phases = zip(_liquid(pressure, liquid), _vapour(pressure, vapour), strict=True)
    return [(1 - share) * of_liquid + share * of_vapour for of_liquid, of_vapour in phases]


def _subcooled(pressure: Expr, quality: Expr) -> list[Expr]:
    phases = _phase_temperatures(pressure, -quality, 0.0)
    return [*_liquid(pressure, phases[0]), *phases]


def _wet(pressure: Expr, quality: Expr) -> list[Expr]:
    phases = _phase_temperatures(pressure, *_outside_dome(quality))
    return [*_blend(pressure, quality, *phases), *phases]


def _superheated(pressure: Expr, quality: Expr) -> list[Expr]:
    phases = _phase_temperatures(pressure, 0.0, quality - 1)
    return [*_vapour(pressure, phases[1]), *phases]


@cache
def water_at_quality() -> Routine:
    """(p, quality) gives what `AT_QUALITY` names."""
    symbols = _, quality = ca.SX.sym("pressure"), ca.SX.sym("quality")
    phase = (quality > -_FRINGE) + (quality > 1 + _FRINGE)

    def of_order(order: int) -> ca.Function:
        forms = [derivatives_of_formula(form, symbols, order) for form in (_subcooled, _wet, _superheated)]
        return ca.Function("water", symbols, [branching(symbols, forms)(phase, *symbols)])

    return Routine(of_order, water_at_quality)


@Restatement
def _of_state(place: int, pressure: Expr, quality: Expr, liquid: Expr, vapour: Expr) -> Expr:
    return [*_blend(pressure, quality, liquid, vapour), *_phase_temperatures(pressure, *_outside_dome(quality))][place]


def state_formulas(pressure: Expr, quality: Expr, liquid: Expr, vapour: Expr) -> list[Expr]:
    """For what `AT_QUALITY` names, given the variables for its last two."""
    found = (result(pressure, quality) for result in water_at_quality().results)
    return [_of_state(each, place, pressure, quality, liquid, vapour) for place, each in enumerate(found)]


def _sharply_outside_dome(quality: Expr) -> tuple[Expr, Expr]:
    """A point in an exchanger may sit on the saturation line, where a rounded corner would mislead an optimiser."""
    return larger(-quality, 0.0), larger(quality - 1, 0.0)


@Correlation
def _point_temperature(pressure: Expr, quality: Expr) -> Expr:
    short, excess = _sharply_outside_dome(quality)
    return edge_temperature(pressure, quality + short - excess) + KELVIN_PER_QUALITY * (excess - short)


@Restatement
def _point_miss(pressure: Expr, enthalpy: Expr, temperature: Expr, quality: Expr) -> Expr:
    short, excess = _sharply_outside_dome(quality)
    share, width = quality + short - excess, gap(pressure)
    liquid = if97.liquid_enthalpy(pressure, temperature - width * share - KELVIN_PER_QUALITY * excess)
    vapour = if97.vapour_enthalpy(pressure, temperature + width * (1 - share) + KELVIN_PER_QUALITY * short)
    return (1 - share) * liquid + share * vapour - enthalpy


def point_equations(pressure: Expr, enthalpy: Expr, temperature: Expr, quality: Expr) -> list[Expr]:
    """For the temperature and the quality of a point inside an exchanger."""
    found = water_at_enthalpy().results[0](pressure, enthalpy)
    miss = _point_miss(quality - found, pressure, enthalpy, temperature, quality)
    return [temperature == _point_temperature(pressure, quality), miss == 0]


def point_estimate(pressure: float, enthalpy: float) -> dict[str, float]:
    """The values that meet the `point_equations`, or nearly the nearest that are within reach."""
    pressure = min(max(pressure, PRESSURES[0]), PRESSURES[1])
    boiling, (quality,) = hottest_liquid(pressure), water_at_enthalpy().numbers(pressure, enthalpy)
    coldest, hottest = ((each - boiling) / KELVIN_PER_QUALITY for each in REACH)
    quality = min(max(quality, coldest), 1 + hottest)
    return {"quality": quality, "temperature": _point_temperature(pressure, quality)}


def _saturation_line(pressure: Expr, _: Expr = None) -> list[Expr]:
    return _phase_temperatures(pressure, 0.0, 0.0)


def _edges(pressure: Expr) -> list[Expr]:
    """The temperatures of the hottest liquid and the coldest vapour, and then their enthalpies."""
    liquid, vapour = _saturation_line(pressure)
    return [liquid, vapour, if97.liquid_enthalpy(pressure, liquid), if97.vapour_enthalpy(pressure, vapour)]


def _lever_rule(pressure: Expr, enthalpy: Expr) -> list[Expr]:
    *_, bubble, dew = _edges(pressure)
    return [(enthalpy - bubble) / (dew - bubble)]


@cache
def water_at_enthalpy() -> Routine:
    """(p, h) gives the quality. IF97 has no exact T(p, h), so Newton's method finds it from a table."""
    symbols = pressure, enthalpy = ca.SX.sym("pressure"), ca.SX.sym("enthalpy")
    boiling, dry, bubble, dew = ca.vertsplit(derivatives_of_formula(_edges, [pressure], 0))
    phase = (enthalpy >= bubble) + (enthalpy > dew)
    beyond = ca.fmin(enthalpy - bubble, 0) + ca.fmax(enthalpy - dew, 0)
    rough = ca.if_else(phase, dry, boiling) + _distance_from_dome()(pressure, beyond)
    start, seed = ca.if_else(phase == 1, (enthalpy - bubble) / (dew - bubble), rough), ca.SX.sym("seed")

    def of_order(order: int) -> ca.Function:
        edges = derivatives_of_formula(_saturation_line, symbols, order)
        liquid = (_inverse(if97.liquid_enthalpy, *symbols, seed, order) - edges[::2]) / KELVIN_PER_QUALITY
        vapour = (_inverse(if97.vapour_enthalpy, *symbols, seed, order) - edges[1::2]) / KELVIN_PER_QUALITY
        vapour[0] += 1
        wet = derivatives_of_formula(_lever_rule, symbols, order) if order else seed
        chosen = branching([*symbols, seed], [liquid, wet, vapour])(phase, *symbols, start)
        return ca.Function("water", symbols, [chosen], {"never_inline": True, "cse": True})

    return Routine(of_order, water_at_enthalpy)


def _inverse(formula: Callable[..., Expr], pressure: ca.SX, enthalpy: ca.SX, seed: ca.SX, order: int) -> ca.SX:
    """The temperature in one phase. Its derivatives are taken before the last step, and so need one more."""
    found = seed
    for degree in [1, *([1] if order else []), max(order, 1)]:
        found = ca.fmin(ca.fmax(found, REACH[0]), REACH[1])
        table = derivatives_of_formula(formula, [pressure, found], degree)
        here, by_pressure, capacity, *bends = ca.vertsplit(table)
        found += (enthalpy - here) / capacity
    throttling = -by_pressure / capacity
    column = [found, throttling, 1 / capacity]
    if bends:
        mixed = bends[1] + bends[2] * throttling
        column += [
            -(bends[0] + (bends[1] + mixed) * throttling) / capacity,
            -mixed / capacity**2,
            -bends[2] / capacity**3,
        ]
    return ca.vertcat(*column) if order else found


def _distance_from_dome() -> Callable[[ca.SX, ca.SX], ca.SX]:
    """Roughly, in K, from the pressure and the same distance in enthalpy. Both are negative for a liquid."""
    low = np.geomspace(PRESSURES[0], 1000.0, _ISOBARS // 3, endpoint=False)
    middle = np.linspace(1000.0**0.5, TOP_OF_DOME**0.5, _ISOBARS // 3, endpoint=False) ** 2
    pressures = np.concatenate([low, middle, np.geomspace(TOP_OF_DOME, PRESSURES[1], _ISOBARS // 3)])[:, None]
    shares, boiling = np.linspace(0, 1, 2 * _POINTS) ** 2, hottest_liquid(pressures)
    distances = np.concatenate([-2000 * np.linspace(1, 0, _POINTS)[:-1] ** 2, 3000 * np.linspace(0, 1, _POINTS) ** 2])
    table = np.zeros((len(pressures), len(distances)))
    phases = (if97.liquid_enthalpy, boiling, REACH[0]), (if97.vapour_enthalpy, boiling + gap(pressures), REACH[1])
    for formula, edge, limit in phases:
        kelvin = shares * (limit - edge)
        enthalpies = formula(pressures, edge + kelvin)
        for row, changes, temperatures in zip(table, enthalpies - enthalpies[:, :1], kelvin, strict=True):
            rising = np.argsort(changes)
            row += np.interp(distances, changes[rising], temperatures[rising])
    lookup = ca.interpolant("seeds", "linear", [distances.tolist(), np.log(pressures[:, 0]).tolist()], table.ravel())
    return lambda pressure, distance: lookup(ca.vertcat(distance, ca.log(pressure)))
