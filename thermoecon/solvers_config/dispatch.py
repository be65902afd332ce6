"""Choosing a solver for a case, and running it."""

from collections.abc import Sequence

import numpy as np
from pyomo.core.base.sos import SOSConstraintData

from thermoecon._messages import listing
from thermoecon.errors import InputError, SolveError
from thermoecon.solvers_config.backends.bonmin import solve_bonmin
from thermoecon.solvers_config.backends.cbc import solve_cbc
from thermoecon.solvers_config.backends.highs import solve_highs
from thermoecon.solvers_config.backends.ipopt import solve_ipopt
from thermoecon.solvers_config.backends.linear import solve_linear
from thermoecon.solvers_config.backends.newton import Subsystem, solve_ignoring_limits, solve_square
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.incidence import Incidence
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.diagnosis import past_their_bounds, specification_error, unmet_constants

SOLVERS = ("ipopt", "bonmin", "cbc", "highs")


def solve_case(
    case: Case,
    run: Run,
    names: Names,
    solver: str | None = None,
    ordered_sets: Sequence[SOSConstraintData] = (),
    executable: str | None = None,
) -> Outcome:
    """Run the named solver, or the one that suits the case."""
    if error := unmet_constants(case, names):
        raise error
    if not case.is_live.all():
        case = case.without_rows(~case.is_live)
    if not len(case.lower):
        status = "optimal" if np.isfinite(case.problem.evaluate_objective(case.values)).all() else "invalid_number"
        return Outcome(status, solver or "newton", case.start, np.zeros(len(case.row_lower)), np.zeros(0))
    if solver is None and is_simulation(case) and not ordered_sets and not run.options:
        outcome = solve_square(case, run)
        if outcome.succeeded or run.stop_reason:
            return outcome
        if run.fallback == "none":
            raise SolveError("Newton's method found no solution from the last one.")
        if not case.problem.is_linear:
            return _fall_back(case, run, outcome)
    solver = solver or _default_solver(case, ordered_sets)
    _check_suits(solver, case, ordered_sets, names)
    if solver == "highs":
        return solve_linear(case, run, solve_highs)
    if solver == "cbc":
        return solve_cbc(case, run, ordered_sets, executable)
    return _solve_nonlinear(case, run, solver)


def require_determined(case: Case, names: Names) -> None:
    """Refuse equations that have too many or too few specifications."""
    incidence = Incidence.of(case.problem, case.equations)
    if not incidence.is_square:
        raise specification_error(case, incidence, names)


def require_unique(case: Case, outcome: Outcome, names: Names) -> None:
    """Refuse a solution of a square problem that is only one of a whole family."""
    if outcome.point is None or not is_simulation(case):
        return
    system = Subsystem.of(case.problem, case.equations, np.arange(len(case.lower)))
    entries = case.problem.jacobian(case.at(outcome.point))
    factors = system.factorise(entries, outcome.point)
    if factors is None or factors.is_singular:
        loose = names.familiar(case.problem.variables[i] for i in system.loose_columns(entries, outcome.point))
        raise SolveError(
            "The specifications repeat each other, or a flow is zero, so these are left undetermined: "
            f"{listing(map(names, loose))}. Fix one of them in place of a specification that adds nothing.",
            "underspecified",
        )


def is_simulation(case: Case) -> bool:
    """Whether its equations alone determine its variables, none of which is an integer."""
    square = len(case.equations) == len(case.lower) > 0 and not case.integer.any()
    return square and Incidence.of(case.problem, case.equations).is_square


def _fall_back(case: Case, run: Run, newton: Outcome) -> Outcome:
    """IPOPT from the start, and failing that from as far as Newton got, which is often near a singular point."""
    unlimited = solve_ignoring_limits(case, run)
    if unlimited.succeeded:
        # The limits most likely exclude the only root, so a short search for another will do.
        return solve_ipopt(case, run, iteration_limit=100, persist=False)
    if run.fallback == "brief":
        return solve_ipopt(case, run, iteration_limit=200, persist=False)
    if unlimited.point is not None and len(past_their_bounds(case, unlimited.point)):
        return solve_ipopt(case, run, iteration_limit=100)  # the stages that were solved show the same
    outcome = solve_ipopt(case, run)
    if outcome.succeeded or run.stop_reason or newton.point is None or np.isinf(case.violations(newton.point)).any():
        return outcome
    second = solve_ipopt(case.starting_at(newton.point), run, iteration_limit=300)
    return second if second.succeeded or run.stop_reason else outcome


def _solve_nonlinear(case: Case, run: Run, solver: str) -> Outcome:
    # IPOPT refuses more equations than variables, even when the extra ones merely repeat the others.
    reduced = case
    if len(case.equations) > len(case.lower):
        reduced = case.without_rows(Incidence.of(case.problem, case.equations).surplus_rows)
    outcome = solve_bonmin(reduced, run) if solver == "bonmin" else solve_ipopt(reduced, run)
    if outcome.succeeded and reduced is not case and outcome.point is not None and not case.is_feasible(outcome.point):
        outcome.status = "infeasible"
    return outcome


def _default_solver(case: Case, ordered_sets: Sequence[SOSConstraintData]) -> str:
    if case.problem.is_linear:
        return "cbc" if ordered_sets else "highs"
    return "bonmin" if case.integer.any() else "ipopt"


def _check_suits(solver: str, case: Case, ordered_sets: Sequence[SOSConstraintData], names: Names) -> None:
    if ordered_sets and solver != "cbc":
        raise InputError(
            f"{ordered_sets[0].name} is a special ordered set, which only CBC solves, in linear models. "
            "Write it with binary variables instead (for a Piecewise, pw_repn='CC')."
        )
    if solver in ("highs", "cbc") and not case.problem.is_linear:
        graph, free = case.problem.graph, case.problem.free
        rows = graph.tape.nonlinear(free, graph.row_positions)
        where = names(graph.constraints[rows[0]]) if rows else "the objective"
        raise InputError(
            f"{solver} solves linear models, but {where} is not linear. "
            f"Use solver={_default_solver(case, ())!r}, or leave the choice out."
        )
    if solver == "ipopt" and case.integer.any():
        whole = names(case.problem.variables[int(np.argmax(case.integer))])
        raise InputError(
            f"ipopt solves continuous models, but {whole} is an integer. "
            f"Use solver={_default_solver(case, ())!r}, or fix the integers."
        )
