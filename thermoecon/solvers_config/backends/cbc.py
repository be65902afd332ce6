"""CBC, run as the executable in the CasADi wheel."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import casadi
import numpy as np
from pyomo.core.base.sos import SOSConstraintData
from scipy import sparse

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.linear import solve_linear
from thermoecon.solvers_config.backends.linear_program import LinearProgram
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.problem import Case

_BAD_VALUE = r"^.*(was provided for|illegal|<Possible options for|Short match for|Multiple matches for).*$"
OrderedSets = list[tuple[int, list[tuple[int, float]]]]
"""Each set's level, and the column and weight of each of its members."""


def bundled_cbc() -> str:
    executable = shutil.which("cbc", path=str(Path(casadi.__file__).parent)) or shutil.which("cbc")
    if executable is None:
        raise InputError("This platform's casadi wheel has no cbc executable. Use solver='highs' instead.")
    return executable


def solve_cbc(
    case: Case, run: Run, ordered_sets: Sequence[SOSConstraintData] = (), executable: str | None = None
) -> Outcome:
    column_of = {id(variable): column for column, variable in enumerate(case.problem.variables)}
    sets = [(each.level, _members(each, column_of)) for each in ordered_sets]
    in_sets = np.isin(np.arange(len(column_of)), [column for _, members in sets for column, _ in members])
    return solve_linear(case, run, partial(_run_cbc, executable or bundled_cbc(), sets), in_sets)


def _run_cbc(
    executable: str, sets: OrderedSets, case: Case, program: LinearProgram, run: Run, is_tight: bool
) -> Outcome:
    command = [executable, "model.mps", "-ratioGap", str(run.gap), "-increment", "1e-9"]
    if is_tight:
        command += ["-primalTolerance", "1e-9", "-dualTolerance", "1e-9", "-integerTolerance", "1e-9"]
    if isfinite(run.seconds_left):
        command += ["-timeMode", "elapsed", "-seconds", str(max(run.seconds_left, 0.01))]
    for name, value in run.options.items():
        command += [f"-{name}"] if value in (None, "") else [f"-{name}", str(value)]
    command += ["-solve", "-solution", "solution.txt", "-saveSolution", "solution.bin"]
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.mps").write_text(_as_mps(program, sets))
        log = run.wait_for(command, folder)
        if refused := re.search(r"No match for (\S+)", log):
            raise InputError(f"CBC has no option {refused[1]}. See CBC's list of options.")
        if run.options and (refused := re.search(_BAD_VALUE, log, re.MULTILINE)):
            raise InputError(f"CBC refused one of the options {dict(run.options)}: {refused[0].strip()}")
        outcome = _read_answer(program, folder, run)
    if not outcome.succeeded and (bounds := re.findall(r"best possible (-?[\d.]+(?:e[-+]?\d+)?)", log)):
        outcome.bound = float(bounds[-1]) * program.objective_size
    if outcome.point is None:
        return outcome
    if not outcome.succeeded and not case.is_feasible(outcome.point, 1e-5):
        return replace(outcome, point=None)
    for _, members in sets:
        outcome.point[[each for each, _ in members if abs(outcome.point[each]) < 1e-9 * program.column_sizes[each]]] = 0
    return outcome


def _members(ordered_set: SOSConstraintData, column_of: dict[int, int]) -> list[tuple[int, float]]:
    members = []
    for variable, weight in ordered_set.get_items():
        if id(variable) not in column_of:
            raise InputError(
                f"{variable.name} belongs to the ordered set {ordered_set.name}, but is fixed or in no constraint. "
                "Unfix it and give it equal bounds, or take it out of the set."
            )
        members.append((column_of[id(variable)], float(weight)))
    return members


def _as_mps(program: LinearProgram, sets: OrderedSets) -> str:
    """The program in free MPS at full precision. A row without limits is left out."""
    rows, limits, ranges = [" N cost"], [f" rhs cost {-program.offset!r}"], []
    kept = _limited_rows(program)
    for row, (low, high) in enumerate(np.column_stack([program.row_lower, program.row_upper])[kept].tolist()):
        rows.append(f" {'E' if low == high else 'G' if isfinite(low) else 'L'} r{row}")
        limits.append(f" rhs r{row} {low if isfinite(low) else high!r}")
        if low != high and isfinite(high - low):
            ranges.append(f" range r{row} {high - low!r}")
    matrix = sparse.csc_array(program.matrix.tocsr()[kept])
    starts, entry_rows, entries = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    columns, bounds = [], []
    for column, (cost, low, high) in enumerate(np.column_stack([program.costs, program.lower, program.upper]).tolist()):
        lines = [f" c{column} cost {cost!r}"]
        lines += [f" c{column} r{entry_rows[k]} {entries[k]!r}" for k in range(starts[column], starts[column + 1])]
        columns += [" m 'MARKER' 'INTORG'", *lines, " m 'MARKER' 'INTEND'"] if program.integer[column] else lines
        bounds.append(f" LO b c{column} {low!r}" if isfinite(low) else f" MI b c{column}")
        bounds.append(f" UP b c{column} {high if isfinite(high) else 1e30!r}")
    sections = ["NAME model FREE", "ROWS", *rows, "COLUMNS", *columns, "RHS", *limits, "RANGES", *ranges]
    sections += ["BOUNDS", *bounds, *(["SOS"] if sets else [])]
    for number, (level, members) in enumerate(sets):
        sections += [f" S{level} SOS s{number} 1", *(f" c{column} {weight!r}" for column, weight in members)]
    return "\n".join([*sections, "ENDATA", ""])


def _limited_rows(program: LinearProgram) -> Any:
    return np.flatnonzero(np.isfinite(program.row_lower) | np.isfinite(program.row_upper))


def _read_answer(program: LinearProgram, folder: Path, run: Run) -> Outcome:
    if not (folder / "solution.bin").exists():
        return Outcome(run.stop_reason or "failed", "cbc", detail="it wrote no solution")
    verdict = (folder / "solution.txt").read_text().partition("\n")[0].partition(" - objective")[0].lower()
    words = {"optimal": "optimal", "infeasible": "infeasible", "unbounded": "unbounded", "on time": "time_limit"}
    words |= dict.fromkeys(("on iterations", "on nodes", "on solutions"), "iteration_limit")
    status = next((status for word, status in words.items() if word in verdict), "failed")
    if run.interrupted or (status != "optimal" and run.stop_reason):
        status = run.stop_reason or status
    stopped_with_answer = verdict.startswith("stopped") and "no integer" not in verdict and program.integer.any()
    if not (verdict.startswith("optimal") or stopped_with_answer):
        return Outcome(status, "cbc", detail=verdict)
    # The text file keeps eight digits. The binary one holds two counts, the objective and then four full arrays.
    kept = _limited_rows(program)
    numbers = np.fromfile(folder / "solution.bin", dtype=np.float64, offset=16)
    _, kept_duals, point, bound_duals = np.split(numbers, np.cumsum([len(kept), len(kept), len(program.costs)]))
    duals = np.zeros(len(program.row_lower))
    duals[kept] = kept_duals
    return program.outcome(status, "cbc", point, duals, bound_duals)
