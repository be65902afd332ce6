"""Sizing by the Pyomo model: a MILP on HiGHS or CBC, or with nonlinear prices or part load a MINLP on Bonmin."""

from contextlib import suppress
from dataclasses import replace
from math import inf, isfinite

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from thermoecon.errors import SolveError
from thermoecon.sizing.branching.tree import Tree
from thermoecon.sizing.choosing.effort import NOTHING, Effort, Found, relative_gap
from thermoecon.sizing.cogeneration.model import build
from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.running.dispatch import dispatch
from thermoecon.solvers_config.solving import solve

MOST_PERIODS = 1000
"""For branching on the sizes. On more, a single box takes too long."""
_FEWEST_PERIODS = 73
"""The MILP is quick on fewer."""


def solve_exactly(plant: Cogeneration, periods: Periods, effort: Effort, solver: str, start: Found = NOTHING) -> Found:
    """One model for each count of turbines. `start` is a plant to improve on, and to keep if there is no time to."""
    best, bound, stopped = NOTHING, inf, None
    counts = plant.turbine_counts
    for number, count in enumerate(counts):
        share = 1 / (len(counts) - number) if count else 1.0
        one = plant.with_turbines(count)
        method = _branch_first if solver == "highs" and _is_worth_branching(one, periods) else _solve_one
        try:
            found = method(one, periods, effort, solver, share, start, min(best.cost, start.cost))
        except KeyboardInterrupt:
            found = replace(NOTHING, stopped="interrupted")
        effort.interrupted |= found.stopped == "interrupted"
        best = min(best, found, key=lambda each: each.cost)
        bound, stopped = min(bound, found.bound), found.stopped or stopped
    best = min(best, start, key=lambda each: each.cost)
    if stopped or solver == "bonmin":
        bound = max(bound, start.bound)
    return replace(best, bound=min(bound, best.cost), stopped=stopped)


def _is_worth_branching(plant: Cogeneration, periods: Periods) -> bool:
    is_suitable = _FEWEST_PERIODS <= int(np.count_nonzero(periods.weight)) < MOST_PERIODS
    return is_suitable and plant.is_coupled(periods) and not plant.sized_by_rule


def _branch_first(
    plant: Cogeneration, periods: Periods, effort: Effort, solver: str, share: float, start: Found, best: float
) -> Found:
    """The MILP takes over if branching on the sizes cannot close the gap."""
    own = replace(effort, time_limit=effort.seconds + effort.seconds_left * share)
    with own.catching_interrupt():
        first = Tree(plant, periods, own, best).search()
    effort.interrupted |= own.interrupted
    best = min(best, first.cost)
    if first.bound == inf or relative_gap(best, first.bound) <= effort.gap:
        return first
    if own.stop_reason:
        return replace(first, stopped=own.stop_reason)
    second = _solve_one(plant, periods, effort, solver, share, first if first.design else start, best)
    cheaper = min(first, second, key=lambda each: each.cost)
    return replace(cheaper, bound=max(first.bound, second.bound), stopped=second.stopped)


def _solve_one(
    plant: Cogeneration, periods: Periods, effort: Effort, solver: str, share: float, start: Found, best: float
) -> Found:
    if effort.stop_reason:
        return replace(NOTHING, stopped=effort.stop_reason)
    effort.report(best, start.bound)
    model, count = build(plant, periods), plant.gas_turbine.count
    if solver == "highs" and count and start.design and start.design.turbines == count:
        proposed = dispatch(plant, start.design, periods)["gas_turbine_running"]
        _start_from(model, proposed if start.running is None else start.running, effort)
    if effort.stop_reason:
        return replace(NOTHING, stopped=effort.stop_reason)
    try:
        solution = solve(
            model,
            solver,
            time_limit=_seconds(effort, share),
            gap=effort.gap,
            best_so_far=True,
            progress=lambda cost, bound: effort.report(min(cost, best), max(bound, start.bound)),
        )
    except SolveError as error:
        if error.status not in ("infeasible", "time_limit"):
            raise
        return Found(None, inf, inf) if error.status == "infeasible" else replace(NOTHING, stopped="time_limit")
    design = Design(count, {name: _capacity(model, plant, name) for name in plant.offers})
    running = np.array([round(pyo.value(each)) for each in model.gas_turbine.running.values()]) if count else None
    cost = float(solution.objective or 0.0)
    # Bonmin's bound assumes a convex model, which neither a power law nor the nonlinear part load is.
    bound = -inf if solver == "bonmin" else cost - (solution.gap or 0.0) * abs(cost)
    return Found(design, cost, bound, None if solution.status == "optimal" else solution.status, running)


def _seconds(effort: Effort, share: float = 1.0) -> float | None:
    return max(effort.seconds_left * share, 0.01) if isfinite(effort.seconds_left) else None


def _capacity(model: BlockData, plant: Cogeneration, name: str) -> float:
    block, offer = model.component(name), plant.offers[name]
    value = 0.0 if block is None or block.capacity.value < 1e-5 else float(block.capacity.value)
    return min(offer.choices, key=lambda choice: abs(choice - value)) if offer.choices else value


def _start_from(model: BlockData, running: Array, effort: Effort) -> None:
    """Fill the model with the best plant that has so many turbines running in each period."""
    for (unit, period), on in model.gas_turbine.on.items():
        on.bounds = (int(unit < running[period]),) * 2
    with suppress(SolveError):  # a start only saves time
        solve(model, "highs", time_limit=_seconds(effort))
    for on in model.gas_turbine.on.values():
        on.bounds = 0, 1
