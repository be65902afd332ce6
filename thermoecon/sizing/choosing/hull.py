"""The sizing problem as a linear program, in which each period is shared out among the counts of running turbines.

Each share has its own flows and balances, and may use only its part of a capacity or of a peak of demand. That part is
a product of two unknowns, which linear rows bound the more tightly, the narrower the box that the choices lie in.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_matrix

from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design

_SLACK = 1e-4
"""In kW or kWh: by how much a row that is left out may be broken."""


class Box(NamedTuple):
    """Limits on the choices: the capacities in the order of the plant's offers, and then the groups' ceilings.

    Periods that count for the same bills form a group, and its ceiling is the lowest of those bills' peaks.
    """

    low: Array
    high: Array


class _Term(NamedTuple):
    columns: Indices | int
    factor: Array | float = 1.0
    times: int = 0
    """The place, among 1 and the box's lower and upper limits, of a second factor."""


class Basis(NamedTuple):
    """Where a solve ended, without the optional rows that did not bind."""

    rows: Indices
    statuses: highspy.HighsBasis


class _Product(NamedTuple):
    """Flows that, summed and times the factor, should be at most a choice times their shares. `rows` stand for that."""

    choice: int
    flows: list[Indices]
    factor: float
    shares: Indices
    rows: Indices


class UnsolvedError(Exception):
    """HiGHS ran out of time or could not tell, so the last solve proves nothing."""


