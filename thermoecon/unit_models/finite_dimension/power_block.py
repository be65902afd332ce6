"""A power cycle reduced to its two laws."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.finite_dimension.second_law import impose_while_free
from thermoecon.unit_models.unit import Unit


class PowerBlock(Unit):
    """Makes power from heat taken at `hot_temperature` and rejected at `cold_temperature`.

    The second law is an inequality: at least `internal_entropy_production` is produced. A simulation produces just
    that unless `irreversibility` is raised, and an optimisation that frees `irreversibility` must respect it.
    """

    def build(self) -> None:
        self.heat = Quantity("kW", "Heat taken", at_least=0)
        self.rejected_heat = Quantity("kW", "Heat rejected", at_least=0)
        self.power = Quantity("kW", "Power made", at_least=0, bounded=False)
        self.hot_temperature = Quantity("K", "Mean entropic temperature of the heat taken", start=600.0, above=0)
        self.cold_temperature = Quantity("K", "Mean entropic temperature of the heat rejected", start=350.0, above=0)
        self.internal_entropy_production = Quantity("kW/K", "What cannot be avoided", default=0.0, at_least=0)
        self.irreversibility = Quantity(
            "", "Entropy passed on for each unit taken, besides that", default=1.0, at_least=1, bounded=False
        )
        inlet = self.add_heat("inlet", self.heat, self.hot_temperature, inlet=True)
        outlet = self.add_heat("outlet", self.rejected_heat, self.cold_temperature, inlet=False)
        shaft = self.add_power("shaft", self.power, inlet=False)
        entering, leaving = self.heat / self.hot_temperature, self.rejected_heat / self.cold_temperature
        unavoidable = self.internal_entropy_production

        self.equation("energy_balance", self.heat - self.rejected_heat - self.power == 0)
        self.equation("entropy_balance", leaving == self.irreversibility * entering + unavoidable)
        self.equation("second_law", entering - leaving + unavoidable <= 0)
        self.declare(fuel=inlet - outlet, product=shaft)

    def refresh(self) -> bool:
        return impose_while_free(self.second_law, self.irreversibility)

    def guess(self) -> None:
        hot = self.hot_temperature.value
        self.cold_temperature.guess((hot * self.ambient_temperature.value) ** 0.5)
        self.rejected_heat.guess(self.heat.value * self.cold_temperature.value / hot)
        self.power.guess(self.heat.value - self.rejected_heat.value)

    def note(self) -> str | None:
        return f"{-self.power.value:.4g} kW of power is consumed, not made" if self.power.value < 0 else None
