"""Blocks under random specifications, many of them impossible. What is called solved must be physical.

The states are judged with `iapws`, from the pressures and enthalpies alone.
"""

import numpy as np
import pytest
from iapws import IAPWS97

import thermoecon as te
from thermoecon import unit_models as blocks
from thermoecon.properties import WATER

TRIALS = 8


def state(port):
    return IAPWS97(P=port.pressure.value / 1000, h=port.enthalpy.value)


def water(random, pressure=None, flow=True, temperature=(290, 800)):
    given = {"pressure": pressure or 10 ** random.uniform(1.5, 4), "temperature": random.uniform(*temperature)}
    return given | ({"mass_flow": random.uniform(0.5, 20)} if flow else {})


def one_of(random, **choices):
    name = random.choice(list(choices))
    return {name: random.uniform(*choices[name])}


def machine(kind, temperature=(290, 800)):
    def specified(random):
        unit = kind(efficiency=random.uniform(0.3, 1), pressure_ratio=random.uniform(1, 8))
        return unit, {"inlet": water(random, temperature=temperature)}

    return specified


def against_reservoir(kind, reservoir):
    def specified(random):
        duty = one_of(random, heat=(10, 2000), effectiveness=(0.1, 1))
        unit = kind(reservoir_temperature=random.uniform(*reservoir), pressure_loss=random.uniform(0, 0.1), **duty)
        return unit, {"inlet": water(random)}

    return specified


def exchanger(random):
    duty = one_of(random, pinch=(1, 60), ua=(1, 300), heat=(100, 9000), hot_end_difference=(1, 80))
    hot, cold = water(random, temperature=(400, 850)), water(random, temperature=(290, 500))
    return blocks.HeatExchanger(**duty), {"hot_inlet": hot, "cold_inlet": cold}


def feed_heater(random):
    unit = blocks.FeedHeater(terminal_difference=random.uniform(-3, 10), subcooling=random.choice([0, 10, 40, 150]))
    steam = water(random, random.uniform(300, 4000), flow=False, temperature=(520, 750))
    return unit, {"steam_inlet": steam, "feed_inlet": water(random, 9000, temperature=(300, 450))}


def desuperheater(random):
    spray = water(random, random.uniform(500, 6000), flow=False, temperature=(300, 420))
    steam = water(random, random.uniform(500, 3000), temperature=(450, 800))
    return blocks.Desuperheater(superheat=random.uniform(0, 80)), {"inlet": steam, "spray": spray}


def separator(random):
    given = {"pressure": 10 ** random.uniform(1.5, 4), "enthalpy": random.uniform(200, 3200), "mass_flow": 5}
    return blocks.PhaseSeparator(), {"inlet": given}


def condenser(random):
    unit = blocks.AirCooledCondenser(initial_difference=random.uniform(3, 40), subcooling=random.uniform(0, 25))
    return unit, {"inlet": {"mass_flow": 10, "quality": random.uniform(0.8, 1)}}


SPECIFIED = {
    "compressor": machine(blocks.Compressor, (400, 650)),
    "pump": machine(blocks.Pump, (290, 500)),
    "turbine": machine(blocks.Turbine, (450, 850)),
    "steam turbine": machine(blocks.SteamTurbine, (400, 850)),
    "valve": lambda random: (blocks.Valve(pressure_drop=random.uniform(0, 600)), {"inlet": water(random)}),
    "consumer": lambda random: (blocks.HeatConsumer(heat=random.uniform(0, 9000)), {"inlet": water(random)}),
    "heater": against_reservoir(blocks.Heater, (500, 900)),
    "cooler": against_reservoir(blocks.Cooler, (280, 450)),
    "exchanger": exchanger,
    "feed heater": feed_heater,
    "desuperheater": desuperheater,
    "separator": separator,
    "condenser": condenser,
}


def alone(unit, inlets):
    plant = te.Plant(fluid=WATER)
    plant.unit = unit
    for port in [port for port in unit.ports if port.kind == "material"]:
        end = blocks.Source(**inlets[port.local_name]) if port.is_inlet else blocks.Sink()
        plant.add_component(f"{port.local_name}_end", end)
        plant.connect(*((end, port) if port.is_inlet else (port, end)))
    return plant


def assert_physical(unit):
    streams = [port for port in unit.ports if port.kind == "material"]
    signed = [(port, port.mass_flow.value * (-1 if port.is_inlet else 1)) for port in streams]
    assert all(port.mass_flow.value >= 0 for port in streams)
    assert sum(flow for _, flow in signed) == pytest.approx(0, abs=1e-6)
    others = [(port, -1 if port.is_inlet else 1) for port in unit.ports if port.kind != "material"]
    heats = [(sign * port.heat.value, port.temperature.value) for port, sign in others if port.kind == "heat"]
    work = sum(sign * port.power.value for port, sign in others if port.kind == "power")
    carried = sum(flow * port.enthalpy.value for port, flow in signed)
    assert carried + work + sum(heat for heat, _ in heats) == pytest.approx(0, abs=1e-2)
    assert sum(flow * state(port).s for port, flow in signed) + sum(heat / at for heat, at in heats) > -1e-3
    if isinstance(unit, blocks.HeatExchanger):
        for share in np.linspace(0, 1, 25):
            hot, cold = (
                IAPWS97(
                    P=start.pressure.value / 1000, h=(1 - share) * start.enthalpy.value + share * end.enthalpy.value
                )
                for start, end in ((unit.hot_outlet, unit.hot_inlet), (unit.cold_inlet, unit.cold_outlet))
            )
            assert hot.T - cold.T > unit.pinch.value - 0.2 > -0.2
    if isinstance(unit, blocks.FeedHeater):
        assert state(unit.shell.outlet).T > state(unit.feed_inlet).T
    if isinstance(unit, blocks.AirCooledCondenser):
        assert state(unit.outlet).T > 298.15
    if isinstance(unit, blocks.Desuperheater):
        assert unit.spray.pressure.value >= unit.outlet.pressure.value


@pytest.mark.parametrize("kind", SPECIFIED)
def test_a_block_is_physical_or_refused(kind):
    random, solved = np.random.default_rng(list(SPECIFIED).index(kind)), 0
    for _ in range(TRIALS):
        try:
            plant = alone(*SPECIFIED[kind](random))
            result = plant.solve(time_limit=5)
        except te.ThermoeconError:
            continue
        if not any("outside" in note for note in result.notes):
            assert_physical(plant.unit)
            solved += 1
    assert solved >= 2
