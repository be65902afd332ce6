"""Stream and unit tables of a solved flowsheet."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.unit_models.ports import FlowPort
from thermoecon.unit_models.unit import Unit

_STREAM_UNITS = {
    "mass_flow": "kg/s",
    "pressure": "kPa",
    "temperature": "K",
    "enthalpy": "kJ/kg",
    "entropy": "kJ/kg/K",
    "superheat": "K",
    "exergy": "kW",
}
_EXERGIES = ("exergy_fuel", "exergy_product", "exergy_loss", "exergy_destruction")


def stream_table(units: Sequence[Unit]) -> pd.DataFrame:
    outlets = [port for unit in units for port in unit.ports if port.kind == "material" and not port.is_inlet]
    exergies = Formulas([port.exergy for port in outlets])()
    rows = {
        _local_name(port): {"to": _local_name(port.partner), "fluid": port.fluid.name}
        | {name: variable.value for name, variable in port.vars.items()}
        | (dict.fromkeys(("quality", "superheat"), np.nan) if port.is_supercritical else {})
        | {"exergy": exergy}
        for port, exergy in zip(outlets, exergies, strict=True)
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("stream")
    if "quality" in table:
        table["quality"] = table["quality"].round(9).where(lambda quality: quality.between(0, 1)).abs()
        table["superheat"] = table["superheat"].round(5) + 0.0
    table.attrs["units"] = {name: unit for name, unit in _STREAM_UNITS.items() if name in table}
    return table


def unit_table(units: Sequence[Unit], currency: str) -> pd.DataFrame:
    columns = ["power", "heat", *_EXERGIES, "capital_cost"]
    formulas = [
        formula
        for unit in units
        for formula in (
            sum(-port.energy if port.is_inlet else port.energy for port in unit.ports if port.kind == "power"),
            unit.quantities().get("heat", 0.0),
            *(unit.component(name) for name in columns[2:]),
        )
    ]
    names = pd.Index([unit.local_name for unit in units], name="unit")
    table = pd.DataFrame(Formulas(formulas)().reshape(-1, len(columns)), index=names, columns=columns)
    table.insert(0, "type", [type(unit).__name__ for unit in units])
    converts = np.array([bool(unit.product) and not unit.is_boundary for unit in units], dtype=bool)
    efficiency = (table["exergy_product"] / table["exergy_fuel"]).where(converts & (table["exergy_fuel"] > 0))
    table.insert(len(table.columns) - 1, "exergy_efficiency", efficiency)
    table.attrs["units"] = dict.fromkeys(columns[:-1], "kW") | {"capital_cost": currency}
    return table


def _local_name(port: FlowPort) -> str:
    return f"{port.parent_block().local_name}.{port.local_name}"
