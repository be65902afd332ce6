"""The equipment that a cogeneration plant may have, and one choice of its capacities.

       ┌─ gas turbine ──────────────────────────┬─ grid ── electricity
gas ───┤       └─ recovery boiler ─┐            └─ electric chiller ─┐
       └─ boiler ──────────────────┼─ absorption chiller ────────────┴─ cold tank ── cooling
                                   └─ hot tank ── heat
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.unit_models.planning.converter import Converter
from thermoecon.unit_models.planning.gas_turbine import GasTurbine
from thermoecon.unit_models.planning.grid import Grid
from thermoecon.unit_models.planning.offer import Offer
from thermoecon.unit_models.planning.recovery_boiler import RecoveryBoiler
from thermoecon.unit_models.planning.tank import Tank

AUXILIARIES = ("boiler", "absorption", "electric_chiller")
MACHINES = ("gas_turbine", *AUXILIARIES)
TANKS = ("hot_tank", "cold_tank")


@dataclass(frozen=True)
class Design:
    turbines: int
    capacity: Mapping[str, float]
    """By kind of equipment: kW, or for a tank kWh."""

    def resized(self, **capacities: float) -> "Design":
        return replace(self, capacity={**self.capacity, **capacities})

    def with_headroom(self, extra: float) -> "Design":
        """A boiler or chiller that is just full has any marginal cost. A hair more capacity picks the short-run one."""
        converters = self.capacity.keys() - {"gas_turbine", *TANKS}
        return self.resized(**{name: self.capacity[name] + extra for name in converters if self.capacity[name]})


@dataclass(frozen=True)
class Cogeneration:
    gas_turbine: GasTurbine
    recovery_boiler: RecoveryBoiler
    boiler: Converter
    absorption: Converter
    electric_chiller: Converter
    grid: Grid
    tanks: Mapping[str, Tank]
    capital_recovery_factor: float
    maintenance: float
    """A year, over the investment."""
    quality: Mapping[str, float]
    """Exergy over energy, by carrier."""
    turbine_optional: bool
    operation: str
    """ "optimal", "electric-following" or "heat-following"."""
    sized_by_rule: bool
    boiler_margin: float
    converters: Mapping[str, Converter] = field(default_factory=dict)
    """A heat pump, and the user's own."""
    prime_mover: str = "paper"
    """The kind that `gas_turbine` is: that of Zhang and Long, or one from the catalogue."""

    @property
    def all_converters(self) -> dict[str, Converter]:
        return {name: getattr(self, name) for name in AUXILIARIES} | dict(self.converters)

    @property
    def extras(self) -> list[str]:
        """The equipment that the paper's plant lacks."""
        return [*self.converters, *self.tanks]

    @property
    def units(self) -> dict[str, Any]:
        names = ("gas_turbine", "recovery_boiler", *AUXILIARIES, "grid")
        return {name: getattr(self, name) for name in names} | dict(self.converters) | dict(self.tanks)

    @property
    def offers(self) -> dict[str, Offer]:
        """Of the equipment whose capacity is a choice."""
        return {name: self.units[name].offer for name in (*MACHINES, *self.extras)}

    @property
    def turbine_counts(self) -> list[int]:
        offer = self.gas_turbine.offer
        if offer.given is not None:
            return sorted(offer.counts) if offer.given else [0]
        return sorted({*offer.counts, *([0] if self.turbine_optional else [])})

    @property
    def annual_charge(self) -> float:
        """What owning equipment costs a year, over its price."""
        return self.capital_recovery_factor + self.maintenance

    def is_coupled(self, periods: Periods) -> bool:
        """Whether the best way to run the plant in one period depends on the others, or on further converters."""
        return self.operation == "optimal" and bool(self.extras or periods.bills)

    def with_offer(self, name: str, **changes: Any) -> "Cogeneration":
        unit = self.units[name]
        unit = replace(unit, offer=replace(unit.offer, **changes))
        if name in self.converters:
            return replace(self, converters={**self.converters, name: unit})
        return replace(self, tanks={**self.tanks, name: unit}) if name in self.tanks else replace(self, **{name: unit})

    def without(self, names: Collection[str]) -> "Cogeneration":
        """Less some of its `extras`."""
        return replace(
            self,
            tanks={name: unit for name, unit in self.tanks.items() if name not in names},
            converters={name: unit for name, unit in self.converters.items() if name not in names},
        )

    def with_turbines(self, count: int) -> "Cogeneration":
        plant = self.with_offer("gas_turbine", counts=(count,), **({} if count else {"given": 0.0}))
        return replace(plant.with_offer("recovery_boiler", counts=(max(count, 1),)), turbine_optional=False)

    def built_as(self, design: Design) -> "Cogeneration":
        """The plant with nothing left to choose but how it runs."""
        plant = replace(self.with_turbines(design.turbines), sized_by_rule=False)
        for name, capacity in design.capacity.items():
            plant = plant.with_offer(name, given=capacity)
        size = design.capacity["gas_turbine"] / design.turbines if design.turbines else 1.0
        return replace(plant, gas_turbine=plant.gas_turbine.of_size(size))

    def rated_steam(self, turbine_capacity: Any) -> Any:
        """The capacity of the recovery boilers."""
        return self.gas_turbine.steam.rated(self.gas_turbine.count, turbine_capacity)

    def investments(self, design: Design) -> dict[str, float]:
        plant = self.with_turbines(design.turbines)
        capacities = {**design.capacity, "recovery_boiler": plant.rated_steam(design.capacity["gas_turbine"])}
        return {name: plant.units[name].offer.investment(capacity) for name, capacity in capacities.items()}

    def useful_capacities(self, periods: Periods) -> dict[str, float]:
        """For each converter, the most that it could ever deliver."""
        charging = {tank.holds: tank.offer.span()[1] / tank.hours for tank in self.tanks.values()}
        cooling = periods.cooling + charging.get("cooling", 0.0)
        most = {"cooling": cooling, "heat": periods.heat + charging.get("heat", 0.0)}
        most["electricity"] = periods.electricity + min(self.grid.export_limit, periods.electricity.max())
        for makes, takes in (("cooling", "heat"), ("cooling", "electricity"), ("electricity", "heat")):
            units = (unit for unit in self.all_converters.values() if (unit.takes, unit.makes) == (takes, makes))
            most[takes] = most[takes] + most[makes] / min((unit.efficiency for unit in units), default=np.inf)
        return {name: float(most[unit.makes].max()) for name, unit in self.all_converters.items()}

    def rule(self, turbine_capacity: Any, periods: Periods, larger: Any = np.maximum) -> dict[str, Any]:
        """The customary capacities: boilers with a margin, absorption for all the steam, chillers with none."""

        def unless_given(name: str, capacity: Any) -> Any:
            given = self.offers[name].given
            return larger(capacity, 0.0) if given is None else given

        steam, peak = self.rated_steam(turbine_capacity), float(periods.cooling.max())
        absorption = self.absorption.offer.given
        if absorption is None:
            absorption = peak - larger(peak - self.absorption.efficiency * steam, 0.0)
        return {
            "boiler": unless_given("boiler", self.boiler_margin * float(periods.heat.max()) - steam),
            "absorption": absorption,
            "electric_chiller": unless_given("electric_chiller", peak - absorption),
        }
