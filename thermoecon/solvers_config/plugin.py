"""The solvers behind Pyomo's `SolverFactory`, where IDAES's initialisers, GDPopt and MindtPy look for them."""

import logging
import os
import shlex
import shutil
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.common import Executable
from pyomo.common.collections import Bunch
from pyomo.common.enums import SolverAPIVersion
from pyomo.core.base.block import BlockData
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import SolverResults

from thermoecon.errors import InputError, SolveError
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.dispatch import SOLVERS
from thermoecon.solvers_config.pyomo_results import HeldValues, failure_results, success_results
from thermoecon.solvers_config.solving import solve_model

# IDAES asks for HSL's linear solvers and for scaling suffixes. The wheel has only MUMPS, and scaling is automatic.
_NOT_BUILT_IN = ("linear_solver", "nlp_scaling_method", "ma27_", "ma57_", "ma97_", "halt_on_ampl_error", "wantsol")
# These are about the files that Pyomo writes for a solver, or ask for what happens anyway.
_NEEDLESS_ARGUMENTS = {
    *("keepfiles", "symbolic_solver_labels", "io_options", "file_determinism", "skip_trivial_constraints"),
    *("logfile", "solnfile", "report_timing", "export_nonlinear_variables", "export_defined_variables"),
    *("writer_config", "warmstart", "suffixes", "save_results", "raise_exception_on_nonoptimal_result"),
}
_log = logging.getLogger(__name__)


class PyomoSolver:
    """Pyomo's solver interface: a failure is reported in the results, not raised, and changes no value."""

    solver: ClassVar[str | None] = None

    def __init__(
        self, options: Any = None, solver_options: Any = None, executable: str | None = None, **_: Any
    ) -> None:
        self.name = self.type = self.solver or "thermoecon"
        self.options = Bunch(**_as_options(options), **_as_options(solver_options))
        self.config = Bunch(writer_config={}, solver_options={})
        self._executable = executable

    def __enter__(self) -> "PyomoSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @classmethod
    def api_version(cls) -> SolverAPIVersion:
        return SolverAPIVersion.V1

    def version(self) -> tuple[int, ...]:
        """The version of the package that brings the solver."""
        parts = version("highspy" if self.solver == "highs" else "casadi").split(".")
        return tuple(int(part) for part in parts if part.isdigit())

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def has_capability(self, capability: str) -> bool:
        lacking = {"integer": ("ipopt",), "linear": ()}
        lacking |= dict.fromkeys(("quadratic_objective", "quadratic_constraint"), ("cbc", "highs"))
        lacking |= dict.fromkeys(("sos1", "sos2"), ("ipopt", "bonmin", "highs"))
        return capability in lacking and self.solver not in lacking[capability]

    def set_options(self, options: Any) -> None:
        self.options.update(_as_options(options))

    def set_executable(self, name: str | None = None, validate: bool = True) -> None:
        self._executable = name

    def reset(self) -> None:
        """Nothing is kept from one solve to the next, except with the model."""

    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        options: Any = None,
        load_solutions: bool = True,
        options_string: str | None = None,
        solver_options: Any = None,
        time_limit: float | None = None,
        **others: Any,
    ) -> SolverResults:
        if unknown := sorted(others.keys() - _NEEDLESS_ARGUMENTS):
            _log.warning("%s ignores the arguments %s. Give a solver's own as options={...}.", self.name, unknown)
        given: dict[str, Any] = {}
        for source in (self.config.solver_options, self.options, options, solver_options, options_string):
            given |= _as_options(source)
        if not self._executable:
            given = {name.removeprefix("OF_"): each for name, each in given.items()}
            given = {name: each for name, each in given.items() if not name.startswith(_NOT_BUILT_IN)}
        limit = next((each for each in (timelimit, time_limit, self.config.time_limit) if each is not None), None)
        run = Run(limit, options=given, tee=tee or bool(self.config.tee), stands_in=True)
        held = None if load_solutions else HeldValues(model)
        StaleFlagManager.mark_all_as_stale()
        try:
            solution = solve_model(model, run, self.solver, self._executable, best_so_far=True, as_plugin=True)
            if solution.status == "interrupted":
                raise KeyboardInterrupt
            results = success_results(self.name, model, solution)
            if held is not None:
                held.store_solution(results)
        except SolveError as error:
            results = failure_results(self.name, model, error, run.seconds)
        finally:
            if held is not None:
                held.restore()
        StaleFlagManager.mark_all_as_stale(delayed=True)
        return results


class Ipopt(PyomoSolver):
    solver = "ipopt"


class Bonmin(PyomoSolver):
    solver = "bonmin"


class Cbc(PyomoSolver):
    solver = "cbc"


class Highs(PyomoSolver):
    solver = "highs"


_PLUGINS = {plugin.solver: plugin for plugin in (PyomoSolver, Ipopt, Bonmin, Cbc, Highs)}


def _as_options(options: str | Mapping[str, Any] | None) -> dict[str, Any]:
    """A mapping, or Pyomo's text of the form "max_iter=50 tol=1e-6"."""
    if not isinstance(options, str):
        return dict(options or {})
    pairs = [word.partition("=") for word in shlex.split(options)]
    if not all(name and equals for name, equals, _ in pairs):
        raise InputError(f"The options {options!r} must have the form 'name=value name=value'.")
    return {name: value for name, _, value in pairs}


def _register(name: str, solver: str | None) -> None:
    pyo.SolverFactory.unregister(name)
    description = f"{solver or 'The solver that suits the model'}, through thermoecon"
    pyo.SolverFactory.register(name, description)(_PLUGINS[solver])


def _is_installed(solver: str) -> bool:
    """Whether Pyomo or IDAES has this executable. IDAES puts its folder on the path only when it is imported."""
    home = Path(os.environ.get("LOCALAPPDATA", ""), "idaes") if os.name == "nt" else Path("~/.idaes").expanduser()
    if shutil.which(solver):
        return True
    if of_idaes := shutil.which(solver, path=Path(os.environ.get("IDAES_DATA", home), "bin")):
        Executable(solver).set_path(of_idaes)
        return True
    return bool((of_pyomo := Executable(solver).path()) and shutil.which(of_pyomo))


def register_solvers() -> None:
    """Answer to Pyomo's and IDAES's usual solver names wherever no such executable is installed.

    After this, `SolverFactory("ipopt")`, `unit.initialize()` and IDAES's initialiser objects need no download.
    """
    for name, solver in {"ipopt": "ipopt", "ipopt_v2": "ipopt", "bonmin": "bonmin", "cbc": "cbc"}.items():
        if not _is_installed(solver):
            _register(name, solver)


_register("thermoecon", None)
for _solver in SOLVERS:
    _register(f"thermoecon.{_solver}", _solver)
