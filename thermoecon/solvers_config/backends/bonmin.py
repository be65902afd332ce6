"""Bonmin, from the CasADi wheel."""

import json
import re
import sys
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from thermoecon.solvers_config.backends.ipopt import solve_ipopt
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.scaling import Scaling, scaled_functions

_STATUSES = {
    "SUCCESS": "optimal",
    "INFEASIBLE": "infeasible",
    "CONTINUOUS_UNBOUNDED": "unbounded",
    "LIMIT_EXCEEDED": "iteration_limit",
}


def solve_bonmin(case: Case, run: Run) -> Outcome:
    """Branch and bound, then IPOPT with the integers fixed: Bonmin itself gives no multipliers."""
    # The relaxation gives sizes to scale by, and its failures are cheaper and clearer than Bonmin's.
    relaxed = solve_ipopt(case, Run(run.seconds_left))
    if relaxed.status in ("unbounded", "interrupted", "time_limit"):
        run.interrupted = relaxed.status == "interrupted"
        return Outcome(relaxed.status, "bonmin", relaxed.point if relaxed.status == "unbounded" else None)
    start = relaxed.point if relaxed.succeeded and relaxed.point is not None else case.start
    outcome = _search(case.starting_at(np.clip(start, case.lower, case.upper)), run)
    if outcome.point is None:
        if not relaxed.succeeded and not run.stop_reason:
            outcome.status, outcome.point = relaxed.status, relaxed.point
        return outcome
    polished = solve_ipopt(case.with_fixed(case.integer, outcome.point), Run())
    if not polished.succeeded:
        return Outcome(run.stop_reason or polished.status, "bonmin", detail=polished.detail)
    outcome.point, outcome.duals, outcome.bound_duals = polished.point, polished.duals, polished.bound_duals
    if outcome.bound_duals is not None:
        outcome.bound_duals[case.integer] = 0.0
    return outcome


def _search(case: Case, run: Run) -> Outcome:
    scaling = Scaling.at(case, case.start)
    options = {"sb": "yes", "print_level": 0, "nlp_log_level": 0, "allowable_fraction_gap": run.gap}
    # The default increment would discard solutions that are better by less than 1e-5.
    options["cutoff_decr"] = 1e-9
    # The default heuristic solves a whole integer program of its own, deaf to the time limit and to Ctrl-C.
    options |= {"heuristic_dive_MIP_fractional": "no", "heuristic_dive_fractional": "yes"}
    if isfinite(run.seconds_left):
        options["time_limit"] = max(run.seconds_left, 0.01)
    request = {
        "settings": {
            "bonmin": options | dict(run.options),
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
            return Outcome(run.stop_reason or "failed", "bonmin", detail="it aborted; tee=True shows its log")
        reply = json.loads((folder / "reply.json").read_text())
    status = _STATUSES.get(reply["status"], "failed")
    if run.interrupted or status not in ("optimal", "infeasible"):
        status = run.stop_reason or status
    if status == "iteration_limit" and run.time_limit is not None and "time" in log.rpartition("Cbc0020I")[2][:40]:
        status = "time_limit"
    point = np.array(reply["point"]) * scaling.variables
    point[case.integer] = np.round(point[case.integer])
    found = status == "optimal" or (status != "infeasible" and case.is_feasible(point, 1e-5))
    outcome = Outcome(status, "bonmin", point if found else None, detail=reply["status"].lower())
    if status != "optimal" and (bounds := re.findall(r"best possible (-?[\d.]+(?:e[-+]?\d+)?)", log)):
        outcome.bound = float(bounds[-1]) * case.sign * scaling.objective
    return outcome
