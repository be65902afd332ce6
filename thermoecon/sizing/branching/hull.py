"""The sizing problem as a linear program, in which each period is shared out among the counts of running turbines.

Each share has its own flows and balances, and may use only its part of a capacity or of a peak of demand. That part is
a product of two unknowns, which linear rows bound the more tightly, the narrower the box that the choices lie in.

The choices are the capacities, in the order of the plant's offers, and then the groups' ceilings. Periods that count
for the same bills form a group, and its ceiling is the lowest of those bills' peaks.
"""

from typing import NamedTuple

import numpy as np

from thermoecon.sizing.branching.boxed import SLACK, Basis, Box, BoxedProgram, Term
from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design

_STEP = 0.02
"""Of the highest electric load: the least distance between two steps of a ceiling."""


class _Product(NamedTuple):
    """Flows that, summed and times the factor, should be at most a choice times their shares. `rows` stand for that."""

    choice: int
    flows: list[Indices]
    factor: float
    shares: Indices
    rows: Indices


class _Marks(NamedTuple):
    """Some values of a choice, each with a column between 0 and 1."""

    values: Array
    columns: Indices


class Hull(BoxedProgram):
    """For a plant with one count of turbines, whose prices are linear or from a catalogue."""

    def __init__(self, plant: Cogeneration, periods: Periods, effort: Effort) -> None:
        super().__init__(effort)
        self._plant, self.periods, self.hours = plant, periods, len(periods)
        self._products: list[_Product] = []
        self._hourly: list[Indices] = []
        self._catalogues: dict[int, _Marks] = {}
        self._steps: dict[int, _Marks] = {}
        self._add_choices()
        turbine = plant.gas_turbine
        self._counts = np.arange(turbine.count + 1)[:, None]
        self.shares = self._add_flow(periods.gas_price * turbine.fuel.per_unit * self._counts, high=1.0)
        """The columns for no turbine running, one, and so on, in each period."""
        self.add_rows(*map(Term, self.shares), Term(self._one, -1.0), equal=True)
        self._balances = {
            name: self.add_rows(Term(self.shares, -getattr(periods, name)), equal=True) for name in SERVICES
        }
        self._add_converters()
        self._add_grid()
        self._add_tanks()
        if turbine.count:
            self._add_turbines()
        self.finish()

    def enter(self, box: Box, basis: Basis | None = None, skipped: Array | None = None) -> None:
        """Make the program that of a box, with every count of turbines allowed in every period.

        `skipped` marks whole cycles of no weight that need not be served, which can only lower the cost.
        """
        self.low[self.choices], self.high[self.choices] = box
        for choice, (sizes, chosen) in self._catalogues.items():
            self.high[chosen] = (box.low[choice] <= sizes) & (sizes <= box.high[choice])
        for choice, (levels, reached) in self._steps.items():
            self.low[reached], self.high[reached] = levels <= box.low[choice], levels <= box.high[choice]
        self._skipped = np.zeros(self.hours, bool) if skipped is None else skipped
        idle = np.zeros(len(self.costs), bool)
        for columns in self._hourly:
            idle[columns[..., self._skipped]] = True
        self.load(box, basis, idle)

    @property
    def running(self) -> Array:
        """For no turbine, one, and so on, the share of each period in which so many run."""
        return np.where(self._skipped, self._counts == 0, self.values[self.shares])

    @property
    def premiums(self) -> Array:
        return self.reduced_costs()[self.shares]

    @property
    def hourly_stake(self) -> float:
        """What the turbines burn in a mean period."""
        turbine, periods = self._plant.gas_turbine, self.periods
        fuel = turbine.fuel.rated(turbine.count, self.values[self.choices[0]])
        return float(fuel * np.mean((periods.weight * periods.gas_price)[periods.weight > 0]))

    @property
    def design(self) -> Design:
        """With the nearest sizes that a catalogue has, rounded up."""
        capacities = np.clip(self.values, self.low, self.high)[self.choices].tolist()
        sizes = {
            name: offer.at_least(each - SLACK) if offer.choices else each * (each >= 1e-5)
            for (name, offer), each in zip(self._plant.offers.items(), capacities, strict=False)
        }
        return Design(self._plant.gas_turbine.count, sizes)

    def hold(self, counts: Array) -> None:
        """Set how many turbines run in each period, or leave that open with -1."""
        self.limit_columns(self.shares, (counts < 0) | (counts == self._counts))

    def on_offer(self, box: Box) -> Box:
        """The box, with the sizes from catalogues fixed as in `design`."""
        low, high, listed = box.low.copy(), box.high.copy(), list(self._catalogues)
        low[listed] = high[listed] = np.array(list(self.design.capacity.values()))[listed]
        return Box(low, high)

    def cheating(self) -> tuple[Array, Array]:
        """For each choice, about what the solution saves by using more than its share, and how much more it needs."""
        duals = np.abs(self.duals())
        savings, shares = np.zeros((2, len(self.choices)))
        for each in self._products:
            share, used = self.values[each.shares], each.factor * sum(self.values[flow] for flow in each.flows)
            excess = np.maximum(used - share * self.values[self.choices[each.choice]], 0.0)
            worth = duals[each.rows].sum(axis=0) * (excess > SLACK)
            savings[each.choice] += (worth * excess).sum()
            shares[each.choice] += (worth * share).sum()
        needs = savings / np.maximum(shares, 1e-9)
        for choice, (_, chosen) in self._catalogues.items():  # a blend of sizes cannot be bought
            costs, blend = self.costs[chosen], self.values[chosen]
            savings[choice] += blend @ abs(costs - blend @ costs)
        return savings, needs

    def split(self, box: Box, choice: int, at: float) -> tuple[Box, Box]:
        low, high, ceilings = box.low.copy(), box.high.copy(), slice(len(self._plant.offers), None)
        low[choice] = high[choice] = at
        if choice in self._catalogues:
            sizes = self._catalogues[choice].values
            above = np.searchsorted(sizes, at, "right").clip(max=np.searchsorted(sizes, box.high[choice]))
            high[choice], low[choice] = sizes[above - 1], sizes[above]
        if len(self._bills_of):  # a ceiling lifts the peaks of its bills, and those may lift other ceilings
            peaks = (self._bills_of * low[ceilings, None]).max(axis=0)
            low[ceilings] = np.where(self._bills_of, peaks, np.inf).min(axis=1)
        return Box(box.low, high), Box(low, box.high)

    def _add_flow(
        self, price: Array | float = 0.0, low: float = 0.0, high: float = np.inf, *, while_running: bool = False
    ) -> Indices:
        shape = len(self._counts) - while_running, self.hours
        self._hourly.append(self.add_columns(shape, price * self.periods.weight, low, high))
        return self._hourly[-1]

    def _add_choices(self) -> None:
        plant, periods = self._plant, self.periods
        useful = plant.useful_capacities(periods)
        spans = [offer.span(useful.get(name, np.inf)) for name, offer in plant.offers.items()]
        most = {name: span[1] for name, span in zip(plant.offers, spans, strict=True)}
        units = plant.all_converters
        drawn = sum(most[name] / unit.efficiency for name, unit in units.items() if unit.takes == "electricity")
        drawn += plant.grid.export_limit if (periods.sale_price > periods.purchase_price).any() else 0.0
        self._least_bought = periods.electricity - sum(most[name] for name in units if units[name].makes == SERVICES[0])
        self._billed = np.zeros((self.hours, len(periods.bills)), bool)
        for number, bill in enumerate(periods.bills):
            self._billed[bill.periods, number] = True
        self._bills_of = np.unique(self._billed[self._billed.any(axis=1)], axis=0)
        spans += [(0.0, periods.electricity.max() + drawn)] * len(self._bills_of)
        self.widest = low, high = Box(*np.array(spans, float).T)

        def capital(choice: int, capacity: float) -> float:
            design = Design(plant.gas_turbine.count, dict(zip(plant.offers, low.tolist(), strict=False)))
            resized = design.resized(**{list(plant.offers)[choice]: capacity})
            return plant.annual_charge * sum(plant.investments(resized).values())

        base, prices = capital(0, low[0]), np.zeros(len(low))
        for choice, offer in enumerate(plant.offers.values()):
            if len(offer.choices) > 1:
                costs = np.array([capital(choice, size) - base for size in offer.choices])
                self._catalogues[choice] = _Marks(
                    np.array([*offer.choices]), self.add_columns(costs.shape, costs, 0, 1)
                )
            else:
                prices[choice] = (capital(choice, high[choice]) - base) / max(high[choice] - low[choice], 1e-9)
        self.choices = self.add_columns(prices.shape, prices, 0.0, np.inf)
        self._one = int(self.add_columns((1,), base - prices @ low, 1.0, 1.0)[0])
        for choice, (sizes, chosen) in self._catalogues.items():
            for total, factors in ((self._one, 1.0), (self.choices[choice], sizes)):
                self.add_term(self.add_rows(Term(total, -1.0), equal=True), Term(chosen, factors))

    def _limit(self, flow: Indices, choice: int, factor: float = 1.0, within: Indices | slice = slice(None)) -> None:
        """A flow, times the factor, is at most a choice. Periods of no weight gain nothing by cheating on that."""
        whole, low, high = Term(self.choices[choice], -1.0), 1 + choice, 1 + len(self.choices) + choice
        total = self.add_rows(*(Term(each, factor) for each in flow[:, within]), whole, lazy=True)
        counted = self.periods.weight[within] > 0
        flow, shares = (each[:, within][:, counted] for each in (flow, self.shares))
        own, others = Term(flow, factor), (Term(self._one, 1.0, low), Term(shares, -1.0, low))
        upper = self.add_rows(own, Term(shares, -1.0, high), lazy=True)
        lower = self.add_rows(own, whole, *others, lazy=True)
        self._products.append(_Product(choice, [flow], factor, shares, np.vstack([total[counted], upper, lower])))

    def _add_converters(self) -> None:
        for name, unit in self._plant.all_converters.items():
            choice = list(self._plant.offers).index(name)
            price = self.periods.gas_price if unit.takes == "gas" else unit.fuel_price
            output = self._add_flow(price / unit.efficiency, high=self.widest.high[choice])
            self._limit(output, choice)
            self.add_term(self._balances[unit.makes], Term(output))
            if unit.takes in SERVICES:
                self.add_term(self._balances[unit.takes], Term(output, -1 / unit.efficiency))

    def _add_grid(self) -> None:
        purchase = self._add_flow(self.periods.purchase_price)
        self.add_term(self._balances["electricity"], Term(purchase))
        charges = np.array([bill.charge for bill in self.periods.bills])
        peaks = self.add_columns(charges.shape, charges, 0.0, np.inf)
        for choice, bills in enumerate(self._bills_of, len(self._plant.offers)):
            group = np.flatnonzero((self._billed == bills).all(axis=1))
            self._limit(purchase, choice, within=group)
            self.add_rows(Term(self.choices[choice]), Term(peaks[bills], -1.0))
            if self._plant.gas_turbine.count and len(counted := group[self.periods.weight[group] > 0]):
                self._add_steps(choice, counted, purchase[0, counted])
        if limit := self._plant.grid.export_limit:
            sale = self._add_flow(-self.periods.sale_price, high=limit)
            self.add_term(self._balances["electricity"], Term(sale, -1.0))
            if limit < np.inf:
                self.add_rows(Term(sale), Term(self.shares, -limit), lazy=True)

    def _add_steps(self, choice: int, hours: Indices, bought: Indices) -> None:
        """The turbines can stand only if the ceiling reaches the load, which it does step by step.

        Without this, a ceiling halfway between two real schedules would let them stand for part of every hour.
        """
        loads, marks = self._least_bought[hours].clip(0), [0.0]
        for load in np.sort(loads):
            marks += [load] if load > marks[-1] + _STEP * self.periods.electricity.max() else []
        levels = np.array(marks)
        reached, above = (self.add_columns(levels.shape, 0.0, 0.0, high) for high in (1.0, np.inf))
        self._steps[choice] = _Marks(levels, reached)
        self.add_rows(Term(reached[1:]), Term(reached[:-1], -1.0))
        self.add_rows(Term(above[1:]), Term(above[:-1], -1.0), Term(reached[1:], np.diff(levels)))
        self.add_rows(Term(above[0]), Term(self.choices[choice], -1.0))
        standing, step = self.shares[0, hours], np.searchsorted(levels, loads, "right") - 1
        self.add_rows(Term(standing), Term(reached[step], -1.0), lazy=True)
        rows = self.add_rows(Term(bought), Term(standing, -levels[step]), Term(above[step], -1.0), lazy=True)
        self._products[-1] = self._products[-1]._replace(rows=np.vstack([self._products[-1].rows, rows]))

    def _add_tanks(self) -> None:
        """A tank's flow is what it gives, less what it takes. Every cycle opens and closes at one level."""
        for name, tank in self._plant.tanks.items():
            choice = list(self._plant.offers).index(name)
            most = self.widest.high[choice]
            flow = self._add_flow(low=-most / tank.hours, high=most / tank.hours)
            self.add_term(self._balances[tank.holds], Term(flow))
            for sign in (1, -1):
                self._limit(flow, choice, sign * tank.hours)
            level = self.add_columns((self.hours,), 0.0, 0.0, most)
            level[self.periods.opens_cycle] = level[0]
            self.add_rows(Term(np.roll(level, -1)), Term(level, tank.loss - 1), *map(Term, flow), equal=True)
            capacity, counted = Term(self.choices[choice], -1.0), self.periods.weight > 0
            self.add_rows(Term(level), capacity, lazy=True)
            # One share cannot draw what another puts in during the same hour.
            own, kept = flow[:, counted], level[counted]
            self.add_rows(Term(own), Term(kept, tank.loss - 1), lazy=True)
            self.add_rows(Term(own, -1.0), Term(kept, 1 - tank.loss), capacity, lazy=True)

    def _add_turbines(self) -> None:
        """A running share's part of the capacity is split in two: that at minimum load, and that at full load."""
        turbine, gas, running = self._plant.gas_turbine, self.periods.gas_price, self._counts[1:]
        standing, shares, rating = self.shares[0], self.shares[1:], running / turbine.count
        parts, steam = [], [Term(shares, turbine.steam.per_unit * running)]
        for power in (turbine.minimum_load * rating, rating):
            price = gas * turbine.fuel.at(0, rating, power) + turbine.maintenance * power
            parts.append(self._add_flow(price, while_running=True))
            self.add_term(self._balances["electricity"][1:], Term(parts[-1], power))
            steam.append(Term(parts[-1], turbine.steam.at(0, rating, power)))
        low, high, every = 1, 1 + len(self.choices), np.vstack(parts)
        rows = (
            self.add_rows(*map(Term, every), Term(self.choices[0], -1.0), Term(standing, 1.0, low), lazy=True),
            self.add_rows(
                *(Term(each, -1.0) for each in every), Term(self.choices[0]), Term(standing, -1.0, high), lazy=True
            ),
            self.add_rows(*(Term(each, -1.0) for each in parts), Term(shares, 1.0, low), lazy=True),
            self.add_rows(*map(Term, parts), Term(shares, -1.0, high)),
        )
        self._products.append(_Product(0, parts, 1.0, shares, np.vstack(rows)))
        dumped = self._add_flow(while_running=True)
        for term in (*steam, Term(dumped, -1.0)):
            self.add_term(self._balances["heat"][1:], term)
        most = self._plant.recovery_boiler.disposal_limit
        self.add_rows(Term(dumped), *(Term(each.columns, -most * each.factor) for each in steam), lazy=most == 1)
