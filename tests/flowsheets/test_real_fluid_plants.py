"""The plants heat-pump, orc and sco2."""

import pytest
from matplotlib.figure import Figure
from real_fluids.convergence import trials

import thermoecon as te
from thermoecon.plant.details import details_of
from thermoecon.plant.parts import parts_of
from thermoecon.reports.charts import pressure_enthalpy


@pytest.mark.parametrize("plant, fluid", [("heat-pump", "R134a"), ("orc", "R134a"), ("sco2", "CO2")])
def test_random_cases_reach_the_answer_that_coolprop_gives(plant, fluid):
    assert [(case, fault) for case, fault in trials(plant, fluid, 2, seed=3) if fault] == []


def test_the_best_organic_cycle_is_coherent_and_its_slopes_are_those_of_a_new_search():
    plant = te.load_plant("orc")
    plant.follow("source_temperature")
    best = plant.optimize()
    assert set(best.coherence.table["verdict"]) == {"keep"}
    costs = best.coherence.table["corrected_marginal_cost"].tolist()
    assert costs == pytest.approx([best["generation_cost"]] * len(costs), rel=1e-4)
    plant.set(source_temperature=473.35)
    moved, slopes = plant.optimize(), best.sensitivity.table["source_temperature"]
    for name in ("generation_cost", "evaporating_temperature"):
        assert (moved[name] - best[name]) / 0.2 == pytest.approx(slopes[name], rel=0.02)


def test_a_heat_pump_is_costed_drawn_and_run_as_built():
    plant = te.load_plant("heat-pump")
    design = plant.solve()
    details = details_of(parts_of(plant))
    assert details.costs.products["cost_rate"].sum() * 4000 == pytest.approx(design["annual_cost"])
    pressure_enthalpy.draw(pressure_enthalpy.panels(details.processes), figure := Figure())
    (axes,) = figure.axes
    assert (axes.get_title(), axes.get_yscale()) == ("R134a", "log")
    assert {"compressor", "valve", "300 K"} <= {text.get_text() for text in axes.texts}
    conductance = plant.condenser.ua.value
    plant.set(operating_heat=250)
    part = plant.solve()
    assert (plant.condenser.ua.value, part["investment"]) == pytest.approx((conductance, design["investment"]))
    assert part["cop"] > 1.05 * design["cop"]


def test_a_sweep_ranks_refrigerants():
    result = te.sweep("heat-pump", {"fluid": "R134a,Ammonia,R134"}, optimize=True)
    costs = result.table.set_index("fluid")["heat_cost"]
    assert costs["Ammonia"] < costs["R134a"]
    assert "the order is Ammonia (" in result.conclusion()
    assert "Did you mean R134a" in result.conclusion()
