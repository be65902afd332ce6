"""Solved cost equations as the tables of an `ExergyCosts`."""

from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from thermoecon._messages import listing
from thermoecon.costing.exergy.network import Readings
from thermoecon.costing.exergy.parts import PARTS
from thermoecon.costing.exergy.report import ExergyCosts
from thermoecon.costing.exergy.roles import PRODUCTIVE
from thermoecon.costing.exergy.system import EXERGY, MONEY, Costs, CostSystem
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.graph import Formulas

_PARTS = ("physical", "chemical", "potential")
Columns = dict[str, tuple[Any, str]]
"""The values and the unit of each column."""


def tabulate(
    system: CostSystem, readings: Readings, costs: Costs, currency: str, energy_unit: str, kwh_each: float
) -> ExergyCosts:
    tables, roles = _Tables(system, readings, costs, currency, energy_unit, kwh_each), system.roles
    exergies = np.abs(readings.flows)
    return ExergyCosts(
        products=tables.products(),
        resources=tables.resources(),
        wastes=tables.wastes(),
        streams=tables.streams(),
        units=tables.units(),
        composition=tables.composition(MONEY) if system.network.has_money else None,
        exergy_composition=tables.composition(EXERGY),
        exergy_input=float(exergies[roles.resources].sum()),
        exergy_products=float(exergies[roles.products].sum()),
        exergy_destroyed=tables.destroyed(),
        exergy_wasted=float(exergies[roles.wastes].sum()),
        notes=tables.notes(),
    )


