"""Preparing a pure fluid: its state at (p, h) and at (p, T), and its saturation line, as compiled calls.

Pressure and enthalpy determine a state in every phase, and the critical point is regular in them.
"""

import json
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import casadi as ca
import numpy as np

from thermoecon.properties.fluid import KELVIN_PER_QUALITY
from thermoecon.properties.implicit import branching, compiled, iterated, slopes, slopes_by_steps
from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.properties.real.saturation import Isobar, Saturation
from thermoecon.properties.real.table import Entry, Table
from thermoecon.solvers_config.compiling.correlation import directions, taylor
from thermoecon.solvers_config.compiling.evaluator import Array

if TYPE_CHECKING:
    from CoolProp import AbstractState

_NEWTON_STEPS = 4
_LAST_STEPS = (1e-5, 5e-7, 1e-10)
"""For each order, how far from the root the results may be taken. A value gets that step free, and a slope does not."""
_ISOTHERMAL_STEPS, _LAST_ISOTHERMAL_STEP = 6, 1e-7
"""From a temperature the search is harder, since the critical isotherm is flat."""
_FRINGE = 0.05
"""The share of the dome, at each side, in which the single phase is still worked out."""
_COLDER, _HOTTER = 0.97, 1.5
"""How far the equation of state is followed past its lowest and its highest temperature, as factors."""
_LEAST_PRESSURE = 1e-15
_RIM = 1e-9
"""Each single phase reaches this many R T_c into the dome, so that no saturated state lies on a kink."""
_CROSSOVER = 0.3
"""Above the critical pressure, the quality rises from 0 to 1 between T_c and T_c (1 + this x ln(p / p_c))."""


def prepare(name: str) -> dict[str, Any]:
    """The fluid's constants, and its serialised functions, in a form that JSON can hold."""
    from CoolProp import AbstractState
    from CoolProp.CoolProp import get_fluid_param_string

    coefficients = json.loads(get_fluid_param_string(name, "JSON"))[0]["EOS"][0]
    reference, equation = AbstractState("HEOS", name), Helmholtz(coefficients)
    saturation = Saturation(equation, reference, coefficients["pseudo_pure"])
    top = max(1.1 * reference.pmax() / 1000, 5 * saturation.critical_pressure)
    pressures = np.geomspace(saturation.critical_pressure / 100, top, 200)
    hottest = _HOTTER * reference.Tmax()
    table = Table(equation, saturation, lambda each: _COLDER * _melting_line(reference, each), hottest, top)
    flash = _Flash(equation, saturation, table, top)
    packer = ca.StringSerializer()
    packer.pack([*flash.by_enthalpy(), *flash.by_temperature(), *flash.saturated()])
    return {
        "functions": packer.encode(),
        "is_blend": coefficients["pseudo_pure"],
        "critical_temperature": reference.T_critical(),
        "critical_pressure": saturation.critical_pressure,
        "triple_pressure": saturation.lowest_pressure,
        "lowest_temperature": reference.Tmin(),
        "highest_temperature": reference.Tmax(),
        "highest_pressure": reference.pmax() / 1000,
        "melting_line": [pressures.tolist(), _melting_line(reference, pressures).tolist()],
        "reach": [_COLDER, hottest, top],
    }


def _melting_line(reference: "AbstractState", pressures: Array) -> Array:
    """The highest melting temperature up to each of these pressures."""
    temperatures = np.array([_melting_temperature(reference, each) for each in pressures.tolist()])
    return np.array([temperatures[pressures <= each].max() for each in pressures])


def _melting_temperature(reference: "AbstractState", pressure: float) -> float:
    import CoolProp

    try:
        return max(reference.melting_line(CoolProp.iT, CoolProp.iP, 1000 * pressure), reference.Tmin())
    except ValueError:  # the fluid has no melting line, or none at this pressure
        return reference.Tmin()


class _Located(NamedTuple):
    """A pressure and an enthalpy, and what was looked up for them."""

    pressure: ca.SX
    depth: ca.SX
    line: ca.SX
    enthalpy: ca.SX
    reachable_enthalpy: ca.SX
    """The nearest that the single phase has."""
    is_hot: ca.SX
    entry: ca.SX

    @property
    def isobar(self) -> Isobar:
        return Isobar(self.pressure, self.depth, self.line)


