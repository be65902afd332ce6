"""`RealFluid`: a pure fluid from CoolProp, from liquid to supercritical."""

import math
from bisect import bisect
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from pyomo.core import Block, Constraint, Expr_if, inequality

from thermoecon._messages import listing
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.fluid import (
    KELVIN,
    KELVIN_PER_QUALITY,
    KG_PER_M3,
    KILOPASCAL,
    KJ_PER_KG,
    KJ_PER_KG_K,
    TEMPERATURE_DIFFERENCE,
    Fluid,
)
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import Quantity
from thermoecon.properties.real import flash
from thermoecon.properties.real.saturation import VACUUM
from thermoecon.properties.real.store import remembered
from thermoecon.solvers_config.compiling.correlation import Routine

_DOME = -1e-9, 1 + 1e-9
"""The qualities that count as wet or saturated."""


class _Flashed(NamedTuple):
    """What a pressure and an enthalpy give, as pure numbers. Above the critical pressure the qualities agree."""

    temperature: Expr
    entropy: Expr
    superheat: Expr
    density: Expr
    wet_quality: Expr
    """By the lever rule, also outside the dome."""
    dry_quality: Expr
    """By the superheat, also just inside the dome."""


@dataclass(frozen=True)
class RealFluid(Fluid):
    """A pure fluid by its reference equation of state in CoolProp, in whatever phase the plant puts it.

    Its streams have `quality` and `superheat`, as those of `Water` do. Neither has a meaning above the critical
    pressure. Enthalpy and entropy have CoolProp's default zero.

    Args:
        name: CoolProp's name or an alias, in any case, such as "R134a", "CO2" or "propane".
        chemical_exergy: In kJ/kg.
    """

    name: str
    _: KW_ONLY
    chemical_exergy: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", _coolprop_name(self.name))
        number = Measure("kJ/kg").number("chemical_exergy", self.chemical_exergy)
        object.__setattr__(self, "chemical_exergy", Range.of(at_least=0).check("chemical_exergy", number, "kJ/kg"))

    @property
    def critical_temperature(self) -> float:
        return _prepared(self.name).critical_temperature

    @property
    def critical_pressure(self) -> float:
        return _prepared(self.name).critical_pressure

    @property
    def temperature_range(self) -> tuple[float, float]:
        """Where the equation of state holds, in K."""
        prepared = _prepared(self.name)
        return prepared.lowest_temperature, prepared.highest_temperature

    def add_variables(self, state: Block) -> None:
        super().add_variables(state)
        state.quality = Quantity("", "Share of the mass that is vapour", at_least=0, at_most=1, bounded=False)
        state.superheat = Quantity(TEMPERATURE_DIFFERENCE, "Temperature above saturation")
        for name, number in _prepared(self.name).start.items():
            state.component(name).set_value(number, skip_validation=True)

    def add_equations(self, state: Block) -> None:
        found = self._flashed(state.pressure, state.enthalpy)
        state.temperature_relation = Constraint(expr=state.temperature == found.temperature * KELVIN)
        state.entropy_relation = Constraint(expr=state.entropy == found.entropy * KJ_PER_KG_K)
        state.phase_relation = Constraint(expr=state.superheat == found.superheat * KELVIN)
        # The quality picks its own formula. So where it is held at 0 or 1, a solver meets no kink in the enthalpy.
        is_wet = inequality(_DOME[0], state.quality, _DOME[1])
        state.quality_relation = Constraint(expr=state.quality == Expr_if(is_wet, found.wet_quality, found.dry_quality))

    def dry_quality(self, state: Block) -> Expr:
        return self._flashed(state.pressure, state.enthalpy).dry_quality

    def _flashed(self, pressure: Expr, enthalpy: Expr) -> _Flashed:
        given = pressure / KILOPASCAL, enthalpy / KJ_PER_KG
        return _Flashed(*(each(*given) for each in state_at_enthalpy(self.name).results))

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        dead = ambient_pressure / KILOPASCAL, ambient_temperature / KELVIN
        enthalpy, entropy = (each(*dead) for each in state_at_temperature(self.name).results)
        return state.enthalpy - enthalpy * KJ_PER_KG - ambient_temperature * (state.entropy - entropy * KJ_PER_KG_K)

    def chemical_exergy_of(self, state: Block) -> Expr:
        return self.chemical_exergy * KJ_PER_KG

    def temperature_at(self, pressure: Expr, enthalpy: Expr, composition: Mapping[str, Expr]) -> Expr:
        return state_at_enthalpy(self.name).results[0](pressure / KILOPASCAL, enthalpy / KJ_PER_KG) * KELVIN

    def saturated_enthalpies(self, pressure: Expr) -> tuple[Expr, Expr]:
        liquid, vapour = (each(pressure / KILOPASCAL) for each in saturated_states(self.name).results[:2])
        return liquid * KJ_PER_KG, vapour * KJ_PER_KG

    def density_of(self, state: Block) -> Expr:
        return self._flashed(state.pressure, state.enthalpy).density * KG_PER_M3

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        return _prepared(self.name).estimate(known)

    def outside_range(self, state: Block) -> str | None:
        prepared, temperature, pressure = _prepared(self.name), state.temperature.value, state.pressure.value
        low, high = prepared.lowest_temperature, prepared.highest_temperature
        holds = f"the equation of state of {self.name} holds"
        if not low - 1e-6 <= temperature <= high + 1e-6:
            return f"{temperature:.5g} K is outside the {low:.5g} to {high:.5g} K in which {holds}"
        if pressure > prepared.highest_pressure:
            return f"{pressure:.6g} kPa is above the {prepared.highest_pressure:.6g} kPa up to which {holds}"
        if pressure < VACUUM:
            return f"{pressure:.3g} kPa is below the {VACUUM:g} kPa down to which the properties of {self.name} hold"
        if temperature < (melting := prepared.melting_temperature(pressure, temperature)) - 1e-6:
            return f"{temperature:.5g} K is below the {melting:.5g} K at which {self.name} melts at {pressure:.6g} kPa"
        if (
            prepared.is_blend
            and abs(temperature / prepared.critical_temperature - 1) < 0.03
            and abs(pressure / prepared.critical_pressure - 1) < 0.2
        ):
            return (
                f"{temperature:.5g} K at {pressure:.6g} kPa is near the critical point of the blend {self.name}, "
                "where its temperatures may be off by 1 K"
            )
        return None

    def fault(self, state: Block) -> str | None:
        prepared, temperature, pressure = _prepared(self.name), state.temperature.value, state.pressure.value
        colder, hottest, top = prepared.reach
        if colder * prepared.melting_temperature(pressure, temperature) <= temperature <= hottest and pressure <= top:
            return None
        return f"{self.outside_range(state)}, and too far out to extrapolate. Check the specifications or the fluid"

    def saturation_dome(self) -> list[tuple[float, float]]:
        return [
            (state["entropy"], state["temperature"]) for state in self.saturation_line(1e-3 * self.critical_pressure)
        ]

    def saturation_line(self, lowest_pressure: float) -> list[dict[str, float]]:
        """States up the boiling line and back down the dew line, from this pressure or from the triple point."""
        lowest = min(max(_prepared(self.name).triple_pressure, lowest_pressure), self.critical_pressure / 2)
        depths = np.linspace(math.sqrt(math.log(self.critical_pressure / lowest)), 0, 61)
        pressures = (self.critical_pressure * np.exp(-(depths**2))).tolist()
        return [
            self.estimate({"pressure": pressure, "quality": quality})
            for quality, line in ((0.0, pressures), (1.0, pressures[-2::-1]))
            for pressure in line
        ]


