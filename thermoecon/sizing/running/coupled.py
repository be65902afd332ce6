"""Running a given plant through periods that a tank or a demand charge ties together, or with further converters.

A month of hours is a MILP that takes minutes to prove. So the turbines' hours are chosen by rounding its relaxation a
few at a time, and all else by the linear program that is left. The relaxation bounds what that can have lost.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, nan

import highspy
import numpy as np

from thermoecon.errors import SolveError
from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.months.balances import Balances, point_of
from thermoecon.sizing.months.month import Month
from thermoecon.sizing.months.rounding import rounded
from thermoecon.sizing.running.dispatch import Flows, dispatch, shortfall
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.sizing.running.peak_shaving import shaved
from thermoecon.sizing.running.shadow_prices import NUDGE

_PEAK_TOLERANCE, _SHAVING_TOLERANCE = 1e-3, 2e-4
_GOOD_ENOUGH = 1e-2
"""Above the bound. A dearer schedule is compared with the one that takes each hour on its own."""
_SHORTFALL_PRICE = 1e3
"""Over the highest price of energy."""


class CoupledRun:
    """Call `commit` to choose the turbines' hours, and then `run` for the flows."""

    def __init__(self, plant: Cogeneration, design: Design, periods: Periods) -> None:
        self._plant, self._built, self._design, self._periods = plant, plant.built_as(design), design, periods
        self._shortfall_price = _SHORTFALL_PRICE * periods.dearest
        self.opening: Mapping[str, float] = {}
        self._basis: highspy.HighsBasis | None = None

    def commit(self, levels: Mapping[str, float], running: Array | None, *, hurried: bool) -> None:
        """`levels` are the tanks' at the start, and `running` proposes how many turbines run in each period.

        In a hurry, no better hours are sought.
        """
        self.opening, design, periods = levels, self._design, self._periods
        alone = dispatch(self._plant, design, periods)
        if not self._plant.extras and [len(bill.periods) for bill in periods.bills] == [len(periods)]:
            self._running, bound = shaved(self._built, design, periods, _SHAVING_TOLERANCE)
            self._bound = bound + self._shortfall_price * shortfall(alone).sum()
            return
        point = self._point(design)
        settled = Month(self._built, periods, self._shortfall_price).settle(point, inf if hurried else _PEAK_TOLERANCE)
        self._bound, proposals = settled.bound, [] if running is None else [running]
        if not hurried and design.turbines:
            relaxation = Balances(self._built, periods, point, self._shortfall_price, settled.peak, levels)
            relaxation.load(settled.basis)
            proposals += [] if (counts := rounded(relaxation)) is None else [counts]
        program = self._loaded(self._design)

        def cost_of(counts: Array) -> float:
            program.hold(counts)
            return program.solve()

        costs = [cost_of(each) for each in proposals]
        if min(costs, default=inf) > self._bound + _GOOD_ENOUGH * abs(self._bound) or not self._plant.tanks:
            proposals.append(alone["gas_turbine_running"])
            costs.append(cost_of(proposals[-1]))
        self._running, self._basis = proposals[np.argmin(costs)], program.basis

    def follow(self, levels: Mapping[str, float], running: Array) -> None:
        """Take the turbines' hours as they are given, which proves nothing."""
        self.opening, self._running, self._bound = levels, running, -inf

    def run(self, design: Design) -> Ledger:
        """`design` may have larger boilers and chillers than the one that the hours were chosen for."""
        self._design, program = design, self._held(design)
        self._cost = program.solve()
        if self._cost == inf:
            raise SolveError("A tank leaks, and nothing can refill it. Give it a boiler or a chiller.", "infeasible")
        self._basis, self._shortfall = program.basis, program.unmet.sum()
        self.doubt = max(self._cost - self._bound, 0.0)
        """By how much the cost might exceed the least."""
        self.levels = {name: float(program[f"{name}_level"][0]) for name in self._plant.tanks}
        self.marginal_costs = self._marginal_costs(program)
        return Ledger(self._plant, design, self._periods, self._flows(program))

    def extra_cost(self, design: Design) -> float:
        """Of slightly different capacities, with the turbines on and off as they are."""
        program = self._held(design)
        cost = program.solve()
        if cost == inf or (shortfall := program.unmet.sum()) > self._shortfall + NUDGE:
            return inf
        return cost - self._cost + self._shortfall_price * (self._shortfall - shortfall)

    def _marginal_costs(self, solved: Balances) -> dict[str, Array]:
        """A load of zero has any price up to that of its first kWh. A hair more load picks that one."""
        periods = replace(self._periods, **{name: getattr(self._periods, name) + NUDGE / 10 for name in SERVICES})
        program = Balances(self._built, periods, solved.point, self._shortfall_price, None, self.opening)
        program.load(self._basis)
        program.hold(self._running)
        duals = (program if program.solve() < inf else solved).duals()
        weight = np.where(periods.weight > 0, periods.weight, nan)
        return {name: duals[program.rows[name]] / weight for name in SERVICES}

    def _point(self, design: Design) -> Array:
        return point_of(self._built, design.with_headroom(NUDGE))

    def _loaded(self, design: Design) -> Balances:
        program = Balances(self._built, self._periods, self._point(design), self._shortfall_price, None, self.opening)
        program.load(self._basis)
        return program

    def _held(self, design: Design) -> Balances:
        program = self._loaded(design)
        program.hold(self._running)
        return program

    def _flows(self, program: Balances) -> Flows:
        turbine, running = self._built.gas_turbine, self._running
        rating = self._design.capacity["gas_turbine"] * running / max(turbine.count, 1)
        at_full_load = program.values[program.modes[1::2]].sum(axis=0)
        power = rating * (turbine.minimum_load + (1 - turbine.minimum_load) * at_full_load)
        steam, bought = turbine.steam.at(running, rating, power), program["purchase"] - program["sale"]
        flows = {
            "gas_turbine_power": power,
            "gas_turbine_fuel": turbine.fuel.at(running, rating, power),
            "gas_turbine_steam": steam,
            "recovery_boiler_heat": program["recovered"],
            "recovery_boiler_dumped": steam - program["recovered"],
            **{f"{name}_{unit.makes}": program[name] for name, unit in self._plant.all_converters.items()},
            "grid_purchase": bought,
            "grid_sale": -bought,
            **{f"unmet_{service}": program[f"unmet_{service}"] for service in SERVICES[1:]},
        }
        for tank in self._plant.tanks:
            flows |= {f"{tank}_charge": -program[tank], f"{tank}_discharge": program[tank]}
            flows[f"{tank}_level"] = program[f"{tank}_level"]
        return {"gas_turbine_running": running} | {
            name: np.where(each > 1e-6, each, 0.0) for name, each in flows.items()
        }
