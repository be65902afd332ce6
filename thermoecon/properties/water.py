"""Water and steam: subcooled, wet and superheated states in one set of equations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyomo.core import Block, Constraint

from thermoecon._types import Expr
from thermoecon.properties import if97
from thermoecon.properties.algebra import positive_part
from thermoecon.properties.fluid import (
    KELVIN,
    KILOPASCAL,
    KJ_PER_KG,
    KJ_PER_KG_K,
    TEMPERATURE_DIFFERENCE,
    Fluid,
    invert,
)
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.compiling.correlation import Correlation

KELVIN_PER_QUALITY = 500.0
"""Outside the dome the quality goes on with the temperature, at a rate that keeps enthalpy nearly linear in it."""
_ROUNDING = 1e-9
"""Of the corners at the saturation line, in quality."""
_COLDEST, _HOTTEST = 273.15, 1073.15
_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 0.1, 100_000.0
_TOP_OF_DOME = if97.saturation_pressure(if97.HOTTEST_LIQUID)
_PHASES: dict[str, tuple[Callable[..., Expr], Callable[..., Expr]]] = {
    "enthalpy": (if97.liquid_enthalpy, if97.vapour_enthalpy),
    "entropy": (if97.liquid_entropy, if97.vapour_entropy),
}


@Correlation
def _beyond_dome(pressure: Expr) -> Expr:
    return positive_part(pressure - _TOP_OF_DOME, 1e-4)


def _hottest_liquid(pressure: Expr) -> Expr:
    return if97.saturation_temperature(pressure - _beyond_dome(pressure))


@Correlation
def _gap(pressure: Expr) -> Expr:
    """Kelvin from the hottest liquid to the coldest vapour: zero in the dome, and the width of region 3 above it."""
    return if97.coldest_dense_vapour(_TOP_OF_DOME + _beyond_dome(pressure)) - if97.coldest_dense_vapour(_TOP_OF_DOME)


@Correlation
def _subcooling(quality: Expr) -> Expr:
    return KELVIN_PER_QUALITY * positive_part(-quality, _ROUNDING)


@Correlation
def _superheating(quality: Expr) -> Expr:
    return KELVIN_PER_QUALITY * positive_part(quality - 1, _ROUNDING)


@Correlation
def _vapour_share(quality: Expr) -> Expr:
    return positive_part(quality, _ROUNDING) - positive_part(quality - 1, _ROUNDING)


def _blend(name: str, pressure: Expr, quality: Expr, liquid_temperature: Expr, vapour_temperature: Expr) -> Expr:
    """Every state is a blend of a liquid and a vapour. The one that is absent rests on the saturation line."""
    (of_liquid, of_vapour), share = _PHASES[name], _vapour_share(quality)
    return (1 - share) * of_liquid(pressure, liquid_temperature) + share * of_vapour(pressure, vapour_temperature)


@dataclass(frozen=True)
class Water(Fluid):
    """Water by IAPWS-IF97, from 273.15 to 1073.15 K and up to 100 MPa, without the region near the critical point.

    Its streams also have `quality`, the vapour's share of the mass, and `superheat`, the temperature above saturation
    (negative when subcooled). A solved quality runs on below 0 for subcooled water and above 1 for superheated steam.

    Args:
        chemical_exergy: In kJ/kg, such as that of fresh water against the sea.
    """

    chemical_exergy: float = 0.0
    name: str = "water"

    def __post_init__(self) -> None:
        number = Measure("kJ/kg").number("chemical_exergy", self.chemical_exergy)
        object.__setattr__(self, "chemical_exergy", Range.of(at_least=0).check("chemical_exergy", number, "kJ/kg"))

    def add_variables(self, state: Block) -> None:
        super().add_variables(state)
        state.quality = Quantity(
            "", "Share of the mass that is vapour", start=-0.15, at_least=0, at_most=1, bounded=False
        )
        state.superheat = Quantity(TEMPERATURE_DIFFERENCE, "Temperature above saturation", start=-75.0)

    def add_equations(self, state: Block) -> None:
        state.liquid_temperature = Quantity("K", "Of the liquid, or of saturation", start=298.15, above=0)
        state.vapour_temperature = Quantity("K", "Of the vapour, or of saturation", start=373.15, above=0)
        pressure, quality = state.pressure / KILOPASCAL, state.quality
        liquid, vapour = state.liquid_temperature / KELVIN, state.vapour_temperature / KELVIN
        boiling, gap = _hottest_liquid(pressure), _gap(pressure)
        state.liquid_relation = Constraint(expr=liquid == boiling - _subcooling(quality))
        state.vapour_relation = Constraint(expr=vapour == boiling + gap + _superheating(quality))
        state.phase_relation = Constraint(
            expr=state.superheat == (_superheating(quality) - _subcooling(quality)) * KELVIN
        )
        state.temperature_relation = Constraint(
            expr=state.temperature == (boiling + gap * _vapour_share(quality)) * KELVIN + state.superheat
        )
        phases = pressure, quality, liquid, vapour
        state.enthalpy_relation = Constraint(expr=state.enthalpy == _blend("enthalpy", *phases) * KJ_PER_KG)
        state.entropy_relation = Constraint(expr=state.entropy == _blend("entropy", *phases) * KJ_PER_KG_K)

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        dead = ambient_pressure / KILOPASCAL, ambient_temperature / KELVIN
        enthalpy, entropy = if97.liquid_enthalpy(*dead) * KJ_PER_KG, if97.liquid_entropy(*dead) * KJ_PER_KG_K
        return state.enthalpy - enthalpy - ambient_temperature * (state.entropy - entropy)

    def chemical_exergy_of(self, state: Block) -> Expr:
        return self.chemical_exergy * KJ_PER_KG

    def saturated_enthalpies(self, pressure: Expr) -> tuple[Expr, Expr]:
        """Above 16.53 MPa they are the edges of region 3, across which the properties are interpolated."""
        pressure = pressure / KILOPASCAL
        boiling = _hottest_liquid(pressure)
        liquid, vapour = (
            if97.liquid_enthalpy(pressure, boiling),
            if97.vapour_enthalpy(pressure, boiling + _gap(pressure)),
        )
        return liquid * KJ_PER_KG, vapour * KJ_PER_KG

    def point_equations(self, pressure: Expr, enthalpy: Expr, temperature: Expr, quality: Expr) -> list[Expr]:
        """Two equations, in pure numbers, for a point inside an exchanger. IF97 has no exact T(p, h) to give."""
        # Such a point may sit on the saturation line, where a rounded corner would swamp an optimiser's curvature.
        short, excess = (abs(quality) - quality) / 2, (abs(quality - 1) + quality - 1) / 2
        share, gap = quality + short - excess, _gap(pressure)
        liquid = if97.liquid_enthalpy(pressure, temperature - gap * share - KELVIN_PER_QUALITY * excess)
        vapour = if97.vapour_enthalpy(pressure, temperature + gap * (1 - share) + KELVIN_PER_QUALITY * short)
        return [
            temperature == _hottest_liquid(pressure) + gap * share + KELVIN_PER_QUALITY * (excess - short),
            enthalpy == (1 - share) * liquid + share * vapour,
        ]

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        pressure = known["pressure"]
        if "temperature" in known and known.keys() & {"quality", "superheat"}:
            boiling = known["temperature"] - known.get("superheat", 0.0)
            pressure = if97.saturation_pressure(min(max(boiling, _COLDEST), if97.HOTTEST_LIQUID))
        pressure = float(min(max(pressure, _LOWEST_PRESSURE), _HIGHEST_PRESSURE))
        boiling, gap = _hottest_liquid(pressure), _gap(pressure)
        quality = _quality(known, pressure, boiling, boiling + gap)
        liquid, vapour = boiling - _subcooling(quality), boiling + gap + _superheating(quality)
        superheat = _superheating(quality) - _subcooling(quality)
        return {
            "pressure": pressure,
            "temperature": boiling + gap * _vapour_share(quality) + superheat,
            "quality": quality,
            "superheat": superheat,
            "liquid_temperature": liquid,
            "vapour_temperature": vapour,
        } | {name: _blend(name, pressure, quality, liquid, vapour) for name in _PHASES}

    def outside_range(self, state: Block) -> str | None:
        temperature, pressure = state.temperature.value, state.pressure.value
        if not _COLDEST - 1e-6 <= temperature <= _HOTTEST + 1e-6:
            return f"{temperature:.5g} K is outside the {_COLDEST} to {_HOTTEST} K in which the steam tables hold"
        if pressure > _HIGHEST_PRESSURE:
            return f"{pressure:.6g} kPa is above the {_HIGHEST_PRESSURE:g} kPa up to which the steam tables hold"
        if pressure > _TOP_OF_DOME and -1e-6 < state.quality.value < 1 + 1e-6:
            return (
                f"{temperature:.5g} K at {pressure:.6g} kPa is near the critical point (IF97 region 3), "
                "where the properties are only interpolated"
            )
        return None

    def passes_critical_region(self, colder: Block, hotter: Block) -> bool:
        """Whether the way between two states leads through region 3."""
        is_above_dome = max(colder.pressure.value, hotter.pressure.value) > _TOP_OF_DOME
        return bool(is_above_dome and colder.quality.value < 1 and hotter.quality.value > 0)

    def saturation_dome(self) -> list[tuple[float, float]]:
        temperatures = np.linspace(_COLDEST, if97.HOTTEST_LIQUID, 71).tolist()
        states = [(if97.saturation_pressure(temperature), temperature) for temperature in temperatures]
        liquid = [(if97.liquid_entropy(*state), state[1]) for state in states]
        vapour = [(if97.vapour_entropy(*state), state[1]) for state in states]
        return [*liquid, (4.412, 647.096), *reversed(vapour)]


def _quality(known: dict[str, float], pressure: float, hottest_liquid: float, coldest_vapour: float) -> float:
    def of_temperature(temperature: float) -> float:
        temperature = min(max(temperature, 250.0), 2000.0)
        if temperature <= hottest_liquid:
            return (temperature - hottest_liquid) / KELVIN_PER_QUALITY
        if temperature >= coldest_vapour:
            return 1 + (temperature - coldest_vapour) / KELVIN_PER_QUALITY
        return (temperature - hottest_liquid) / (coldest_vapour - hottest_liquid)

    def in_phase(formula: Callable[..., float], target: float, low: float, high: float) -> float:
        return of_temperature(invert(lambda temperature: formula(pressure, temperature), target, low, high))

    if "quality" in known:
        return known["quality"]
    if "superheat" in known:
        return known["superheat"] / KELVIN_PER_QUALITY + (known["superheat"] > 0)
    if "temperature" in known:
        return of_temperature(known["temperature"])
    name = "enthalpy" if "enthalpy" in known else "entropy"
    (of_liquid, of_vapour), target = _PHASES[name], known[name]
    liquid, vapour = of_liquid(pressure, hottest_liquid), of_vapour(pressure, coldest_vapour)
    if target < liquid:
        return in_phase(of_liquid, target, 250.0, hottest_liquid)
    if target > vapour:
        return max(in_phase(of_vapour, target, coldest_vapour, 1500.0), 1.0)  # at saturation, T alone means liquid
    return (target - liquid) / (vapour - liquid)


WATER = Water()