class _Prepared:
    """A fluid's constants and routines. A process has one for each fluid, and no plant holds it."""

    def __init__(self, name: str) -> None:
        data = remembered(f"fluid {name}", lambda: flash.prepare(name))
        functions = ca.StringDeserializer(data["functions"]).unpack()
        self.by_enthalpy = Routine(functions[:3].__getitem__, state_at_enthalpy, name)
        self.by_temperature = Routine(functions[3:6].__getitem__, state_at_temperature, name)
        self.saturated = Routine(functions[6:].__getitem__, saturated_states, name)
        self.is_blend: bool = data["is_blend"]
        self.critical_temperature: float = data["critical_temperature"]
        self.critical_pressure: float = data["critical_pressure"]
        self.triple_pressure: float = data["triple_pressure"]
        self.lowest_temperature: float = data["lowest_temperature"]
        self.highest_temperature: float = data["highest_temperature"]
        self.highest_pressure: float = data["highest_pressure"]
        self.reach: list[float] = data["reach"]
        """The factor on the melting temperature, the temperature and the pressure up to which the flash is exact."""
        self._melting_line: list[list[float]] = data["melting_line"]
        self.start = self.estimate({"pressure": self.critical_pressure / 10, "superheat": 10.0})
        """Of a stream about which nothing is known yet."""

    def melting_temperature(self, pressure: float, temperature: float) -> float:
        """At this pressure. It is looked up only if the temperature could be below it."""
        pressures, temperatures = self._melting_line
        if temperature > temperatures[bisect(pressures, pressure, hi=len(pressures) - 1)]:
            return self.lowest_temperature
        return float(np.interp(pressure, pressures, temperatures))

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        pressure = known["pressure"]
        if "temperature" in known and known.keys() & {"quality", "superheat"}:
            superheat = known.get("superheat", 0.0)
            share = known.get("quality", float(superheat >= 0))
            pressure = self._saturation_pressure(known["temperature"] - superheat, min(max(share, 0.0), 1.0))
        pressure = min(max(pressure, 1e-12), self.reach[2])
        enthalpy = self._enthalpy(pressure, known)
        found = _Flashed(*self.by_enthalpy.numbers(pressure, enthalpy))
        if not self.reach[0] * self.lowest_temperature <= found.temperature <= self.reach[1]:
            enthalpy = self._enthalpy(pressure, {"temperature": found.temperature})
            found = _Flashed(*self.by_enthalpy.numbers(pressure, enthalpy))
        return {
            "pressure": pressure,
            "temperature": found.temperature,
            "enthalpy": enthalpy,
            "entropy": found.entropy,
            "quality": found.wet_quality if _DOME[0] <= found.wet_quality <= _DOME[1] else found.dry_quality,
            "superheat": found.superheat,
        }

    def _enthalpy(self, pressure: float, known: dict[str, float]) -> float:
        if known.keys() & {"quality", "superheat"}:
            liquid, vapour, bubble, dew = self.saturated.numbers(pressure)
            quality = known.get("quality")
            if quality is None:
                quality = (known["superheat"] >= 0) + known["superheat"] / KELVIN_PER_QUALITY
            if 0 <= quality <= 1:
                return liquid + quality * (vapour - liquid)
            edge = dew if quality > 1 else bubble
            known = {"temperature": edge + KELVIN_PER_QUALITY * (quality - (quality > 1))}
        if "temperature" in known:
            temperature = min(max(known["temperature"], self.reach[0] * self.lowest_temperature), self.reach[1])
            return self.by_temperature.numbers(pressure, temperature)[0]
        if "enthalpy" in known:
            return known["enthalpy"]
        enthalpy = self.saturated.numbers(pressure)[1]
        for _ in range(30):  # Newton's method: on an isobar, dh = T ds
            temperature, entropy, *_ = self.by_enthalpy.numbers(pressure, enthalpy)
            step = min(max(temperature, self.lowest_temperature), self.reach[1]) * (known["entropy"] - entropy)
            enthalpy += step
            if abs(step) < 1e-5:
                break
        return enthalpy

    def _saturation_pressure(self, temperature: float, share: float) -> float:
        """Newton's method on ln p against 1 / T. A blend boils between its bubble and its dew temperature."""
        temperature = min(max(temperature, self.lowest_temperature), self.critical_temperature)
        highest = self.critical_pressure * (1 - 1e-6)
        pressure = self.critical_pressure / 2
        for _ in range(12):
            _, _, bubble, dew, _, _, bubble_slope, dew_slope = self.saturated.numbers(pressure, order=1)
            here, slope = bubble + share * (dew - bubble), bubble_slope + share * (dew_slope - bubble_slope)
            step = (temperature - here) * here / temperature / (slope * pressure)
            pressure = min(max(pressure * math.exp(min(step, 50.0)), self.triple_pressure), highest)
            if abs(step) < 1e-7:
                break
        return pressure


