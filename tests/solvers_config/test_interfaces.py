"""Pyomo's solver interface, stock IDAES models, and users' own executables."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest
from idaes.core import FlowsheetBlock
from idaes.core.initialization import BlockTriangularizationInitializer, InitializationStatus
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Flash

import thermoecon as te


def flash():
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal", state_vars="FTPz")
    m.fs.flash = unit = Flash(property_package=m.fs.properties)
    unit.inlet.flow_mol.fix(1)
    unit.inlet.temperature.fix(368)
    unit.inlet.pressure.fix(101325)
    unit.inlet.mole_frac_comp.fix(0.5)
    unit.heat_duty.fix(0)
    unit.deltaP.fix(0)
    return m, unit


@pytest.mark.parametrize("start", ["none", "initialize", "initializer", "block triangular"])
def test_a_stock_idaes_flash(start):
    m, unit = flash()
    te.register_solvers()
    if start == "initialize":
        unit.initialize()
    elif start != "none":
        initializer = unit.default_initializer() if start == "initializer" else BlockTriangularizationInitializer()
        assert initializer.initialize(unit) == InitializationStatus.Ok
    te.solve(m)
    assert pyo.value(unit.vap_outlet.flow_mol[0]) == pytest.approx(0.39612, abs=1e-5)


@pytest.mark.parametrize(("temperature", "benzene"), [(370, 0.5), (365, 0.6)])
def test_a_flash_without_starting_values_finds_the_root_that_initialising_does(temperature, benzene):
    (m, unit), vapour = flash(), []
    te.register_solvers()
    unit.inlet.temperature.fix(temperature)
    unit.inlet.mole_frac_comp[0, "benzene"].fix(benzene)
    unit.inlet.mole_frac_comp[0, "toluene"].fix(1 - benzene)
    for prepare in (lambda: None, unit.initialize):
        prepare()
        te.solve(m)
        vapour.append(pyo.value(unit.vap_outlet.flow_mol[0]))
    assert 0 < vapour[0] < 1 and vapour[0] == pytest.approx(vapour[1])


def parabola():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=5)
    m.floor = pyo.Constraint(expr=m.x >= 3)
    m.cost = pyo.Objective(expr=m.x**2)
    return m


def test_solver_factory():
    te.register_solvers()
    m = parabola()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("thermoecon.ipopt")
    assert pyo.check_optimal_termination(solver.solve(m))
    assert m.dual[m.floor] == pytest.approx(6)
    m.cap = pyo.Constraint(expr=m.x <= 2)
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_a_users_own_executable(tmp_path):
    """The executable is a script that reads the NL file with CasADi, and answers in AMPL's solution format."""
    script = tmp_path / "ipopt"
    script.write_text(f"""#!{sys.executable}
import sys, casadi as ca
if sys.argv[1].startswith("-"):
    sys.exit(print("Ipopt 3.14.0 ASL"))
nl = ca.NlpBuilder()
nl.import_nl(sys.argv[1])
answer = ca.nlpsol("own", "ipopt", nl)(x0=nl.x_init, lbx=nl.x_lb, ubx=nl.x_ub, lbg=nl.g_lb, ubg=nl.g_ub)
counts = [len(nl.g)] * 2 + [len(nl.x)] * 2
lines = ["Optimal", "", "Options", 3, 1, 1, 0, *counts, *(-answer["lam_g"]).nonzeros(), *answer["x"].nonzeros()]
open(sys.argv[1][:-2] + "sol", "w").write("\\n".join(map(str, lines)) + "\\nobjno 0 0\\n")
""")
    script.chmod(0o755)
    m = parabola()
    assert te.solve(m, executable=script).objective == pytest.approx(9)
    assert m.dual[m.floor] == pytest.approx(6)


def test_an_external_function_asks_for_an_executable(monkeypatch):
    monkeypatch.setenv("PATH", "")
    m = parabola()
    m.outside = pyo.ExternalFunction(lambda x: x)
    m.link = pyo.Constraint(expr=m.outside(m.x) <= 4)
    with pytest.raises(te.InputError, match="external function outside.*executable="):
        te.solve(m)


def test_plain_pyomo_needs_no_idaes_and_prints_nothing():
    program = """
import sys, pyomo.environ as pyo, thermoecon as te
m = pyo.ConcreteModel()
m.x, m.n = pyo.Var(bounds=(1, 9)), pyo.Var(bounds=(0, 2), domain=pyo.Integers)
m.cost = pyo.Objective(expr=m.x + m.n)
for solver in ("bonmin", "cbc", "highs"):
    te.solve(m, solver)
te.coherence(m, design=[m.x], cost=4 + m.x**2, product=m.x)
assert "idaes" not in sys.modules
"""
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")
