"""What a reader of a sizing should know about how it was reached."""

from collections.abc import Iterator, Mapping
from math import isclose
from typing import Any

from thermoecon.sizing.choosing.planner import Plan
from thermoecon.sizing.inputs.calendar import HOURS_A_YEAR
from thermoecon.sizing.inputs.settings import Settings
from thermoecon.tables import Loads


def on_inputs(loads: Loads, given: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    if (hours := len(loads.frame)) != HOURS_A_YEAR:
        yield f"The loads cover {hours:,} hours. Annual figures are scaled to a year of {HOURS_A_YEAR:,}."
    unused = [each for each in loads.others if any(word in each.lower() for word in ("price", "tariff"))]
    if unused and not any(isinstance(given.get(f"{name}_price"), str) for name in ("electricity", "gas", "export")):
        yield f"The column {unused[0]!r} was not used. To use it, give its header as electricity_price."


def on_plan(plan: Plan, settings: Settings) -> Iterator[str]:
    ledger, replay = plan.reported.ledger, plan.replay.ledger
    if ledger is not replay:
        yield (
            f"Costs are those of {len(ledger.periods)} representative hours. "
            f"On every hour the plant costs {replay.annual_cost:,.0f} {settings['currency']} a year."
        )
    elif plan.is_refined:
        yield (
            f"The gap is that of a search on {plan.periods} representative hours. Its sizes were then improved on "
            "every hour, which proves no more. Costs are those of every hour."
        )
    elif plan.periods != len(replay.periods):
        yield f"The sizes and the gap are for {plan.periods} representative hours. Costs are those of every hour."
    if (
        plan.unmet_hours
        and plan.method != "given"
        and settings["periods"] == "monthly"
        and not settings["cover_every_hour"]
    ):
        yield "Monthly means hide some hard hours. For a plant that serves them all, leave periods at auto."
    if plan.replay.doubt > 1e-4 * abs(replay.annual_cost) and not plan.unmet_hours:
        yield (
            "With a tank or a demand charge, the turbines' hours in the replay are good but not proven the best. "
            f"Other hours could save no more than {plan.replay.doubt:,.0f} {settings['currency']} a year."
        )
    if not plan.is_compared and plan.status != "interrupted":
        yield (
            "Time ran out before every plant with less of the optional equipment was tried. One of them may be a "
            "little cheaper. Raise time_limit, or offer less."
        )
    if plan.method == "bonmin":
        yield "The nonlinear model is not convex, so Bonmin's plant may be only a local optimum."
    if plan.method == "direct search":
        yield "The sizes for this rule come from a direct search. The gap is to the best plant run optimally."
    offers, design = ledger.plant.with_turbines(plan.design.turbines).offers, plan.design
    for name in ("gas_turbine", *ledger.plant.extras)[settings["prime_mover"] != "paper" :]:
        if not offers[name].choices and design.capacity[name]:
            for end, limit in zip(("min", "max"), offers[name].span(), strict=True):
                if isclose(design.capacity[name], limit, rel_tol=1e-6):
                    yield f"The plant is held at {name}_{end}_size. A wider range may give a cheaper one."
