"""Bonmin, from the CasADi wheel."""

import json
import re
import sys
from dataclasses import replace
from functools import partial
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.big_m import smaller_caps
from thermoecon.solvers_config.backends.integers import solve_whole
from thermoecon.solvers_config.backends.ipopt import solve_ipopt
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, errors
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.scaling import Scaling, scaled_functions

_BAD_OPTION = r"(?i)[^\n]*(no such \w+ option|invalid options?|not a valid (setting|option)|OPTION_INVALID)[^\n]*"
_STATUSES = {
    "SUCCESS": "optimal",
    "INFEASIBLE": "infeasible",
    "CONTINUOUS_UNBOUNDED": "unbounded",
    "LIMIT_EXCEEDED": "iteration_limit",
}


def solve_bonmin(case: Case, run: Run) -> Outcome:
    """Branch and bound, then IPOPT with the integers fixed: Bonmin itself gives no multipliers."""
    # The relaxation gives sizes to scale by, and its failures are cheaper and clearer than Bonmin's.
    relaxed = solve_ipopt(replace(case, integer=np.zeros_like(case.integer)), Run(run.seconds_left))
    if relaxed.status in ("unbounded", "interrupted", "time_limit"):
        run.interrupted = relaxed.status == "interrupted"
        return Outcome(relaxed.status, "bonmin", relaxed.point if relaxed.status == "unbounded" else None)
    start = relaxed.point if relaxed.succeeded and relaxed.point is not None else case.start
    started = case.starting_at(np.clip(start, case.lower, case.upper))
    usual, by_terms = Scaling.at(started, started.start), Scaling.by_terms(case, started.start)
    is_usual = by_terms.is_like(usual, 1e4) or not relaxed.succeeded
    # Beside an unsafe big-M no fraction is negligible, so the search must branch on every one.
    tuning = {"integer_tolerance": 1e-15} if next(smaller_caps(case, started.start), None) is not None else {}
    outcomes = []
    for scaling in [usual] if is_usual else [by_terms, usual]:
        outcomes.append(outcome := solve_whole(started, run, partial(_search, run, scaling, tuning), _settle))
        if outcome.status not in ("failed", "infeasible") or run.stop_reason:
            break
    else:
        outcome = outcomes[0]
    if outcome.point is None and not relaxed.succeeded and not run.stop_reason and outcome.status != "time_limit":
        outcome.status, outcome.point = relaxed.status, relaxed.point
    return outcome


def _settle(case: Case, rough: Outcome) -> Outcome:
    """IPOPT with the integers fixed. A row of integers alone is then a constant, and has no dual."""
    assert rough.point is not None
    point, jacobian = np.where(case.integer, np.round(rough.point), rough.point), case.problem.jacobian
    left = case.with_fixed(case.integer, point)
    is_constant = np.bincount(jacobian.rows, ~case.integer[jacobian.columns], len(case.row_lower)) == 0
    if errors(left, point, is_constant).max(initial=0.0) > FEASIBILITY:
        return Outcome("infeasible", "bonmin")
    settled = solve_ipopt(left.without_rows(is_constant), Run())
    if settled.duals is not None and settled.bound_duals is not None:
        settled.duals[is_constant], settled.bound_duals[case.integer] = 0.0, 0.0
    return settled


def _search(run: Run, scaling: Scaling, tuning: dict[str, float], case: Case) -> Outcome:
    options = {"sb": "yes", "print_level": 0, "nlp_log_level": 0, "allowable_fraction_gap": run.gap, **tuning}
    # The default increment would discard solutions that are better by less than 1e-5.
    options["cutoff_decr"] = 1e-9
    # The default heuristic solves a whole integer program of its own, deaf to the time limit and to Ctrl-C.
    options |= {"heuristic_dive_MIP_fractional": "no", "heuristic_dive_fractional": "yes"}
    if isfinite(run.seconds_left):
        options["time_limit"] = max(run.seconds_left, 0.01)
    request = {
        "settings": {
            "bonmin": options | {name.removeprefix("bonmin."): value for name, value in run.options.items()},
            "discrete": case.integer.tolist(),
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "calc_multipliers": False,
            "no_nlp_grad": True,
        },
        "arguments": {name: array.tolist() for name, array in scaling.arguments(case, case.start).items()},
    }
    with TemporaryDirectory() as name:
        folder = Path(name)
        for role, function in scaled_functions(case.problem).items():
            function.save(str(folder / f"{role}.casadi"))
        (folder / "request.json").write_text(json.dumps(request))
        log = run.wait_for([sys.executable, "-P", str(Path(__file__).with_name("bonmin_process.py")), name], folder)
        if not (folder / "reply.json").exists():
            if run.options and not run.stop_reason and (refused := re.search(_BAD_OPTION, log)):
                cause = " ".join(refused[0].split())
                raise InputError(f"Bonmin refused one of the options {dict(run.options)}: {cause}")
            return Outcome(run.stop_reason or "failed", "bonmin", detail="it aborted; tee=True shows its log")
        reply = json.loads((folder / "reply.json").read_text())
    status = _STATUSES.get(reply["status"], "failed")
    if run.interrupted or status not in ("optimal", "infeasible"):
        status = run.stop_reason or status
    if status == "iteration_limit" and re.search(r"Cbc0020I.{0,40}time", log):
        status = "time_limit"
    point = np.array(reply["point"]) * scaling.variables
    found = status == "optimal" or (status != "infeasible" and case.is_feasible(point, 1e-4))
    outcome = Outcome(status, "bonmin", point if found else None, detail=reply["status"].lower())
    if status != "optimal" and (bounds := re.findall(r"best possible (-?[\d.]+(?:e[-+]?\d+)?)", log)):
        outcome.bound = float(bounds[-1]) * case.sign * scaling.objective
    return outcome
