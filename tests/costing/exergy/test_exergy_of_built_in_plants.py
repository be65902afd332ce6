import pytest
from exergy_plants import RULES

import thermoecon as te

EFFECTS = [f"effect_{number}" for number in range(1, 13)]


@pytest.fixture(scope="module")
def rankine_med():
    return te.load_plant("rankine-med")


@pytest.mark.parametrize("waste", RULES)
def test_cgam_products_share_its_total_cost(waste):
    plant = te.load_plant("cgam")
    result = plant.solve()
    costs = te.exergy_costs(plant, waste=waste)
    assert costs.products["cost_rate"].sum() == pytest.approx(3600 * result["total_cost"])
    assert costs.resources.at["methane", "cost_rate"] == pytest.approx(3600 * 4e-6 * 50_000 * result["fuel_flow"])
    assert costs.units["destruction"].idxmax() == "combustor"


def test_charging_the_brine_back_to_the_effects_changes_no_product(rankine_med):
    rankine_med.set(salt_flow=650, ambient_temperature=298.15)
    rankine_med.solve()
    free, charged = te.exergy_costs(rankine_med), te.exergy_costs(rankine_med, waste=dict.fromkeys(EFFECTS, 1))
    assert charged.products["cost_rate"].tolist() == pytest.approx(free.products["cost_rate"].tolist())
    brine = charged.streams.at["pipeline.discharge_outlet", "cost_rate"]
    assert brine > 0 == free.streams.at["pipeline.discharge_outlet", "cost_rate"]
    assert charged.units.loc[EFFECTS, "waste_cost_rate"].tolist() == pytest.approx([brine / 12] * 12)
    assert free.units.loc[EFFECTS, "product_cost"].is_monotonic_increasing


@pytest.mark.parametrize(("salt_flow", "ambient"), [(650, 313.15), (400, 298.15), (195, 313.15), (195, 273.15)])
def test_rankine_med_balances_with_an_idle_condenser_and_effects_below_ambient(rankine_med, salt_flow, ambient):
    rankine_med.set(salt_flow=salt_flow, ambient_temperature=ambient)
    result = rankine_med.solve()
    for rule in RULES:
        costs = te.exergy_costs(rankine_med, waste=rule, dissipation=rule)
        assert costs.products["cost_rate"].sum() == pytest.approx(result["total_cost"])
        assert (costs.streams["unit_cost"].dropna() >= 0).all()
    assert not te.exergy_costs(rankine_med).composition.loc["capital"].loc[EFFECTS, "net_power"].any()
