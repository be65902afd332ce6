"""A solved plant's streams, units and connections as plain tables, from which reports are drawn."""

from typing import Any

import pandas as pd

from thermoecon.flowsheets.result import Details
from thermoecon.solvers_config.graph import Formulas


def details_of(plant: Any) -> Details:
    return Details(plant._description, plant.stream_table(), plant.unit_table(), _flow_table(plant.units))


def _flow_table(units: list[Any]) -> pd.DataFrame:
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
