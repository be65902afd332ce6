"""Water and steam: subcooled, wet and superheated states in one set of equations."""

from dataclasses import dataclass

import numpy as np
from pyomo.core import Block, Constraint

from thermoecon._types import Expr
from thermoecon.properties import if97
from thermoecon.properties.fluid import (
    KELVIN,
    KELVIN_PER_QUALITY,
    KILOPASCAL,
    KJ_PER_KG,
    KJ_PER_KG_K,
    TEMPERATURE_DIFFERENCE,
    Fluid,
)
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import Quantity
from thermoecon.properties.water_states import (
    AT_QUALITY,
    PRESSURES,
    REACH,
    TOP_OF_DOME,
    edge_temperature,
    gap,
    hottest_liquid,
    state_formulas,
    superheat_at,
    water_at_quality,
)
from thermoecon.solvers_config.compiling.correlation import Correlation

_COLDEST, _HOTTEST = 273.15, 1073.15
_HIGHEST_PRESSURE = PRESSURES[1]
_JUST_OUTSIDE = 1e-7
"""In quality, and clear of the rounded corner."""


@Correlation
def _dead_gibbs_energy(pressure: Expr, temperature: Expr) -> Expr:
    return if97.liquid_gibbs_energy(pressure, temperature)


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
        phases = state.liquid_temperature / KELVIN, state.vapour_temperature / KELVIN
        temperature, enthalpy, entropy, liquid, vapour = state_formulas(
            state.pressure / KILOPASCAL, state.quality, *phases
        )
        state.liquid_relation = Constraint(expr=phases[0] == liquid)
        state.vapour_relation = Constraint(expr=phases[1] == vapour)
        state.phase_relation = Constraint(expr=state.superheat == superheat_at(state.quality) * KELVIN)
        state.temperature_relation = Constraint(expr=state.temperature == temperature * KELVIN)
        state.enthalpy_relation = Constraint(expr=state.enthalpy == enthalpy * KJ_PER_KG)
        state.entropy_relation = Constraint(expr=state.entropy == entropy * KJ_PER_KG_K)

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        dead = _dead_gibbs_energy(ambient_pressure / KILOPASCAL, ambient_temperature / KELVIN)
        return state.enthalpy - ambient_temperature * state.entropy - dead * KJ_PER_KG

    def chemical_exergy_of(self, state: Block) -> Expr:
        return self.chemical_exergy * KJ_PER_KG

    def saturated_enthalpies(self, pressure: Expr) -> tuple[Expr, Expr]:
        """Above 16.53 MPa they are the edges of region 3, across which the properties are interpolated."""
        pressure = pressure / KILOPASCAL
        liquid = if97.liquid_enthalpy(pressure, edge_temperature(pressure, 0))
        return liquid * KJ_PER_KG, if97.vapour_enthalpy(pressure, edge_temperature(pressure, 1)) * KJ_PER_KG

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        pressure = known["pressure"]
        if "temperature" in known and known.keys() & {"quality", "superheat"}:
            boiling = known["temperature"] - known.get("superheat", 0.0)
            pressure = if97.saturation_pressure(min(max(boiling, _COLDEST), if97.HOTTEST_LIQUID))
        pressure = float(min(max(pressure, PRESSURES[0]), PRESSURES[1]))
        quality = _quality(known, pressure)
        found = dict(zip(AT_QUALITY, water_at_quality().numbers(pressure, quality), strict=True))
        return found | {"pressure": pressure, "quality": quality, "superheat": superheat_at(quality)}

    def outside_range(self, state: Block) -> str | None:
        temperature, pressure = state.temperature.value, state.pressure.value
        if not _COLDEST - 1e-6 <= temperature <= _HOTTEST + 1e-6:
            return f"{temperature:.5g} K is outside the {_COLDEST} to {_HOTTEST} K in which the steam tables hold"
        if pressure > _HIGHEST_PRESSURE:
            return f"{pressure:.6g} kPa is above the {_HIGHEST_PRESSURE:g} kPa up to which the steam tables hold"
        if pressure > TOP_OF_DOME and -1e-6 < state.quality.value < 1 + 1e-6:
            return (
                f"{temperature:.5g} K at {pressure:.6g} kPa is near the critical point (IF97 region 3), "
                "where the properties are only interpolated"
            )
        return None

    def passes_critical_region(self, colder: Block, hotter: Block) -> bool:
        """Whether the way between two states leads through region 3."""
        is_above_dome = max(colder.pressure.value, hotter.pressure.value) > TOP_OF_DOME
        return bool(is_above_dome and colder.quality.value < 1 and hotter.quality.value > 0)

    def saturation_dome(self) -> list[tuple[float, float]]:
        temperatures = np.linspace(_COLDEST, if97.HOTTEST_LIQUID, 71).tolist()
        states = [(if97.saturation_pressure(temperature), temperature) for temperature in temperatures]
        liquid = [(if97.liquid_entropy(*state), state[1]) for state in states]
        vapour = [(if97.vapour_entropy(*state), state[1]) for state in states]
        return [*liquid, (4.412, 647.096), *reversed(vapour)]


def _quality(known: dict[str, float], pressure: float) -> float:
    if "quality" in known:
        return known["quality"]
    if "superheat" in known:
        return known["superheat"] / KELVIN_PER_QUALITY + (known["superheat"] > 0)
    if "temperature" in known:
        above, width = min(max(known["temperature"], REACH[0]), 2000.0) - hottest_liquid(pressure), gap(pressure)
        if above <= 0:  # at saturation, a temperature alone means liquid
            return above / KELVIN_PER_QUALITY
        return 1 + (above - width) / KELVIN_PER_QUALITY if above >= width else above / width
    name = "enthalpy" if "enthalpy" in known else "entropy"
    place, quality, limits = AT_QUALITY.index(name), 0.5, None
    for _ in range(10):  # Newton's method, whose first step is the lever rule
        table = water_at_quality().numbers(pressure, quality, order=1)
        step = (known[name] - table[place]) / table[place - len(AT_QUALITY)]
        if limits is not None:
            quality = min(max(quality + step, limits[0]), limits[1])
        elif 0 <= quality + step <= 1:
            return quality + step
        else:
            coldest, hottest = (
                (reach - edge) / KELVIN_PER_QUALITY for reach, edge in zip(REACH, table[3:5], strict=True)
            )
            limits = (coldest, -_JUST_OUTSIDE) if step < 0 else (1 + _JUST_OUTSIDE, 1 + hottest)
            quality = limits[1 if step < 0 else 0]
        if abs(step) < 1e-4:
            break
    return quality


WATER = Water()
