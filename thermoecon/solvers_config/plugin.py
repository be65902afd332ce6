"""The solvers behind Pyomo's `SolverFactory`, where IDAES's initialisers look for them."""

import shutil
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from thermoecon.errors import InputError, SolveError
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.dispatch import SOLVERS
from thermoecon.solvers_config.solving import solve_model

_CONDITIONS = {
    "infeasible": TerminationCondition.infeasible,
    "overspecified": TerminationCondition.infeasible,
    "unphysical": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.maxIterations,
}
# IDAES asks for HSL's linear solvers and for scaling suffixes. The wheel has only MUMPS, and scaling is automatic.
_IDAES_OPTIONS = ("linear_solver", "nlp_scaling_method", "ma27_", "ma57_", "ma97_", "halt_on_ampl_error")


class PyomoSolver:
    """Pyomo's solver interface: a failure is reported in the results, not raised, and changes no value."""

    solver: ClassVar[str | None] = None

    def __init__(self, options: Any = None, **_: Any) -> None:
        self.name = self.solver or "thermoecon"
        self.options = Bunch(**dict(options or {}))
        self.config = Bunch(writer_config={})

    def __enter__(self) -> "PyomoSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        options: Any = None,
        load_solutions: bool = True,
        **_: Any,
    ) -> SolverResults:
        if not load_solutions:
            raise InputError("thermoecon's solvers load a solution only if it is good. Leave load_solutions out.")
        given = {**self.options, **dict(options or {})}
        kept = {name: value for name, value in given.items() if not name.startswith(_IDAES_OPTIONS)}
        results = SolverResults()
        results.solver.name = self.name
        try:
            solution = solve_model(model, Run(timelimit, options=kept, tee=tee), self.solver, as_plugin=True)
        except SolveError as error:
            condition = _CONDITIONS.get(error.status, TerminationCondition.error)
            results.solver.status = TerminationCondition.to_solver_status(condition)
            results.solver.termination_condition = condition
            results.solver.message = str(error)
            return results
        results.solver.status = SolverStatus.ok
        results.solver.termination_condition = TerminationCondition.optimal
        results.solver.message = f"{solution.solver}: {solution.status}"
        results.solver.time = solution.seconds
        return results


def _register(name: str, solver: str | None) -> None:
    pyo.SolverFactory.unregister(name)
    plugin = type("PyomoSolver", (PyomoSolver,), {"solver": solver})
    pyo.SolverFactory.register(name, f"{solver or 'The solver that suits the model'}, through thermoecon")(plugin)


def register_solvers() -> None:
    """Answer to Pyomo's and IDAES's usual solver names wherever no such executable is installed.

    After this, `SolverFactory("ipopt")`, `unit.initialize()` and IDAES's initialiser objects need no download.
    """
    for name, solver in {"ipopt": "ipopt", "ipopt_v2": "ipopt", "bonmin": "bonmin", "cbc": "cbc"}.items():
        if shutil.which(solver) is None:
            _register(name, solver)


_register("thermoecon", None)
for _solver in SOLVERS:
    _register(f"thermoecon.{_solver}", _solver)
