"""A year of operation in money, energy and exergy."""

from dataclasses import dataclass

import pandas as pd

from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.running.dispatch import Flows, dispatch
from thermoecon.sizing.running.shadow_prices import NUDGE


@dataclass(frozen=True)
class Ledger:
    plant: Cogeneration
    design: Design
    periods: Periods
    flows: Flows

    @classmethod
    def of(cls, plant: Cogeneration, design: Design, periods: Periods) -> "Ledger":
        """With each period run on its own, and so with any tank or further converter idle."""
        return cls(plant, design, periods, dispatch(plant, design, periods))

    def total(self, flow: Array) -> float:
        return float(self.periods.weight @ flow)

    @property
    def gas(self) -> Array:
        burners = (name for name, unit in self.plant.all_converters.items() if unit.takes == "gas")
        return self.flows["gas_turbine_fuel"] + sum(map(self.intake, burners))

    def intake(self, converter: str) -> Array:
        unit = self.plant.all_converters[converter]
        return self.flows.get(f"{converter}_{unit.makes}", 0 * self.periods.weight) / unit.efficiency

    @property
    def fuel_co2(self) -> float:
        """In kg a year, from converters that take a fuel of their own."""
        return sum(unit.fuel_co2 * self.total(self.intake(name)) for name, unit in self.plant.converters.items())

    @property
    def investment(self) -> float:
        return sum(self.plant.investments(self.design).values())

    @property
    def charges(self) -> dict[str, float]:
        """What is paid a year for running the plant. The prices of gas and electricity include that of carbon."""
        periods, purchase = self.periods, self.flows["grid_purchase"]
        return {
            "gas": self.total(periods.gas_price * self.gas),
            "fuel": sum(
                unit.fuel_price * self.total(self.intake(name)) for name, unit in self.plant.converters.items()
            ),
            "electricity": self.total(periods.purchase_price * purchase),
            "demand": float(sum(bill.charge * purchase[bill.periods].max() for bill in periods.bills)),
            "export": -self.total(periods.sale_price * self.flows["grid_sale"]),
            "upkeep": self.plant.gas_turbine.maintenance * self.total(self.flows["gas_turbine_power"]),
        }

    @property
    def running_cost(self) -> float:
        return sum(self.charges.values())

    @property
    def annual_cost(self) -> float:
        return self.plant.annual_charge * self.investment + self.running_cost

    def enlarged(self) -> Design:
        """The design with as much more boiler and chiller as it lacked, where more is on offer."""
        offers, capacity = self.plant.offers, self.design.capacity
        heat, cooling = self.flows["unmet_heat"], self.flows["unmet_cooling"]
        # Where the boiler is given, as in a plant that is to burn no gas, another source of heat grows instead.
        heaters = [name for name, unit in self.plant.all_converters.items() if unit.makes == "heat"]
        running = (name for name in heaters if f"{name}_heat" in self.flows)
        heater = next((name for name in running if capacity[name] < offers[name].span()[1]), "boiler")
        lacking = {heater: heat, "electric_chiller": cooling}
        if capacity["electric_chiller"] >= offers["electric_chiller"].span()[1]:
            is_full = self.flows["absorption_cooling"] >= capacity["absorption"] - 10 * NUDGE
            steam = cooling * ~is_full / self.plant.absorption.efficiency
            lacking = {heater: heat + steam, "absorption": cooling * is_full}
        wanted = {name: capacity[name] + float(flow.max()) for name, flow in lacking.items() if flow.any()}
        return self.design.resized(**{name: offers[name].at_least(each) for name, each in wanted.items()})

    def covering(self) -> "Ledger":
        """That of the design enlarged until it serves every period, or can grow no more."""
        larger = self.enlarged()
        return self if larger == self.design else Ledger.of(self.plant, larger, self.periods).covering()

    def exergy(self) -> pd.DataFrame:
        """Each unit's account in MWh a year. Units that never run are left out."""
        accounts = {
            name: unit.account(lambda flow, name=name: self.total(self.flows[f"{name}_{flow}"]) / 1000)
            for name, unit in self.plant.units.items()
            if name != "grid"
        }
        table = pd.DataFrame({name: each.exergy(self.plant.quality) for name, each in accounts.items()}).T
        table = table[table["fuel"] > 1e-9].round(9).rename_axis("equipment") + 0.0
        table.attrs["units"] = dict.fromkeys(table.columns, "MWh/yr")
        table["efficiency"] = table["product"] / table["fuel"]
        return table
