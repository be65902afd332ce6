"""A solved plant's streams, units and connections as plain tables, from which reports are drawn."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from thermoecon.costing.exergy.average_costs import exergy_costs
from thermoecon.errors import ThermoeconError
from thermoecon.plant.parts import Parts
from thermoecon.plant.result import Details, Process
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.unit_models.exchangers.heat_exchanger import HeatExchanger
from thermoecon.unit_models.steam.feed_heaters import FeedHeater
from thermoecon.unit_models.unit import Unit


def details_of(parts: Parts) -> Details:
    plant = parts.plant
    tables = plant.stream_table(), plant.unit_table(), _flow_table(plant.units)
    costs, notes = None, []
    try:
        costs = exergy_costs(plant)
    except ThermoeconError as error:  # a plant need not have a product
        notes.append(f"There are no exergy costs. {error}")
    exchangers = (unit for unit in plant.units if unit.active and isinstance(unit, HeatExchanger | FeedHeater))
    profiles = {unit.local_name: unit.profile() for unit in exchangers}
    return Details(parts.values.description, *tables, tuple(_processes(plant.units)), costs, tuple(notes), profiles)


def _processes(units: list[Unit]) -> Iterator[Process]:
    for unit in units:
        for group in unit.mass_groups():
            flowing = [port for port in group if port.mass_flow.value > 1e-9 and not port.fluid.heating_value]
            for inlet, outlet in product(flowing, flowing):
                if inlet.is_inlet and not outlet.is_inlet and isinstance(outlet.fluid, type(inlet.fluid)):
                    ends = ({name: each.value for name, each in port.vars.items()} for port in (inlet, outlet))
                    yield Process(unit.local_name, outlet.fluid, *ends)


def _flow_table(units: list[Unit]) -> pd.DataFrame:
    ports = [port for unit in units for port in unit.ports if not port.is_inlet or port.partner is None]
    numbers = Formulas([each for port in ports for each in (port.energy, port.exergy)])().reshape(-1, 2)
    rows = []
    for port, (energy, exergy) in zip(ports, numbers.tolist(), strict=True):
        here, there = port.parent_block().local_name, port.partner.parent_block().local_name if port.partner else ""
        source, target = (there, here) if port.is_inlet else (here, there)
        rows.append((f"{here}.{port.local_name}", source, target, port.kind, energy, exergy))
    table = pd.DataFrame(rows, columns=["flow", "from", "to", "kind", "energy", "exergy"]).set_index("flow")
    table.attrs["units"] = {"energy": "kW", "exergy": "kW"}
    return table
