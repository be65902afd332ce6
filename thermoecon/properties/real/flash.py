"""Preparing a pure fluid: its state at (p, h) and at (p, T), and its saturation line, as compiled calls.

Pressure and enthalpy determine a state in every phase, and the critical point is regular in them.
"""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np

from thermoecon.properties.fluid import KELVIN_PER_QUALITY
from thermoecon.properties.implicit import branching, compiled, slopes, slopes_by_steps
from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.properties.real.saturation import Saturation
from thermoecon.properties.real.seeds import Seeds
from thermoecon.solvers_config.compiling.correlation import directions, taylor

if TYPE_CHECKING:
    from CoolProp import AbstractState

_NEWTON_STEPS = 4
_LAST_STEPS = (1e-5, 5e-7, 1e-10)
"""For each order, how far from the root the results may be taken. A value gets that step free, and a slope does not."""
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
    pressures = np.geomspace(saturation.critical_pressure / 100, top, 200).tolist()
    melting = np.maximum.accumulate([_melting_temperature(reference, each) for each in pressures]).tolist()
    hottest = _HOTTER * reference.Tmax()
    seeds = Seeds(equation, saturation, lambda each: _COLDER * np.interp(each, pressures, melting), hottest, top)
    flash = _Flash(equation, saturation, seeds, top)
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
        "melting_line": [pressures, melting],
        "reach": [_COLDER, hottest, top],
    }


def _melting_temperature(reference: "AbstractState", pressure: float) -> float:
    import CoolProp

    try:
        return max(reference.melting_line(CoolProp.iT, CoolProp.iP, 1000 * pressure), reference.Tmin())
    except ValueError:  # the fluid has no melting line, or none at this pressure
        return reference.Tmin()