class _Tables:
    def __init__(
        self, system: CostSystem, readings: Readings, costs: Costs, currency: str, energy_unit: str, kwh_each: float
    ) -> None:
        self._system, self._network, self._roles = system, system.network, system.roles
        self._readings, self._costs, self._exergies = readings, costs, np.abs(readings.flows)
        self._currency, self._energy_unit, self._kwh_each = currency, energy_unit, kwh_each

    def products(self) -> pd.DataFrame:
        flows, costs = self._roles.products, self._costs.products
        mass_flow = np.array([self._mass_delivered(flow) for flow in flows])
        per_mass = _ratio(costs[:, MONEY], 3600 * mass_flow), f"{self._currency}/kg"
        columns = {"exergy": (self._exergies[flows], "kW")} | self._cost_columns(costs, self._exergies[flows])
        columns |= {"mass_flow": (mass_flow, "kg/s")} | self._if_money({"cost_per_mass": per_mass})
        return _frame(self._index("product", flows), columns)

    def resources(self) -> pd.DataFrame:
        flows = [flow for flow in self._roles.resources if self._costs.flows[flow].any()]
        exergies = self._exergies[flows]
        columns = {"exergy": (exergies, "kW")} | self._money_columns(self._costs.flows[flows], exergies)
        return _frame(self._index("resource", flows), columns)

    def wastes(self) -> pd.DataFrame:
        flows = [flow for flow in self._roles.wastes if self._exergies[flow]]
        return _frame(self._index("waste", flows), {"exergy": (self._exergies[flows], "kW")})

    def streams(self) -> pd.DataFrame:
        """A negative exergy has a negative cost, since both move against the flow. Its unit cost is positive."""
        numbers = [parts[0] for parts in self._streams()]
        flows, (exergies, costs) = [self._network.flows[number] for number in numbers], self._stream_sums()
        names = dict(enumerate(self._network.names[: self._network.bus]))
        columns: Columns = {
            "from": ([names.get(flow.source, "") for flow in flows], ""),
            "to": ([names.get(flow.target, "") for flow in flows], ""),
            "kind": ([flow.kind for flow in flows], ""),
            "exergy": (exergies, "kW"),
        }
        parts = [getattr(flow.port, "exergy_parts", {}).get(part, 0.0) for flow in flows for part in _PARTS]
        is_material = np.array([flow.kind == "material" for flow in flows])
        for part, values in zip(_PARTS, Formulas(parts)().reshape(-1, len(_PARTS)).T, strict=True):
            columns[part] = np.where(is_material, values, nan), "kW"
        columns |= self._cost_columns(costs, exergies)
        for name, kinds in PARTS.items() if self._network.is_split else ():
            exergies, costs = self._stream_sums(kinds)
            own = {f"{name}_{label}": each for label, each in self._cost_columns(costs, exergies).items()}
            for label, (values, unit) in ({name: (exergies, "kW")} | own).items():
                columns[label] = np.where(is_material, values, nan), unit
        return _frame(self._index("stream", numbers), columns)

    def destroyed(self) -> float:
        return float(self._readings.destruction[self._equipment()].sum())

    def units(self) -> pd.DataFrame:
        units = self._equipment()
        fuel, product, loss = (self._exergy_of(units, role) for role in ("fuel", "product", "loss"))
        destruction, capital = np.maximum(self._readings.destruction[units], 0.0), self._readings.capital[units]
        fuel_costs, product_costs = (self._cost_of(units, role) for role in ("fuel", "product"))
        makes = np.array([self._roles.unit_roles[unit] == PRODUCTIVE for unit in units], dtype=bool)
        made = np.where(makes, product, nan)
        fuel_cost, product_cost = _ratio(fuel_costs[:, MONEY], fuel), _ratio(product_costs[:, MONEY], made)
        price = np.nan_to_num(fuel_cost)
        charge = product_costs[:, MONEY] - fuel_costs[:, MONEY] - capital - self._system.fees(self._readings)[units]
        charge[np.abs(charge) < 1e-10 * np.abs(self._costs.flows[:, MONEY]).max()] = 0.0
        rate, unit_cost = f"{self._currency}/h", f"{self._currency}/{self._energy_unit}"
        columns: Columns = {
            "role": ([self._roles.unit_roles[unit] for unit in units], ""),
            "fuel": (fuel, "kW"),
            "product": (product, "kW"),
            "loss": (loss, "kW"),
            "destruction": (destruction, "kW"),
            "second_law_efficiency": (1 - _ratio(destruction, fuel), ""),
            "exergy_efficiency": (_ratio(made, fuel), ""),
            "fuel_exergy_cost": (_ratio(fuel_costs[:, EXERGY], fuel), "kW/kW"),
            "product_exergy_cost": (_ratio(product_costs[:, EXERGY], made), "kW/kW"),
        }
        money: Columns = {
            "fuel_cost": (fuel_cost * self._kwh_each, unit_cost),
            "product_cost": (product_cost * self._kwh_each, unit_cost),
            "fuel_cost_rate": (fuel_costs[:, MONEY], rate),
            "product_cost_rate": (product_costs[:, MONEY], rate),
            "destruction_cost_rate": (price * destruction, rate),
            "capital_cost_rate": (capital, rate),
            "waste_cost_rate": (charge, rate),
            "relative_cost_difference": (_ratio(product_cost - fuel_cost, fuel_cost), ""),
            "exergoeconomic_factor": (_ratio(capital, capital + price * (destruction + loss)), ""),
        }
        index = pd.Index([self._network.names[unit] for unit in units], name="unit")
        return _frame(index, columns | self._if_money(money))

    def composition(self, column: int) -> pd.DataFrame:
        present = np.flatnonzero(self._costs.origins[:, column])
        amounts = (self._costs.origins[:, [column]] * self._system.destinations(self._costs))[present]
        shares = np.round(100 * _ratio(amounts, amounts.sum(axis=0)), 11) + 0.0
        index = pd.MultiIndex.from_tuples([self._system.origins[row] for row in present], names=["kind", "origin"])
        names = self._index("product", self._roles.products)
        return _frame(index, {name: (values, "%") for name, values in zip(names, shares.T, strict=True)})

    def notes(self) -> tuple[str, ...]:
        flows, costs = self._network.flows, self._costs.flows
        is_resource = np.isin(range(len(flows)), self._roles.resources)
        is_stream = [bool(each.port) for each in flows]
        is_free = is_resource & (self._exergies > 0) & (costs[:, MONEY] == 0) & self._network.has_money
        cases = {
            "Free resources, which count in the exergy costs only": is_free,
            "Negative exergy, which is costed against the direction of the flow": (self._readings.flows < 0)
            & is_stream,
            "Cost without exergy, and so without a unit cost": (self._exergies == 0) & costs.any(axis=1) & is_stream,
        }
        named = {
            case: dict.fromkeys(flows[flow].name for flow in np.flatnonzero(found)) for case, found in cases.items()
        }
        notes = self._network.purpose.note, *(f"{case}: {listing(names)}." for case, names in named.items() if names)
        return tuple(filter(None, notes))

    def _equipment(self) -> list[int]:
        return [unit for unit in range(self._network.bus) if self._network.is_equipment(unit)]

    def _streams(self) -> list[tuple[int, ...]]:
        """The flows that make up each stream."""
        return list(dict.fromkeys(self._network.flows_at(flow.port) for flow in self._network.flows if flow.port))

    def _stream_sums(self, parts: Sequence[str] | None = None) -> tuple[Array, Array]:
        """The signed exergy and costs of each stream, or of some parts of it."""
        flows, exergies = self._network.flows, self._readings.flows
        costs = self._costs.flows * np.where(exergies < 0, -1.0, 1.0)[:, None]
        chosen = [[flow for flow in each if parts is None or flows[flow].part in parts] for each in self._streams()]
        return np.array([exergies[each].sum() for each in chosen]), np.array(
            [costs[each].sum(axis=0) for each in chosen]
        )

    def _index(self, title: str, flows: Sequence[int]) -> pd.Index:
        return pd.Index([self._network.flows[flow].name for flow in flows], name=title)

    def _if_money(self, columns: Columns) -> Columns:
        return columns if self._network.has_money else {}

    def _cost_columns(self, costs: Array, exergies: Array) -> Columns:
        return {
            "exergy_cost": (costs[:, EXERGY], "kW"),
            "unit_exergy_cost": (_ratio(costs[:, EXERGY], exergies), "kW/kW"),
        } | self._money_columns(costs, exergies)

    def _money_columns(self, costs: Array, exergies: Array) -> Columns:
        unit_cost = _ratio(costs[:, MONEY], exergies) * self._kwh_each, f"{self._currency}/{self._energy_unit}"
        return self._if_money({"cost_rate": (costs[:, MONEY], f"{self._currency}/h"), "unit_cost": unit_cost})

    def _mass_delivered(self, product: int) -> float:
        """The mass flow into the boundary unit that stands for a product."""
        unit = self._roles.source[product]
        if unit == self._network.bus or self._network.is_equipment(unit):
            return nan
        inlets = [port for port in self._network.units[unit].ports if port.kind == "material" and port.is_inlet]
        return sum(port.mass_flow.value for port in inlets) if inlets else nan

    def _exergy_of(self, units: Sequence[int], role: str) -> Array:
        return np.array([np.abs(self._readings.groups[self._roles.groups_in(unit, role)]).sum() for unit in units])

    def _cost_of(self, units: Sequence[int], role: str) -> Array:
        """A product costs what it adds to its flows, and a fuel is priced at the unit cost of what enters."""
        totals = np.zeros((len(units), 2))
        for total, unit in zip(totals, units, strict=True):
            for number in self._roles.groups_in(unit, role):
                _, _, entering, leaving = self._roles.groups[number]
                cost, exergy = self._costs.flows[list(entering)].sum(axis=0), self._exergies[list(entering)].sum()
                if role == "product":
                    total += self._costs.flows[list(leaving)].sum(axis=0) - cost
                else:
                    total += cost * (self._readings.groups[number] / exergy if exergy else 1.0)
        return totals


def _ratio(numerator: Array, denominator: Array) -> Array:
    """NaN where the denominator is zero."""
    return numerator / np.where(denominator == 0, nan, denominator)


def _frame(index: pd.Index, columns: Columns) -> pd.DataFrame:
    table = pd.DataFrame({name: values for name, (values, _) in columns.items()}, index=index)
    table.attrs["units"] = {name: unit for name, (_, unit) in columns.items() if unit}
    return table
