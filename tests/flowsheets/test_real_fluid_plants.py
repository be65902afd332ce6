"""The plants heat-pump, orc and sco2."""

import pytest
from real_fluids.convergence import trials

import thermoecon as te
from thermoecon.plant.details import details_of
from thermoecon.plant.parts import parts_of
from thermoecon.reports.charts import pressure_enthalpy


@pytest.mark.parametrize("plant, fluid", [("heat-pump", "R134a"), ("orc", "CO2"), ("sco2", "CO2")])
def test_random_cases_reach_the_answer_that_coolprop_gives(plant, fluid):
    assert [(case, fault) for case, fault in trials(plant, fluid, 4, seed=3) if fault] == []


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


def test_a_heat_pump_runs_as_built_and_its_exergy_costs_add_up():
    plant = te.load_plant("heat-pump")
    design = plant.solve()
    details = details_of(parts_of(plant))
    assert details.costs.products["cost_rate"].sum() * 4000 == pytest.approx(design["annual_cost"])
    assert [group[0].fluid.name for group in pressure_enthalpy.panels(details.processes)] == ["R134a"]
    conductance = plant.condenser.ua.value
    plant.set(operating_heat=250)
    part = plant.solve()
    assert (plant.condenser.ua.value, part["investment"]) == pytest.approx((conductance, design["investment"]))
    assert part["cop"] > 1.05 * design["cop"]


def test_a_sweep_ranks_refrigerants():
    result = te.sweep("heat-pump", {"fluid": "CO2,Ammonia,R134"}, optimize=True)
    costs = result.table.set_index("fluid")["heat_cost"]
    assert costs["Ammonia"] < costs["CO2"]
    assert "the order is Ammonia (" in result.conclusion()
    assert "Did you mean R134a" in result.conclusion()


def test_the_report_has_a_log_p_h_diagram():
    plant = te.load_plant("sco2")
    plant.solve()
    from matplotlib.figure import Figure

    pressure_enthalpy.draw(pressure_enthalpy.panels(details_of(parts_of(plant)).processes), figure := Figure())
    (axes,) = figure.axes
    assert axes.get_yscale() == "log"
    assert {"turbine", "cooler", "600 K"} <= {text.get_text() for text in axes.texts}
