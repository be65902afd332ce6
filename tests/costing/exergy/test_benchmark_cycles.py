"""The cycles of the benchmark give TESPy's answers."""

import pytest

pytest.importorskip("tespy")

from cycles import CYCLES, FLAT_OPTIMUM, with_tespy, with_thermoecon


@pytest.mark.parametrize("cycle", [name for name in CYCLES if CYCLES[name].cost])
def test_solutions_and_optima_agree_with_tespy(cycle):
    ours, theirs = with_thermoecon.Model(cycle), with_tespy.Model(cycle, tuned=True)
    tolerance = CYCLES[cycle].tolerance
    assert ours.solve({}) == pytest.approx(theirs.solve({}), rel=tolerance)
    best, other = ours.optimise(), theirs.optimise()
    assert best.unit_cost == pytest.approx(other.unit_cost, rel=tolerance)
    assert best.design == pytest.approx(other.design, rel=FLAT_OPTIMUM)
    assert best.marginal_costs == pytest.approx(other.marginal_costs, rel=FLAT_OPTIMUM)
    assert ours.solve(best.design) == pytest.approx(theirs.solve(best.design), rel=tolerance)


@pytest.mark.parametrize("cycle", [name for name in CYCLES if not CYCLES[name].cost])
def test_solutions_agree_with_tespy_after_a_change_of_every_input(cycle):
    ours, theirs = with_thermoecon.Model(cycle), with_tespy.Model(cycle)
    for changes in ({}, {name: 0.93 * variable.start for name, variable in CYCLES[cycle].design.items()}):
        assert ours.solve(changes) == pytest.approx(theirs.solve(changes), rel=CYCLES[cycle].tolerance)
