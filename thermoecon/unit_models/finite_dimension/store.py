"""Heat storage over a repeating cycle."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.finite_dimension.second_law import impose_while_free
from thermoecon.unit_models.unit import Unit


class TwoTankStore(Unit):
    """A hot and a cold tank without heat loss, charged for `charge_hours` and discharged for `discharge_hours`.

    The plant's flows are those while it discharges, so the inlet carries the charge spread over that time: give each
    Conductance upstream `duty=store.duty`. The second law is an inequality: no heat leaves hotter than it came.
    """

    def build(self) -> None:
        self.charge_hours = Quantity("hour", "Time for which the store is charged", above=0)
        self.discharge_hours = Quantity("hour", "Time for which it delivers", above=0)
        self.charge_temperature = hot = Quantity("K", "Mean entropic temperature of the charge", start=600.0, above=0)
        self.discharge_temperature = cooler = Quantity("K", "And of the discharge", start=600.0, above=0)
        self.temperature_ratio = Quantity(
            "", "Discharge temperature over charge temperature", default=1.0, above=0, at_most=1, bounded=False
        )
        self.charge_rate = Quantity("kW", "Heat taken while charging", at_least=0)
        self.received = Quantity("kW", "The same, spread over the time of discharge", at_least=0)
        self.heat = Quantity("kW", "Heat delivered while discharging", at_least=0)
        self.duty = self.charge_hours / self.discharge_hours
        inlet = self.add_heat("inlet", self.received, hot, inlet=True)
        outlet = self.add_heat("outlet", self.heat, cooler, inlet=False)

        self.equation("charging", self.received == self.duty * self.charge_rate)
        self.equation("energy_balance", self.charge_rate * self.charge_hours - self.heat * self.discharge_hours == 0)
        self.equation("degradation", cooler == self.temperature_ratio * hot)
        self.equation("second_law", cooler - hot <= 0)
        self.declare(fuel=inlet, product=outlet)

    def refresh(self) -> bool:
        return impose_while_free(self.second_law, self.temperature_ratio)

    def guess(self) -> None:
        self.discharge_temperature.guess(self.temperature_ratio.value * self.charge_temperature.value)
        self.heat.guess(self.received.value)
        self.charge_rate.guess(self.received.value * self.discharge_hours.value / self.charge_hours.value)
