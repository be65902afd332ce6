"""Running a given plant through periods that a tank or a demand charge ties together.

A month of hours is a MILP that takes minutes to prove. So the turbines' hours are chosen by rounding its relaxation a
few at a time, and all else by the linear program that is left. The relaxation bounds what that can have lost.
"""

from collections.abc import Iterable, Mapping
from math import inf, nan

import numpy as np
import pyomo.core as pyo

from thermoecon.errors import SolveError
from thermoecon.sizing.cogeneration.model import build
from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.running.dispatch import Flows, dispatch
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.sizing.running.relaxation import Relaxation
from thermoecon.sizing.running.shadow_prices import NUDGE

_APART = 24
"""Statuses this many periods apart hardly affect each other, so they are rounded together."""


class CoupledRun:
    """`reach` is how far `extra_cost` may move the turbines' capacity, and `levels` are the tanks' at the start."""

    def __init__(
        self, plant: Cogeneration, design: Design, periods: Periods, levels: Mapping[str, float], reach: float
    ) -> None:
        self._plant, self._design, self._periods, self._given_levels = plant, design, periods, levels
        built = plant.built_as(design)
        if count := design.turbines:
            low, high = ((design.capacity["gas_turbine"] + each) / count for each in (-reach, reach))
            built = built.with_offer("gas_turbine", given=None, catalogue={}, smallest=low, largest=high)
        self._model = model = build(built, periods, may_fall_short=True)
        model.annual_cost.set_value(model.running_cost + model.shortfall_cost)
        self._blocks = {name: block for name in design.capacity if (block := model.component(name)) is not None}
        for block in self._blocks.values():
            block.capacity.unfix()
        self._program = program = Relaxation(model)
        self._on = program.columns(model.gas_turbine.on.values() if count else ())
        self._unmet = program.columns(model.unmet.values())
        self._resize(design)

    def solve(self, running: Array | None, *, hurried: bool) -> Ledger:
        """`running` proposes how many turbines run in each period. In a hurry, no better hours are sought."""
        program, count = self._program, self._design.turbines
        independent = dispatch(self._plant, self._design, self._periods)
        bound = program.solve()
        proposals = [each for each in (running, independent["gas_turbine_running"]) if each is not None]
        statuses: list[Array] = [(np.arange(count)[:, None] < each).ravel() for each in proposals]
        if not hurried:
            statuses.insert(0, self._rounded())
        if count:  # they now follow from the balances, and would take a share of their duals
            program.drop(self._model.while_on.values())
        self._cost = self._held_at(min(statuses, key=self._held_at))
        if self._cost == inf:
            raise SolveError("A tank leaks, and nothing can refill it. Give it a boiler or a chiller.", "infeasible")
        self.doubt = max(self._cost - bound, 0.0)
        """By how much the cost might exceed the least."""
        self._shortfall = self._total_unmet()
        program.load()
        self.levels = {name: self._blocks[name].opening_level.value for name in self._plant.tanks}
        weight = np.where(self._periods.weight > 0, self._periods.weight, nan)
        self.marginal_costs = {name: program.duals(self._model.balance[name, :]) / weight for name in SERVICES}
        return Ledger(self._plant, self._design, self._periods, self._read_flows(independent))

    def extra_cost(self, design: Design) -> float:
        """Of slightly different capacities, with the turbines on and off as they are."""
        self._resize(design)
        cost = self._program.solve()
        if cost == inf or self._total_unmet() > self._shortfall + NUDGE:
            return inf
        return cost - self._cost + self._model.shortfall_price.value * (self._shortfall - self._total_unmet())

    def _held_at(self, statuses: Array) -> float:
        self._program.bound(self._on, statuses, statuses)
        return self._program.solve()

    def _rounded(self) -> Array:
        """Fix the clearest fractional status of each day and solve again, until none is left.

        Where rounding leaves a load unmet the turbine runs after all, and failing that both ways are tried in turn.
        """
        program, low, high = self._program, np.zeros(len(self._on)), np.ones(len(self._on))

        def fix(chosen: Indices, values: Array) -> float:
            low[chosen] = high[chosen] = values
            program.bound(self._on, low, high)
            return program.solve()

        while True:
            relaxed, unmet = program.values[self._on], self._daily_unmet()
            clarity = np.where(abs(relaxed - relaxed.round()) > 1e-6, abs(relaxed - 0.5), -1.0)
            days = (day + clarity[day : day + _APART].argmax() for day in range(0, len(relaxed), _APART))
            chosen = np.array([each for each in days if clarity[each] >= 0], dtype=np.intp)
            if not len(chosen):
                return relaxed.round()
            cost = fix(chosen, relaxed[chosen].round())
            if cost < inf and (worse := self._daily_unmet() > unmet + NUDGE).any():
                cost = fix(chosen, np.maximum(low[chosen], worse[chosen % len(self._periods) // _APART]))
            if cost == inf or self._total_unmet() > unmet.sum() + NUDGE:
                low[chosen], high[chosen] = 0.0, 1.0
                for each in chosen[:, None]:
                    if fix(each, min(np.zeros(1), np.ones(1), key=lambda value: fix(each, value))) == inf:
                        return np.zeros(len(relaxed))

    def _resize(self, design: Design) -> None:
        capacities = design.with_headroom(NUDGE).capacity
        held = [(block.capacity, capacities[name]) for name, block in self._blocks.items()]
        for name, level in self._given_levels.items():
            held.append((self._blocks[name].opening_level, min(level, capacities[name])))
        values = np.array([value for _, value in held])
        self._program.bound(self._program.columns(variable for variable, _ in held), values, values)

    def _daily_unmet(self) -> Array:
        hourly = self._program.values[self._unmet].reshape(-1, len(self._periods)).sum(axis=0)
        return np.bincount(np.arange(len(hourly)) // _APART, hourly)

    def _total_unmet(self) -> float:
        return float(self._program.values[self._unmet].sum())

    def _read_flows(self, names: Iterable[str]) -> Flows:
        model, tanks = self._model, self._plant.tanks
        members = {f"unmet_{service}": model.unmet[service, :] for service in SERVICES[1:]}
        for name in self._plant.units:
            if (block := model.component(name)) is not None:
                indexed = block.component_objects((pyo.Var, pyo.Expression))
                members |= {f"{name}_{each.local_name}": each.values() for each in indexed}
        flows = {}
        for name in [*names, *(f"{tank}_{flow}" for tank in tanks for flow in ("charge", "discharge", "level"))]:
            values = np.array([pyo.value(each) for each in members.get(name, [0.0] * len(self._periods))], dtype=float)
            flows[name] = np.where(values > 1e-6, values, 0.0)
        flows["gas_turbine_running"] = flows["gas_turbine_running"].round().astype(int)
        # Where it costs nothing, a solver may let two opposite flows run at once.
        for first, second in [("grid_purchase", "grid_sale"), *((f"{t}_charge", f"{t}_discharge") for t in tanks)]:
            both = np.minimum(flows[first], flows[second])
            flows[first], flows[second] = flows[first] - both, flows[second] - both
        return flows