_prepared = cache(_Prepared)


def state_at_enthalpy(name: str) -> Routine:
    """(p, h) gives the members of `_Flashed`."""
    return _prepared(name).by_enthalpy


def state_at_temperature(name: str) -> Routine:
    """(p, T) gives enthalpy and entropy."""
    return _prepared(name).by_temperature


def saturated_states(name: str) -> Routine:
    """p gives the enthalpies of the liquid and the vapour, and then their temperatures."""
    return _prepared(name).saturated


def _coolprop_name(given: object) -> str:
    if not isinstance(given, str):
        raise InputError(f'A RealFluid takes the name of a fluid, such as "R134a", but got {given!r}.')
    names, key = _names(), _plain(given.strip().removeprefix("HEOS::"))
    if key in names:
        return names[key][0]
    if given.upper().startswith("INCOMP::"):
        raise InputError(f"{given} is an incompressible liquid. Write Liquid({given!r}).")
    near = dict.fromkeys(names[each][1] for each in get_close_matches(key, names, n=3, cutoff=0.7))
    hint = f" Did you mean {listing(near, conjunction='or')}?" if near else ""
    raise InputError(
        f"Unknown fluid {given!r}.{hint} A RealFluid is one of CoolProp's pure fluids, such as R134a, CO2, Ammonia or "
        "n-Pentane. Oils and brines are a Liquid."
    )


def _plain(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter not in " -")


@cache
def _names() -> dict[str, list[str]]:
    """By each `_plain` name or alias, the fluid's own name and the spelling of that alias."""

    def listed() -> dict[str, list[str]]:
        from CoolProp.CoolProp import FluidsList, get_aliases

        fluids = sorted(FluidsList())
        pairs = [(name, name) for name in fluids] + [(name, alias) for name in fluids for alias in get_aliases(name)]
        return {_plain(alias): [name, alias] for name, alias in reversed(pairs)}

    return remembered("fluid names", listed)
