"""HiGHS, from the highspy wheel."""

from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "time_limit",
    "kInterrupt": "interrupted",
    "kIterationLimit": "iteration_limit",
    "kSolutionLimit": "iteration_limit",
}


@dataclass(frozen=True)
class LinearProgram:
    """Minimise costs . x + offset. Rows and the objective are divided by their sizes, which are powers of two."""

    costs: Array
    offset: float
    matrix: sparse.csc_array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    integer: Mask
    row_sizes: Array
    objective_size: float
    """Negative when the user maximises."""

    @classmethod
    def of(cls, case: Case) -> "LinearProgram":
        problem, jacobian = case.problem, case.problem.jacobian
        origin = case.at(np.zeros(len(case.lower)))
        constants, entries, costs = problem.graph.evaluate_rows(origin), jacobian(origin), problem.gradient(origin)
        largest = np.zeros(len(constants))
        np.maximum.at(largest, jacobian.rows, np.abs(entries))
        sizes = _correction(largest)
        objective_size = case.sign * float(_correction(np.abs(costs).max(initial=0.0)))
        return cls(
            costs / objective_size,
            float(problem.evaluate_objective(origin)[0]) / objective_size,
            jacobian.assemble(entries / sizes[jacobian.rows]),
            case.lower,
            case.upper,
            (case.row_lower - constants) / sizes,
            (case.row_upper - constants) / sizes,
            case.integer,
            sizes,
            objective_size,
        )

    @property
    def has_values(self) -> bool:
        finite = np.isfinite(np.concatenate([self.costs, [self.offset], self.matrix.data])).all()
        return bool(finite and not np.isnan([self.row_lower, self.row_upper]).any())

    def load(self) -> highspy.Highs:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        matrix = self.matrix
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), self.offset, self.costs, self.lower, self.upper),
            *(self.row_lower, self.row_upper, matrix.indptr, matrix.indices, matrix.data),
            self.integer.astype(np.int32),
        )
        return highs

    def outcome(self, status: str, solver: str, point: Any, duals: Any, bound_duals: Any) -> Outcome:
        """An answer in the user's scale and sense."""
        row_duals = np.asarray(duals) * self.objective_size / self.row_sizes
        return Outcome(status, solver, np.array(point), row_duals, np.asarray(bound_duals) * self.objective_size)


def _correction(largest: Array) -> Array:
    """The divisor that brings a largest coefficient into 1 to 1e6, where absolute tolerances mean something."""
    sizes = np.where(np.isfinite(largest) & (largest > 0), largest, 1.0)
    return 2.0 ** np.round(np.log2(sizes / np.clip(sizes, 1.0, 1e6)))


def solve_highs(case: Case, run: Run) -> Outcome:
    program = LinearProgram.of(case)
    if not program.has_values:
        return Outcome("invalid_number", "highs", case.start)
    highs = program.load()
    memory = case.problem.memory
    if case.integer.any():
        if case.is_feasible(case.start):
            highs.setSolution(len(case.start), np.arange(len(case.start), dtype=np.int32), case.start)
    elif "basis" in memory:
        highs.setBasis(memory["basis"])
    outcome = run_highs(program, highs, run)
    if case.integer.any():
        return with_duals_at_fixed(case, outcome, case.integer)
    if outcome.succeeded:
        memory["basis"] = highs.getBasis()
    return outcome


def with_duals_at_fixed(case: Case, outcome: Outcome, fixed: Mask) -> Outcome:
    """An integer solution with the duals of the linear program that is left once its choices are fixed."""
    if outcome.point is None:
        return outcome
    point = np.where(case.integer, np.round(outcome.point), outcome.point)
    program = LinearProgram.of(case.with_fixed(fixed, point))
    left = run_highs(program, program.load(), Run())
    if not left.succeeded or left.bound_duals is None:
        detail = (
            "its answer meets the constraints only while integers are slightly fractional; use smaller big-M values"
        )
        return Outcome("failed" if outcome.succeeded else outcome.status, outcome.solver, detail=detail)
    return replace(outcome, point=left.point, duals=left.duals, bound_duals=np.where(fixed, 0.0, left.bound_duals))


def run_highs(program: LinearProgram, highs: highspy.Highs, run: Run) -> Outcome:
    options = {"output_flag": run.tee, "mip_rel_gap": run.gap, "time_limit": run.seconds_left, **run.options}
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS refused the option {name} = {value!r}. See HiGHS's list of options.")

    def poll(event: Any) -> None:
        if run.interrupted:
            event.interrupt()

    def report(event: Any) -> None:
        if run.progress is not None:
            size = program.objective_size
            run.progress(event.data_out.mip_primal_bound * size, event.data_out.mip_dual_bound * size)

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(poll)
    highs.cbMipInterrupt.subscribe(report)
    with run.catching_interrupt():
        highs.run()
    verdict, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    status = "interrupted" if run.interrupted else _STATUSES.get(verdict.name, "failed")
    if verdict.name == "kUnboundedOrInfeasible":
        aimless = replace(program, costs=np.zeros_like(program.costs))
        feasibility = run_highs(aimless, aimless.load(), run)
        status = "unbounded" if feasibility.succeeded else feasibility.status
    is_integer = program.integer.any()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible and status != "unbounded"
    if not has_point or not (status == "optimal" or is_integer):
        return Outcome(status, "highs", detail=highs.modelStatusToString(verdict).lower())
    outcome = program.outcome(status, "highs", solution.col_value, solution.row_dual, solution.col_dual)
    outcome.iterations = max(info.simplex_iteration_count, 0)
    if is_integer and isfinite(info.mip_dual_bound):
        outcome.bound = info.mip_dual_bound * program.objective_size
    return outcome
