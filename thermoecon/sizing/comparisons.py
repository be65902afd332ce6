"""Other plants to set beside the chosen one: the conventional plant, the six cases, and other limits on dumping."""

from dataclasses import replace
from typing import Any

import pandas as pd

from thermoecon.errors import SolveError
from thermoecon.sizing.choosing.contest import best_of
from thermoecon.sizing.choosing.planner import Plan, Planner
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, MACHINES, Cogeneration, Design
from thermoecon.sizing.running.ledger import Ledger


def conventional(plant: Cogeneration, periods: Periods) -> Ledger:
    """A boiler with the customary margin and an electric chiller, with all electricity from the grid."""
    plant = _by_rule(plant).with_turbines(0)
    capacity = {name: float(each) for name, each in plant.rule(0.0, periods).items()}
    return Ledger.of(plant, Design(0, {"gas_turbine": 0.0, **capacity}), periods)


def with_sizes_free(plant: Cogeneration) -> Cogeneration:
    for name in plant.offers:
        plant = plant.with_offer(name, given=None)
    return replace(plant, sized_by_rule=False)


def six_cases(planner: Planner, plant: Cogeneration, plan: Plan, reference: Ledger) -> pd.DataFrame:
    """Only the first may have tanks or further converters."""
    free = replace(with_sizes_free(plant), operation="optimal")
    capacity = planner.settings["case_turbine_capacity"]
    preset = _by_rule(free).with_turbines(min(plant.gas_turbine.offer.counts)).with_offer("gas_turbine", given=capacity)
    cases = {
        "all optimal": free,
        "turbine optimal": _by_rule(free),
        "preset": preset,
        "electric-following": replace(preset, operation="electric-following"),
        "heat-following": replace(preset, operation="heat-following"),
        "conventional": _by_rule(free).with_turbines(0),
    }
    rows = [
        {"case": number, "description": name, **_row(planner, each, plan if each == plant else None, reference)}
        for number, (name, each) in enumerate(cases.items(), 1)
    ]
    return pd.DataFrame(rows).set_index("case")


def disposal_sweep(planner: Planner, plant: Cogeneration, plan: Plan, reference: Ledger) -> pd.DataFrame:
    rows = []
    for limit in planner.settings["disposal_sweep"]:
        each = replace(plant, recovery_boiler=replace(plant.recovery_boiler, disposal_limit=limit))
        rows.append({"disposal_limit": limit, **_row(planner, each, plan if each == plant else None, reference)})
    return pd.DataFrame(rows).set_index("disposal_limit")


def _by_rule(plant: Cogeneration) -> Cogeneration:
    for name in AUXILIARIES:
        plant = plant.with_offer(name, given=None, catalogue={})
    return replace(plant, sized_by_rule=True, tanks={}, converters={})


def _row(planner: Planner, plant: Cogeneration, plan: Plan | None, reference: Ledger) -> dict[str, Any]:
    try:
        plan = plan or best_of(planner, [plant])[1]
    except SolveError as error:
        if error.status not in ("infeasible", "time_limit"):
            raise
        return {"status": error.status}
    except KeyboardInterrupt:
        planner.effort.interrupted = True
        return {"status": "interrupted"}
    ledger = plan.reported.ledger
    return {
        "status": plan.status,
        **{f"{name}_capacity": plan.design.capacity[name] for name in MACHINES},
        "capital_cost": plant.capital_recovery_factor * ledger.investment,
        "annual_cost": plan.cost,
        "saving": 1 - plan.cost / reference.annual_cost if reference.annual_cost > 0 else float("nan"),
        "optimality_gap": plan.gap,
        "unmet_hours": plan.unmet_hours,
    }
