"""A check of the installation: one small problem with a known answer on each solver."""

import re
import subprocess
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import casadi
import pyomo.environ as pyo

from thermoecon.errors import ThermoeconError
from thermoecon.solvers_config.backends.cbc import bundled_cbc
from thermoecon.solvers_config.dispatch import SOLVERS
from thermoecon.solvers_config.solving import solve


@dataclass(frozen=True)
class Checkup:
    solver: str
    version: str
    ok: bool
    detail: str


def check_solvers() -> list[Checkup]:
    return [_check(solver) for solver in SOLVERS]


def _check(solver: str) -> Checkup:
    nonlinear, integer = solver in ("ipopt", "bonmin"), solver != "ipopt"
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.n = pyo.Var(bounds=(0, 2.5 if integer else 2), domain=pyo.Integers if integer else pyo.Reals)
    model.demand = pyo.Constraint(expr=model.x + model.n >= 5)
    model.cost = pyo.Objective(expr=(model.x**2 if nonlinear else 3 * model.x) + model.n)
    dual = 6.0 if nonlinear else 3.0
    try:
        objective = solve(model, solver, time_limit=60).objective or 0.0
        ok = abs(objective - 11) < 1e-6 and abs(model.dual[model.demand] - dual) < 1e-6
        detail = f"objective {objective:.6g} (expected 11), dual {model.dual[model.demand]:.6g} (expected {dual:g})"
        return Checkup(solver, _version(solver), ok, detail)
    except (ThermoeconError, OSError, RuntimeError) as error:
        return Checkup(solver, "unknown", False, f"{error} Reinstalling casadi and highspy may help.")


def _version(solver: str) -> str:
    if solver == "highs":
        return version("highspy")
    if solver == "cbc":
        text = subprocess.run([bundled_cbc(), "-quit"], capture_output=True, text=True, check=False).stdout
    else:
        record = Path(casadi.__file__).parent / "pkgconfig" / f"{solver}.pc"
        text = record.read_text() if record.exists() else ""
    found = re.search(r"Version: *(\S+)", text)
    return found[1] if found else f"from casadi {casadi.__version__}"