class _Flash:
    """Builds the functions of the three routines."""

    def __init__(self, equation: Helmholtz, saturation: Saturation, table: Table, top: float) -> None:
        self._equation, self._saturation, self._table, self._top = equation, saturation, table, top
        self._arguments, self._steps = ca.SX.sym("argument", 2), ca.SX.sym("step", 2)
        self._pressure = ca.fmax(self._arguments[0], _LEAST_PRESSURE)
        self._isobar = saturation.isobar(self._pressure)

    def by_enthalpy(self) -> Iterator[ca.Function]:
        """(p, h) gives temperature, entropy, superheat, density, and the wet and the dry quality."""
        found, region, is_in_table = self._located()
        symbols = _Located(*(ca.SX.sym(name, each.numel()) for name, each in found._asdict().items()))
        single = ca.SX.sym("single", 3 * len(directions(2, 2)))
        forms = self._by_region(symbols, *ca.horzsplit(taylor(single.T, self._steps.T, 2)))
        wet, *others = (slopes_by_steps(each, self._steps) for each in forms)
        tabulated = self._tabulated(symbols)

        def completed(phase: ca.SX, order: int) -> list[ca.SX]:
            return [ca.substitute(each[order], single[: phase.numel()], phase) for each in others]

        for order, searched in enumerate(self._searched(symbols)):
            columns, choice = [wet[order], *completed(searched, order)], region
            if order < len(tabulated):  # the forms that hold a single phase follow once more, from the table
                columns += completed(tabulated[order], order)
                choice = region + len(others) * ca.logic_and(region > 0, is_in_table)
            yield compiled(self._arguments, branching([ca.vertcat(*symbols)], columns)(choice, ca.vertcat(*found)))

    def _located(self) -> tuple[_Located, ca.SX, ca.SX]:
        """The look-ups, the number of the form in `_by_region`, and whether the table's entry is the answer."""
        pressure, enthalpy = self._pressure, self._arguments[1]
        cold, bubble, dew, hot = self._table.reach(self._isobar)
        is_hot = enthalpy > (bubble + dew) / 2
        inner, outer = ca.if_else(is_hot, dew, bubble), ca.if_else(is_hot, hot, cold)
        share = ca.fmin(ca.fmax((enthalpy - inner) / (outer - inner), 0), 1.02)
        entry = self._table.entry(self._isobar, is_hot, share ** (1 / 3))
        found = _Located(*self._isobar, enthalpy, inner + share * (outer - inner), is_hot, entry)

        rim = _RIM * self._equation.gas_constant * self._equation.reducing_temperature
        inside = ca.fmin(enthalpy - bubble, dew - enthalpy)
        below_critical = ca.if_else(inside > rim, inside <= _FRINGE * (dew - bubble), 2)
        region = ca.if_else(pressure < self._saturation.critical_pressure, below_critical, 3)
        shares_of_limits = share, entry[-1], pressure / self._top, self._saturation.lowest_pressure / pressure
        return found, region, ca.mmax(ca.vertcat(*shares_of_limits)) <= 1

    def _tabulated(self, at: _Located) -> list[ca.SX]:
        """For the first two orders, the temperature, the entropy and the density of a single phase, from the table."""
        entry = Entry(*ca.vertsplit(at.entry))
        x, y, entropy = ca.vertsplit(self._table.origin(at.isobar, at.is_hot) + at.entry[:3])
        temperature = self._equation.reducing_temperature * ca.exp(-x)
        density = self._equation.reducing_density * ca.exp(y)
        by_work = ca.vertcat(-temperature * entry.x_by_work, -1 / temperature, density * entry.y_by_work)
        by_enthalpy = ca.vertcat(-temperature * entry.x_by_enthalpy, 1 / temperature, density * entry.y_by_enthalpy)
        values = ca.vertcat(temperature, entropy, density) + by_enthalpy * (at.enthalpy - at.reachable_enthalpy)
        return [values, ca.vertcat(values, by_work / density, by_enthalpy)]

    def _searched(self, at: _Located) -> Iterator[ca.SX]:
        """The same for each order, by Newton's method from the table."""
        equation, targets = self._equation, ca.SX.sym("aim", 2)
        results = ca.vertcat(equation.temperature, equation.entropy, equation.density)
        columns = slopes(results, ca.vertcat(equation.pressure, equation.enthalpy), equation.shift, targets)
        seed = self._table.origin(at.isobar, at.is_hot)[:2] + at.entry[:2]
        reachable = ca.vertcat(ca.fmin(at.pressure, self._top), at.reachable_enthalpy)
        for column, tolerance in zip(columns, _LAST_STEPS, strict=True):
            look = equation.function([equation.targets, targets], column, equation.stepped)
            yield iterated(look, tolerance, _NEWTON_STEPS)(seed, reachable, ca.vertcat(at.pressure, at.enthalpy))

    def _by_region(self, at: _Located, temperature: ca.SX, entropy: ca.SX, density: ca.SX) -> list[ca.SX]:
        """The results deep in the dome, in its fringe, beside it and above it.

        They are given those of the nearer single phase, which goes on linearly into the fringe.
        """
        liquid, vapour = self._saturation.phases(at.isobar, self._steps[0])
        bubble, dew = liquid.temperature, vapour.temperature
        share = (at.enthalpy + self._steps[1] - liquid.enthalpy) / (vapour.enthalpy - liquid.enthalpy)
        volume = ((1 - share) * ca.exp(-liquid.y) + share * ca.exp(-vapour.y)) / self._equation.reducing_density
        mixed = bubble + share * (dew - bubble), liquid.entropy + share * (vapour.entropy - liquid.entropy)
        superheat = temperature - bubble - at.is_hot * (dew - bubble)
        dry_quality = at.is_hot + superheat / KELVIN_PER_QUALITY

        critical, pressure = self._saturation.critical.temperature, at.pressure + self._steps[0]
        crossover = _CROSSOVER * critical * ca.log(pressure / self._saturation.critical_pressure) + 1e-9
        lightness = ca.fmin(ca.fmax((temperature - critical) / crossover, 0), 1)
        excess = temperature - critical - lightness * crossover
        quality = lightness + excess / KELVIN_PER_QUALITY
        return [
            ca.vertcat(*mixed, 0, 1 / volume, share, share),
            ca.vertcat(*mixed, 0, 1 / volume, share, dry_quality),
            ca.vertcat(temperature, entropy, superheat, density, share, dry_quality),
            ca.vertcat(temperature, entropy, excess, density, quality, quality),
        ]

    def by_temperature(self) -> Iterator[ca.Function]:
        """(p, T) gives enthalpy and entropy, of the vapour if T is the boiling temperature."""
        equation, pressure = self._equation, ca.fmin(self._pressure, self._top)
        point_at = partial(self._table.point, self._isobar)
        x = ca.log(equation.reducing_temperature / self._arguments[1])
        is_vapour = self._arguments[1] >= self._saturation.phases(self._isobar)[1].temperature
        is_light = x <= point_at(1, 0)[0]
        is_hot, distance = ca.if_else(pressure < self._saturation.critical_pressure, is_vapour, is_light), 0.5
        for halving in range(2, 10):
            is_too_cold = point_at(is_hot, distance)[0] > x
            distance += ca.if_else(is_too_cold == is_hot, 1, -1) / 2**halving
        seed, given = ca.vertcat(x, point_at(is_hot, distance)[1]), ca.vertcat(self._pressure, self._arguments[1])
        results, targets = ca.vertcat(equation.enthalpy, equation.entropy), ca.SX.sym("aim", 2)
        for column in slopes(results, ca.vertcat(equation.pressure, equation.temperature), equation.shift, targets):
            look = equation.function([equation.targets[0], targets], column, equation.stepped_isothermally)
            yield compiled(
                self._arguments, iterated(look, _LAST_ISOTHERMAL_STEP, _ISOTHERMAL_STEPS)(seed, pressure, given)
            )

    def saturated(self) -> Iterator[ca.Function]:
        """p gives the enthalpies of the liquid and the vapour, and then their temperatures."""
        line = ca.SX.sym("line", self._isobar.line.numel())
        phases = self._saturation.phases(self._isobar._replace(line=line), self._steps[0])
        results = ca.vertcat(*(phase.enthalpy for phase in phases), *(phase.temperature for phase in phases))
        for column in slopes_by_steps(results, self._steps[0]):
            yield compiled(self._arguments[0], ca.substitute(column, line, self._isobar.line))