class Hull:
    """For a plant with one count of turbines, linear prices and no catalogue. Most rows join only once broken."""

    def __init__(self, plant: Cogeneration, periods: Periods, effort: Effort, served: Periods) -> None:
        """`served` includes `periods`, and decides how large a capacity or a peak can usefully be."""
        self._plant, self._periods, self._effort, self.hours = plant, periods, effort, len(periods)
        self._columns: list[Array] = []
        self._entries: list[Array] = []
        self._kinds: list[Array] = []
        self._products: list[_Product] = []
        self._add_choices(served)
        self.shares = self._add_flow(high=1.0)
        """The columns for no turbine running, one, and so on, in each period."""
        self._add_rows(*map(_Term, self.shares), _Term(self._one, -1.0), equal=True)
        supplies = {name: [_Term(self.shares, -getattr(periods, name))] for name in SERVICES}
        self._add_converters(supplies)
        self._add_grid(supplies)
        self._add_tanks(supplies)
        self._add_turbines(supplies)
        for terms in supplies.values():
            self._add_rows(*terms, equal=True)
        self.costs, self._low, self._high = np.hstack(self._columns)
        self._table = np.hstack(self._entries)
        self._is_equal, self._is_lazy = np.hstack(self._kinds)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # exact weights cost more than they save

    def enter(self, box: Box, basis: Basis | None = None) -> None:
        """Make the program that of a box, with every count of turbines allowed in every period."""
        self._rows = basis.rows if basis else np.flatnonzero(~self._is_lazy)
        rows, columns, factors, times = self._table
        values = factors * np.concatenate([[1.0], *box])[times.astype(int)]
        self._matrix = csr_matrix((values, (rows.astype(int), columns.astype(int))))
        self._matrix.eliminate_zeros()
        self._low[self.choices], self._high[self.choices] = box
        self._highs.clearModel()
        self._highs.addCols(len(self.costs), self.costs, self._low, self._high, 0, [], [], [])
        self._pass_rows(self._rows)
        if basis:
            self._highs.setBasis(basis.statuses)

    @property
    def basis(self) -> Basis:
        basis = self._highs.getBasis()
        statuses = np.array(basis.row_status, object)
        kept = ~self._is_lazy[self._rows] | (statuses != highspy.HighsBasisStatus.kBasic)
        basis.row_status = statuses[kept].tolist()
        return Basis(self._rows[kept], basis)

    @property
    def running(self) -> Array:
        """For no turbine, one, and so on, the share of each period in which so many run."""
        return self.values[self.shares]

    @property
    def hourly_stake(self) -> float:
        """What the turbines burn in a mean period."""
        turbine, periods = self._plant.gas_turbine, self._periods
        fuel = turbine.fuel.rated(turbine.count, self.values[self.choices[0]])
        return float(fuel * np.mean(periods.weight * periods.gas_price))

    def hold(self, counts: Array) -> None:
        """Set how many turbines run in each period, or leave that open with -1."""
        allowed = (counts < 0) | (counts == np.arange(len(self.shares))[:, None])
        columns = self.shares.ravel().astype(np.int32)
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), allowed.ravel().astype(float))

    def solve(self, enough: float = np.inf, tolerance: float = 0.0) -> float:
        """The least annual cost, which is infinite if there is no solution. Or `enough`, once it is sure to be more.

        With a `tolerance`, it is a lower bound: rows stop joining once they add less than that share of the cost.
        """
        highs, cost = self._highs, -np.inf
        highs.setOptionValue("objective_bound", enough)
        while True:
            if self._effort.stop_reason:
                raise UnsolvedError
            highs.setOptionValue("time_limit", highs.getRunTime() + self._effort.seconds_left)
            highs.run()
            if highs.getModelStatus().name not in ("kOptimal", "kInfeasible", "kTimeLimit", "kObjectiveBound"):
                highs.clearSolver()
                highs.run()
            if highs.getModelStatus().name == "kInfeasible":
                return np.inf
            if highs.getModelStatus().name == "kObjectiveBound":
                return enough
            if highs.getModelStatus().name != "kOptimal":
                raise UnsolvedError
            self.values = np.array(highs.getSolution().col_value)
            excess = self._matrix @ self.values
            excess[self._rows] = 0.0
            broken = np.flatnonzero(excess > _SLACK)
            cost, before = float(self.costs @ self.values), cost
            if not len(broken) or (tolerance and cost - before < tolerance * abs(cost)):
                return cost
            self._rows = np.append(self._rows, broken)
            self._pass_rows(broken)

    def cheating(self) -> tuple[Array, Array]:
        """For each choice, about what the solution saves by using more than its share, and how much more it needs."""
        duals = np.zeros(len(self._is_lazy))
        duals[self._rows] = np.abs(self._highs.getSolution().row_dual)
        savings, shares = np.zeros((2, len(self.choices)))
        for each in self._products:
            share, used = self.values[each.shares], each.factor * sum(self.values[flow] for flow in each.flows)
            excess = np.maximum(used - share * self.values[self.choices[each.choice]], 0.0)
            worth = duals[each.rows].sum(axis=0) * (excess > _SLACK)
            savings[each.choice] += (worth * excess).sum()
            shares[each.choice] += (worth * share).sum()
        return savings, savings / np.maximum(shares, 1e-9)

    def split(self, box: Box, choice: int, at: float) -> tuple[Box, Box]:
        low, high, ceilings = box.low.copy(), box.high.copy(), slice(len(self._plant.offers), None)
        low[choice] = high[choice] = at
        if self.groups:  # a ceiling lifts the peaks of its bills, and those may lift other ceilings
            peaks = (self._bills_of * low[ceilings, None]).max(axis=0)
            low[ceilings] = np.where(self._bills_of, peaks, np.inf).min(axis=1)
        return Box(box.low, high), Box(low, box.high)

    @property
    def design(self) -> Design:
        capacities = np.clip(self.values, self._low, self._high)[self.choices[: len(self._plant.offers)]]
        capacities = np.where(capacities < 1e-5, 0.0, capacities).tolist()
        return Design(self._plant.gas_turbine.count, dict(zip(self._plant.offers, capacities, strict=True)))

    def _pass_rows(self, rows: Indices) -> None:
        part, low = self._matrix[rows], np.where(self._is_equal[rows], 0.0, -np.inf)
        self._highs.addRows(len(rows), low, np.zeros(len(rows)), part.nnz, part.indptr[:-1], part.indices, part.data)

    def _add_columns(self, shape: tuple[int, ...], cost: Array | float, low: float, high: float) -> Indices:
        start = sum(each.shape[1] for each in self._columns)
        self._columns.append(np.array([np.broadcast_to(each, shape).ravel() for each in (cost, low, high)], float))
        return start + np.arange(np.prod(shape)).reshape(shape)

    def _add_flow(self, price: Array | float = 0.0, low: float = 0.0, high: float = np.inf) -> Indices:
        shape = self._plant.gas_turbine.count + 1, len(self._periods)
        return self._add_columns(shape, price * self._periods.weight, low, high)

    def _charge(self, columns: Indices, price: Array) -> None:
        """Add to the price of a flow."""
        start = 0
        for block in self._columns:
            if start == columns.flat[0]:
                block[0] += (price * self._periods.weight).ravel()
            start += block.shape[1]

    def _add_rows(self, *terms: _Term, equal: bool = False, lazy: bool = False) -> Indices:
        """The sum of the terms is at most zero. There is a row for each element of their common shape."""
        shape = np.broadcast_shapes(*(np.shape(each.columns) for each in terms))
        rows = sum(each.shape[1] for each in self._kinds) + np.arange(np.prod(shape)).reshape(shape)
        self._kinds.append(np.repeat([[equal], [lazy]], rows.size, axis=1))
        for term in terms:
            self._entries.append(np.array([np.broadcast_to(each, shape).ravel() for each in (rows, *term)], float))
        return rows

    def _add_choices(self, served: Periods) -> None:
        plant, periods = self._plant, self._periods
        useful = plant.useful_capacities(served)
        spans = [offer.span(useful.get(name, np.inf)) for name, offer in plant.offers.items()]
        most = {name: span[1] for name, span in zip(plant.offers, spans, strict=True)}
        drawn = sum(most[name] / u.efficiency for name, u in plant.all_converters.items() if u.takes == "electricity")
        drawn += plant.grid.export_limit if (served.sale_price > served.purchase_price).any() else 0.0
        billed = np.zeros((len(periods), len(periods.bills)), bool)
        for number, bill in enumerate(periods.bills):
            billed[bill.periods, number] = True
        self._bills_of = np.unique(billed[billed.any(axis=1)], axis=0)
        self.groups = [np.flatnonzero((billed == each).all(axis=1)) for each in self._bills_of]
        spans += [(0.0, served.electricity.max() + drawn)] * len(self.groups)
        self.widest = Box(*np.array(spans, float).T)

        def capital(capacities: Array) -> float:
            design = Design(plant.gas_turbine.count, dict(zip(plant.offers, capacities.tolist(), strict=False)))
            return plant.annual_charge * sum(plant.investments(design).values())

        low, widths = self.widest.low, self.widest.high - self.widest.low
        prices = np.array([capital(low + step) - capital(low) for step in np.diag(widths)]) / np.maximum(widths, 1e-9)
        self.choices = self._add_columns(prices.shape, prices, 0.0, np.inf)
        self._one = int(self._add_columns((1,), capital(low) - prices @ low, 1.0, 1.0)[0])

    def _limit(self, flow: Indices, choice: int, factor: float = 1.0, within: Indices | slice = slice(None)) -> None:
        """A flow, times the factor, is at most a choice. Periods of no weight gain nothing by cheating on that."""
        whole, low, high = _Term(self.choices[choice], -1.0), 1 + choice, 1 + len(self.choices) + choice
        total = self._add_rows(*(_Term(each, factor) for each in flow[:, within]), whole, lazy=True)
        counted = self._periods.weight[within] > 0
        flow, shares = (each[:, within][:, counted] for each in (flow, self.shares))
        own, others = _Term(flow, factor), (_Term(self._one, 1.0, low), _Term(shares, -1.0, low))
        upper = self._add_rows(own, _Term(shares, -1.0, high), lazy=True)
        lower = self._add_rows(own, whole, *others, lazy=True)
        self._products.append(_Product(choice, [flow], factor, shares, np.vstack([total[counted], upper, lower])))

    def _add_converters(self, supplies: dict[str, list[_Term]]) -> None:
        for name, unit in self._plant.all_converters.items():
            choice = list(self._plant.offers).index(name)
            price = self._periods.gas_price if unit.takes == "gas" else unit.fuel_price
            output = self._add_flow(price / unit.efficiency, high=self.widest.high[choice])
            self._limit(output, choice)
            supplies[unit.makes].append(_Term(output))
            if unit.takes in supplies:
                supplies[unit.takes].append(_Term(output, -1 / unit.efficiency))

    def _add_grid(self, supplies: dict[str, list[_Term]]) -> None:
        purchase = self._add_flow(self._periods.purchase_price)
        supplies["electricity"].append(_Term(purchase))
        charges = np.array([bill.charge for bill in self._periods.bills])
        peaks = self._add_columns(charges.shape, charges, 0.0, np.inf)
        for choice, (group, bills) in enumerate(zip(self.groups, self._bills_of, strict=True), len(self._plant.offers)):
            self._limit(purchase, choice, within=group)
            self._add_rows(_Term(self.choices[choice]), _Term(peaks[bills], -1.0))
        if limit := self._plant.grid.export_limit:
            sale = self._add_flow(-self._periods.sale_price, high=limit)
            supplies["electricity"].append(_Term(sale, -1.0))
            if limit < np.inf:
                self._add_rows(_Term(sale), _Term(self.shares, -limit), lazy=True)

    def _add_tanks(self, supplies: dict[str, list[_Term]]) -> None:
        """A tank's flow is what it gives, less what it takes. Every cycle opens and closes at one level."""
        for name, tank in self._plant.tanks.items():
            choice = list(self._plant.offers).index(name)
            most = self.widest.high[choice]
            flow = self._add_flow(low=-most / tank.hours, high=most / tank.hours)
            supplies[tank.holds].append(_Term(flow))
            for sign in (1, -1):
                self._limit(flow, choice, sign * tank.hours)
            level = self._add_columns((len(self._periods),), 0.0, 0.0, most)
            level[self._periods.opens_cycle] = level[0]
            self._add_rows(_Term(np.roll(level, -1)), _Term(level, tank.loss - 1), *map(_Term, flow), equal=True)
            capacity, counted = _Term(self.choices[choice], -1.0), self._periods.weight > 0
            self._add_rows(_Term(level), capacity, lazy=True)
            # One share cannot draw what another puts in during the same hour.
            own, kept = flow[:, counted], level[counted]
            self._add_rows(_Term(own), _Term(kept, tank.loss - 1), lazy=True)
            self._add_rows(_Term(own, -1.0), _Term(kept, 1 - tank.loss), capacity, lazy=True)

    def _add_turbines(self, supplies: dict[str, list[_Term]]) -> None:
        """A share's part of the capacity is split in two: that at minimum load, and that at full load."""
        turbine, shares, gas = self._plant.gas_turbine, self.shares, self._periods.gas_price
        running = np.arange(turbine.count + 1)[:, None]
        self._charge(shares, gas * turbine.fuel.per_unit * running)
        parts, steam = [], [_Term(shares, turbine.steam.per_unit * running)]
        for load in (turbine.minimum_load, 1.0):
            rating = running / turbine.count
            power = load * rating
            parts.append(self._add_flow(gas * turbine.fuel.at(0, rating, power) + turbine.maintenance * power))
            supplies["electricity"].append(_Term(parts[-1], power))
            steam.append(_Term(parts[-1], turbine.steam.at(0, rating, power)))
        rows = (
            self._add_rows(*map(_Term, np.vstack(parts)), _Term(self.choices[0], -1.0), equal=True),
            self._add_rows(*(_Term(each, -1.0) for each in parts), _Term(shares, 1.0, 1), lazy=True),
            self._add_rows(*map(_Term, parts), _Term(shares, -1.0, 1 + len(self.choices))),
        )
        self._products.append(_Product(0, parts, 1.0, shares, np.vstack(rows)))
        dumped = self._add_flow()
        supplies["heat"] += [*steam, _Term(dumped, -1.0)]
        most = self._plant.recovery_boiler.disposal_limit
        self._add_rows(_Term(dumped), *(_Term(each.columns, -most * each.factor) for each in steam))
