"""Some hours of a plant as a linear program. Its modes are so many turbines at minimum load, or at full load."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.months.program import Program

_UNLIMITED = 1e10
_OVERRUN_PRICE = 4.0
"""Of a peak beyond its range, over the demand charge. Without this way out, an impossible range would give no bound."""


class PeakRange(NamedTuple):
    low: float
    high: float


ANY_PEAK = PeakRange(0.0, np.inf)


def point_of(plant: Cogeneration, design: Design) -> Array:
    return np.array([1.0, *(design.capacity[name] for name in plant.offers)])


def design_at(plant: Cogeneration, point: Array) -> Design:
    return Design(plant.gas_turbine.count, dict(zip(plant.offers, point[1:].tolist(), strict=True)))


class Balances(Program):
    """For a plant with one count of turbines.

    With `peak`, rows are in force that every real schedule meets, but not one that runs a turbine for a fraction of an
    hour. They are the tighter, the narrower the range of the highest purchase. `levels` are the tanks' at the start.
    """

    def __init__(
        self,
        plant: Cogeneration,
        periods: Periods,
        point: Array,
        shortfall_price: float,
        peak: PeakRange | None,
        levels: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(len(periods), point)
        self._plant, self._periods, self._peak = plant, periods, peak
        self._load = {name: self.affine(getattr(periods, name)) for name in SERVICES}
        self._rate = {name: self.affine() for name in SERVICES}
        self._is_fixed = peak is not None and peak.low == peak.high
        self._add_supplies(shortfall_price)
        for name in plant.tanks:
            self._add_tank(name, (levels or {}).get(name))
        if self._is_fixed:
            self._add_fixed_bill()
        else:
            self._add_bills()
        if plant.gas_turbine.count:
            self._add_turbines()

    @property
    def has_one_bill(self) -> bool:
        return [len(bill.periods) for bill in self._periods.bills] == [self.hours]

    @property
    def running(self) -> Array:
        """For no turbine, one, and so on, the share of each hour in which so many run."""
        shares = self.values[self.modes].reshape(-1, 2, self.hours).sum(axis=1)
        return np.vstack([1 - shares.sum(axis=0), shares])

    def hold(self, counts: Array) -> None:
        """Set how many turbines run in each hour, or leave that open with -1."""
        if len(self.modes):
            of_mode = 1 + np.arange(len(self.modes))[:, None] // 2
            self.restrict((counts < 0) | (counts == of_mode), counts > 0)

    @property
    def highest_peak(self) -> float:
        return float(self._peak_limits(ANY_PEAK)[1][0] @ self.point)

    @property
    def unmet(self) -> Array:
        return self["unmet_heat"] + self["unmet_cooling"]

    def least_rises(self, peaks: Array) -> Array:
        """After a solve at one peak: for a peak between each two of `peaks`, the least by which the cost is higher.

        At the prices of that solve each hour is on its own, and takes the cheaper of running and standing.
        """
        assert self._peak is not None
        duals, drops = -self.duals(), self._peak.high - peaks
        is_capped = self["purchase"] >= self._peak.high - 1e-9
        savings = self._periods.weight * -self._periods.purchase_price - duals[self.rows["electricity"]]
        slope = savings[is_capped].clip(0).sum() - self._periods.bills[0].charge
        standing_slopes = duals[self.rows["drawn_to_range"]] + duals[self.rows["least_to_range"]]
        standing, *others = self.premiums
        running = np.min(others, axis=0)
        drawn = np.minimum(self._least_drawn() @ self.point, self._most_taken("electricity") @ self.point)
        must_run = self._periods.electricity + drawn > peaks[1:, None] + 1e-6
        # Other hours add nothing while the turbines may stand.
        free = standing_slopes > 0
        either = np.minimum(running[free], standing[free] + standing_slopes[free] * drops[:, None])
        ends = (
            slope * drops[end] + must_run @ running + (~must_run[:, free] * (either[end])).sum(axis=1)
            for end in (slice(-1), slice(1, None))
        )
        # A lower peak saves no more than its charge.
        at_least = np.where(drops[1:] >= 0, -self._periods.bills[0].charge * drops[:-1], -np.inf)
        return np.maximum(np.minimum(*ends), at_least)

    def _capacity(self, name: str) -> Array:
        value = self.affine()
        value[:, 1 + list(self._plant.offers).index(name)] = 1.0
        return value

    def _least(self, first: Array, second: Array) -> Array:
        """Of two limits that both hold, the one that is lower at the point."""
        return np.where((first @ self.point <= second @ self.point)[:, None], first, second)

    def _terms(self, carrier: str, names: list[str]) -> dict[str, float]:
        units = {name: self._plant.all_converters[name] for name in names}
        terms = {
            name: (unit.makes == carrier) - (unit.takes == carrier) / unit.efficiency for name, unit in units.items()
        }
        return {name: factor for name, factor in terms.items() if factor}

    @property
    def _drawing(self) -> list[str]:
        """The converters that take or make electricity."""
        return [name for name, unit in self._plant.all_converters.items() if "electricity" in (unit.takes, unit.makes)]

    def _add_supplies(self, shortfall_price: float) -> None:
        plant, periods, weight, zero = self._plant, self._periods, self._periods.weight, self.affine()
        for name, unit in plant.all_converters.items():
            price = periods.gas_price if unit.takes == "gas" else unit.fuel_price
            self.add_flow(name, weight * price / unit.efficiency, zero, self._capacity(name))
        most_bought = self._load["electricity"] + self._capacities_taking("electricity")
        if self._peak and self._is_fixed:
            most_bought = self._least(most_bought, self.affine(self._peak.high))
        self.add_flow("purchase", weight * periods.purchase_price, zero, most_bought)
        self.add_flow("sale", -weight * periods.sale_price, zero, self.affine(plant.grid.export_limit))
        turbine = plant.gas_turbine
        self.add_flow("recovered", 0.0, zero, self._line(turbine.steam, turbine.count, 1.0))
        others = {"electricity": {"purchase": 1.0, "sale": -1.0}, "heat": {"recovered": 1.0}, "cooling": {}}
        for service in SERVICES[1:]:
            self.add_flow(f"unmet_{service}", shortfall_price, zero, self._load[service])
            others[service][f"unmet_{service}"] = 1.0
        for service in SERVICES:
            terms = self._terms(service, list(plant.all_converters)) | others[service]
            self.add_row(service, terms, self._load[service], equal=True)

    def _add_tank(self, name: str, opening: float | None) -> None:
        """Its flow is what it gives, less what it takes. Every cycle opens and closes at one level."""
        tank, capacity, opens = self._plant.tanks[name], self._capacity(name), self._periods.opens_cycle
        self._rate[tank.holds] = rate = capacity / tank.hours
        self.add_flow(name, 0.0, -rate, rate)
        low, high = self.affine(), capacity.copy()
        if opening is not None:
            low[0] = high[0] = self.affine(min(opening, capacity[0] @ self.point))[0]
        self.add_flow(f"{name}_level", 0.0, low, high)
        level = self.columns[f"{name}_level"]
        level[opens] = level[0]
        self.add_row(name, {name: 1.0, f"{name}_level": tank.loss - 1}, self.affine(), equal=True)
        self.add_entries(name, np.roll(level, -1), 1.0)
        self.add_entries(tank.holds, self.columns[name], 1.0)

    def _add_bills(self) -> None:
        low, high = self._peak_limits(self._peak if self._peak and self.has_one_bill else ANY_PEAK)
        highest = self._peak_limits(ANY_PEAK)[1][:1]
        for number, bill in enumerate(self._periods.bills):
            self.add_flow(f"peak_{number}", bill.charge, low[:1], high[:1])
            self.add_flow(f"overrun_{number}", _OVERRUN_PRICE * bill.charge, self.affine()[:1], highest)
            limit = self.affine(np.where(np.isin(np.arange(self.hours), bill.periods), 0.0, _UNLIMITED))
            self.add_row(f"bill_{number}", {"purchase": 1.0, f"peak_{number}": -1.0, f"overrun_{number}": -1.0}, limit)

    def _add_fixed_bill(self) -> None:
        """Each hour has its own overrun. With no column that spans the month, a solve is several times as quick."""
        periods, (peak, _) = self._periods, self._peak_limits(self._peak or ANY_PEAK)
        self.add_flow("peak_0", periods.bills[0].charge, peak[:1], peak[:1])
        price = periods.weight * periods.purchase_price + _OVERRUN_PRICE * periods.bills[0].charge
        self.add_flow("overrun_0", price, self.affine(), self._peak_limits(ANY_PEAK)[1])
        self.add_entries("electricity", self.columns["overrun_0"], 1.0)

    def _peak_limits(self, peak: PeakRange) -> tuple[Array, Array]:
        highest = self._capacities_taking("electricity") + self.affine(max(self._periods.electricity.max(), peak.low))
        return self.affine(peak.low), highest if peak.high == np.inf else self.affine(peak.high)

    def _line(self, line: tuple[float, float, float], running: int, load: float) -> Array:
        rating = self._capacity("gas_turbine") * running / max(self._plant.gas_turbine.count, 1)
        return self.affine(line[0] * running) + (line[1] + line[2] * load) * rating

    def _add_turbines(self) -> None:
        turbine, periods, zero = self._plant.gas_turbine, self._periods, self.affine()
        kept = 1 - self._plant.recovery_boiler.disposal_limit
        self.add_row("steam", {"recovered": 1.0}, zero)
        if kept:
            self.add_row("disposal", {"recovered": -1.0}, zero)
        shared = {}
        if self._peak is not None:
            shared = self._tighten_while_on() | (self._tighten_while_off() if self.has_one_bill else {})
        for running in range(1, turbine.count + 1):
            for load in (turbine.minimum_load, 1.0):
                lines = (0.0, 0.0, 1.0), turbine.fuel, turbine.steam
                power, fuel, steam = (self._line(line, running, load) for line in lines)
                cost = periods.weight[:, None] * (periods.gas_price[:, None] * fuel + turbine.maintenance * power)
                terms = shared | {"electricity": power, "steam": -steam, "disposal": kept * steam}
                self.add_mode(cost, terms | {row: shared[row] + power for row in shared if row.startswith("power")})

    def _tighten_while_on(self) -> dict[str, Array]:
        """Power and steam can serve only the loads of the fraction in which the turbines run."""
        converters = self._plant.all_converters
        coefficients: dict[str, Array] = {}
        for carrier, flow, terms in (("electricity", "power", {"sale": -1.0}), ("heat", "steam", {"recovered": 1.0})):
            takers = [name for name, unit in converters.items() if unit.takes == carrier]
            self.add_row(f"{flow}_used", terms | self._terms(carrier, takers), self.affine())
            self.add_row(f"{flow}_usable", terms, self.affine())
            direct = self._load[carrier] + self._rate[carrier]
            coefficients |= {f"{flow}_used": -direct, f"{flow}_usable": -direct - self._most_taken(carrier)}
        return coefficients

    def _tighten_while_off(self) -> dict[str, Array]:
        """In the fraction in which they stand, the grid carries the load, and that too must be below the peak."""
        load, (low, high) = self._load["electricity"], self._peak_limits(self._peak or ANY_PEAK)
        least, most = self._least_drawn(), self._most_taken("electricity")
        drawn = {name: -factor for name, factor in self._terms("electricity", self._drawing).items()}
        relief = {"overrun_0": -1.0}
        shed = relief | {"unmet_cooling": -1 / self._best_cop}
        coefficients = {}
        for name, terms, own, other in (("drawn", drawn | relief, 0 * most, most), ("least", shed, least, least)):
            self.add_row(f"{name}_to_range", terms, high - load - own)
            coefficients[f"{name}_to_range"] = high - load - other
            if not self._is_fixed:
                self.add_row(f"{name}_to_peak", terms | {"peak_0": -1.0}, -load - own)
                coefficients[f"{name}_to_peak"] = low - load - other
        return coefficients

    @property
    def _best_cop(self) -> float:
        units = self._plant.all_converters.values()
        return max(unit.efficiency for unit in units if (unit.takes, unit.makes) == ("electricity", "cooling"))

    def _least_drawn(self) -> Array:
        """What the chillers must draw for the cooling that nothing else can give, less what converters can generate."""
        left, generated = self._load["cooling"] - self._rate["cooling"], self.affine()
        for name, unit in self._plant.all_converters.items():
            left = left - self._capacity(name) * (unit.makes == "cooling" and unit.takes != "electricity")
            generated = generated + self._capacity(name) * (unit.makes == "electricity")
        return -self._least(self.affine(), -left) / self._best_cop - generated

    def _capacities_taking(self, carrier: str) -> Array:
        units = self._plant.all_converters.items()
        return sum(
            (self._capacity(name) / unit.efficiency for name, unit in units if unit.takes == carrier), self.affine()
        )

    def _most_taken(self, carrier: str) -> Array:
        """By all converters. A chiller is limited by the load and the tank as well as by its capacity."""
        total = self.affine()
        for name, unit in self._plant.all_converters.items():
            if unit.takes == carrier:
                most = self._capacity(name)
                if unit.makes == "cooling":
                    most = self._least(most, self._load["cooling"] + self._rate["cooling"])
                total += most / unit.efficiency
        return total