class _Flash:
    """Builds the functions of the three routines."""

    def __init__(self, equation: Helmholtz, saturation: Saturation, seeds: Seeds, top: float) -> None:
        self._equation, self._saturation, self._seeds, self._top = equation, saturation, seeds, top
        self._arguments, self._steps = ca.SX.sym("argument", 2), ca.SX.sym("step", 2)
        self._pressure = ca.fmax(self._arguments[0], _LEAST_PRESSURE)
        self._piece = saturation.piece_at(self._pressure)
        self._phases = saturation.phases(self._pressure, self._piece)
        self._moving_phases = saturation.phases(self._pressure + self._steps[0], saturation.piece)

    def by_enthalpy(self) -> list[ca.Function]:
        """(p, h) gives temperature, entropy, superheat, density, and the wet and the dry quality."""
        pressure, enthalpy = ca.fmin(self._pressure, self._top), self._arguments[1]
        cold, bubble, dew, hot = self._seeds.reach(pressure, *self._phases)
        is_hot = enthalpy > (bubble + dew) / 2
        inner, outer = ca.if_else(is_hot, dew, bubble), ca.if_else(is_hot, hot, cold)
        share = ca.fmin(ca.fmax((enthalpy - inner) / (outer - inner), 0), 1.02)
        seed = self._seeds.point(pressure, is_hot, share ** (1 / 3), *self._phases)
        search = seed, ca.vertcat(pressure, inner + share * (outer - inner)), ca.vertcat(self._pressure, enthalpy)
        is_needed = ca.fabs(enthalpy - (bubble + dew) / 2) >= (0.5 - _FRINGE) * (dew - bubble)

        single = ca.SX.sym("single", 3 * len(directions(2, 2)))
        results = self._in_any_phase(
            is_wanted := ca.SX.sym("is_needed"), *ca.horzsplit(taylor(single.T, self._steps.T, 2))
        )
        functions = []
        for column, solve in zip(slopes_by_steps(results, self._steps), self._single_phase(), strict=True):
            solved = solve(is_needed, *search)
            padded = ca.vertcat(solved, ca.SX.zeros(single.numel() - solved.numel()))
            found = (single, padded), (is_wanted, is_needed), (self._saturation.piece, self._piece)
            functions.append(compiled(self._arguments, column, *found))
        return functions

    def _single_phase(self) -> Iterator[ca.Function]:
        """For each order, the temperature, the entropy and the density, by Newton's method from a seed."""
        equation, seed, targets = self._equation, ca.SX.sym("seed", 2), ca.SX.sym("aim", 2)
        reachable, symbols = equation.targets, [seed, equation.targets, targets]
        results = ca.vertcat(equation.temperature, equation.entropy, equation.density)
        columns = slopes(results, ca.vertcat(equation.pressure, equation.enthalpy), equation.point, targets)
        for column, tolerance in zip(columns, _LAST_STEPS, strict=True):
            options = {"cse": True, "never_inline": True}
            look = ca.Function("look", [equation.point, reachable, targets], [column, equation.stepped], options)
            found, better = look(*symbols)
            unless_near = ca.SX.sym("found", found.numel())
            # Each look gives the results with the next point, so one that was near enough is the last.
            further = found
            for _ in range(_NEWTON_STEPS):
                again = branching([unless_near, *symbols], [unless_near, further])
                further = again(ca.norm_inf(better - seed) > tolerance, found, better, reachable, targets)
            yield branching(symbols, [ca.SX.zeros(column.shape), further])

    def _in_any_phase(self, has_single: ca.SX, temperature: ca.SX, entropy: ca.SX, density: ca.SX) -> ca.SX:
        """The results, given those of the nearer single phase, which goes on linearly into the dome's fringe."""
        liquid, vapour = self._moving_phases
        pressure, enthalpy = self._pressure + self._steps[0], self._arguments[1] + self._steps[1]
        bubble, dew = liquid.temperature, vapour.temperature
        share = (enthalpy - liquid.enthalpy) / (vapour.enthalpy - liquid.enthalpy)
        volume = ((1 - share) * ca.exp(-liquid.y) + share * ca.exp(-vapour.y)) / self._equation.reducing_density
        mixed = bubble + share * (dew - bubble), liquid.entropy + share * (vapour.entropy - liquid.entropy)

        boils = pressure < self._saturation.critical_pressure
        crossover = _CROSSOVER * bubble * ca.log(pressure / self._saturation.critical_pressure) + 1e-9
        lightness = ca.if_else(boils, share > 0.5, ca.fmin(ca.fmax((temperature - bubble) / crossover, 0), 1))
        superheat = temperature - bubble - lightness * ca.if_else(boils, dew - bubble, crossover)
        dry_quality = ca.if_else(has_single, lightness + superheat / KELVIN_PER_QUALITY, share)

        rim = _RIM * self._equation.gas_constant * self._equation.reducing_temperature
        is_wet = ca.logic_and(enthalpy > liquid.enthalpy + rim, enthalpy < vapour.enthalpy - rim)
        is_wet = ca.logic_or(is_wet, ca.logic_not(has_single))
        state = ca.if_else(
            is_wet, ca.vertcat(*mixed, 0, 1 / volume), ca.vertcat(temperature, entropy, superheat, density)
        )
        return ca.vertcat(state, ca.if_else(boils, share, dry_quality), dry_quality)

    def by_temperature(self) -> list[ca.Function]:
        """(p, T) gives enthalpy and entropy, of the vapour if T is the boiling temperature."""
        equation, pressure = self._equation, ca.fmin(self._pressure, self._top)
        x = ca.log(equation.reducing_temperature / self._arguments[1])
        is_vapour = self._arguments[1] >= self._phases[1].temperature
        is_light = x <= self._seeds.point(pressure, 1, 0, *self._phases)[0]
        is_hot, distance = ca.if_else(pressure < self._saturation.critical_pressure, is_vapour, is_light), 0.5
        for halving in range(2, 10):
            is_too_cold = self._seeds.point(pressure, is_hot, distance, *self._phases)[0] > x
            distance += ca.if_else(is_too_cold == is_hot, 1, -1) / 2**halving
        point = ca.vertcat(x, self._seeds.point(pressure, is_hot, distance, *self._phases)[1])
        for _ in range(_NEWTON_STEPS):
            point = equation.isothermal_step(point, pressure)
        results = ca.vertcat(equation.enthalpy, equation.entropy)
        arguments = ca.vertcat(equation.pressure, equation.temperature)
        targets = ca.vertcat(self._pressure, self._arguments[1])
        columns = slopes(results, arguments, equation.point, targets)
        return [compiled(self._arguments, column, (equation.point, point)) for column in columns]

    def saturated(self) -> list[ca.Function]:
        """p gives the enthalpies of the liquid and the vapour, and then their temperatures."""
        phases = self._moving_phases
        results = ca.vertcat(*(phase.enthalpy for phase in phases), *(phase.temperature for phase in phases))
        columns = slopes_by_steps(results, self._steps[0])
        return [compiled(self._arguments[0], column, (self._saturation.piece, self._piece)) for column in columns]
