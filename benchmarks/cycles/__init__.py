"""Six cycles, each modelled with thermoecon and with TESPy from the data here. The tests use them too.

The cost laws are made up. They follow the usual forms, and their constants put the optimum inside the bounds.
Units are K, kPa, kg/s, kW and $/h.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Variable(NamedTuple):
    start: float
    low: float
    high: float


class Cycle(NamedTuple):
    design: Mapping[str, Variable]
    cost: Callable[..., Any] | None
    """Of the heat input, the net power and the design, as numbers or as Pyomo expressions. None if not optimised."""
    tolerance: float
    """How far the two libraries' fluids let the answers differ."""


Answer = dict[str, float]
"""The net power and the heat input."""


class Optimum(NamedTuple):
    unit_cost: float
    design: dict[str, float]
    marginal_costs: dict[str, float]


FLAT_OPTIMUM = 1e-2
"""How far best designs and their marginal costs may differ. The cost hardly changes near its optimum."""
AMBIENT = 298.15
AIR_FLOW, LOW_PRESSURE, PRESSURE_LOSS = 50.0, 101.325, 0.02
STEAM_FLOW, REHEAT_TEMPERATURE, TURBINE_EFFICIENCY, PUMP_EFFICIENCY = 50.0, 813.15, 0.88, 0.8
WATER_IN, WATER_OUT, WATER_PRESSURE, SUBCOOLING = 308.15, 328.15, 300.0, 3.0
CO2_FLOW, CO2_COLDEST, CO2_COMPRESSOR_EFFICIENCY, RECUPERATOR_DIFFERENCE = 100.0, 308.15, 0.89, 10.0
FIRING_TEMPERATURE, COMPRESSOR_EFFICIENCY, CONDENSER_PRESSURE = 1450.0, 0.87, 6.0
SUPERHEATER_DIFFERENCE, APPROACH = 30.0, 5.0
BLEED_PRESSURES = (6000.0, 3800.0, 1900.0, 950.0, 400.0, 170.0, 65.0, 22.0)
"""Of the eight heaters. The steam is reheated after the second bleed, and the fourth feeds the deaerator."""
REHEAT_AFTER, DEAERATOR, TERMINAL_DIFFERENCE = 1, 3, 3.0


def _brayton_cost(heat: Any, power: Any, design: Mapping[str, Any]) -> Any:
    compressor = 0.9 * design["pressure_ratio"] / (0.92 - design["compressor_efficiency"])
    turbine = 6 * (1 + (design["turbine_inlet_temperature"] / 1250) ** 20) / (0.94 - design["turbine_efficiency"])
    cooler = 0.02 * (heat - power) / (design["compressor_inlet_temperature"] - AMBIENT)
    return 0.02 * heat + compressor + turbine + cooler


def _rankine_cost(heat: Any, power: Any, design: Mapping[str, Any]) -> Any:
    boiler = 300 * (1 + (design["steam_pressure"] / 25000) ** 3) * (1 + (design["steam_temperature"] / 900) ** 30)
    condenser = 0.015 * (heat - power) / design["condenser_pressure"]
    return 0.012 * heat + boiler + condenser


CYCLES = {
    # TESPy's air is a real gas and thermoecon's an ideal one.
    "brayton": Cycle(
        {
            "pressure_ratio": Variable(8.0, 3.0, 20.0),
            "turbine_inlet_temperature": Variable(1200.0, 900.0, 1500.0),
            "compressor_inlet_temperature": Variable(320.0, 300.0, 360.0),
            "compressor_efficiency": Variable(0.84, 0.75, 0.91),
            "turbine_efficiency": Variable(0.87, 0.78, 0.93),
        },
        _brayton_cost,
        5e-3,
    ),
    # TESPy's water follows IAPWS-95 and thermoecon's IAPWS-IF97.
    "rankine": Cycle(
        {
            "steam_pressure": Variable(10000.0, 6000.0, 16000.0),
            "steam_temperature": Variable(780.0, 700.0, 880.0),
            "reheat_pressure": Variable(3000.0, 1500.0, 5500.0),
            "bleed_pressure": Variable(500.0, 150.0, 1400.0),
            "condenser_pressure": Variable(10.0, 4.0, 30.0),
        },
        _rankine_cost,
        5e-4,
    ),
    "heat_pump": Cycle(
        {
            "evaporator_pressure": Variable(293.0, 200.0, 400.0),
            "compressor_efficiency": Variable(0.75, 0.6, 0.9),
            "superheat": Variable(5.0, 2.0, 10.0),
            "pinch": Variable(5.0, 2.0, 10.0),
            "water_flow": Variable(1.2, 0.5, 2.0),
        },
        None,
        1e-3,
    ),
    "sco2": Cycle(
        {
            "high_pressure": Variable(25000.0, 20000.0, 30000.0),
            "low_pressure": Variable(8600.0, 7500.0, 10000.0),
            "turbine_inlet_temperature": Variable(873.15, 750.0, 1000.0),
            "recompressed_share": Variable(0.25, 0.2, 0.35),
            "turbine_efficiency": Variable(0.9, 0.8, 1.0),
        },
        None,
        1e-3,
    ),
    "combined_cycle": Cycle(
        {
            "pressure_ratio": Variable(12.0, 8.0, 20.0),
            "air_flow": Variable(400.0, 300.0, 500.0),
            "high_pressure": Variable(8000.0, 5000.0, 12000.0),
            "low_pressure": Variable(600.0, 300.0, 1000.0),
            "boiler_difference": Variable(15.0, 10.0, 25.0),
        },
        None,
        1e-2,
    ),
    "eight_heaters": Cycle(
        {
            "steam_pressure": Variable(14000.0, 12000.0, 16000.0),
            "steam_temperature": Variable(813.15, 720.0, 900.0),
            "reheat_temperature": Variable(813.15, 720.0, 900.0),
            "steam_flow": Variable(500.0, 400.0, 600.0),
            "condenser_pressure": Variable(5.0, 4.0, 10.0),
        },
        None,
        1e-3,
    ),
}
