import pytest
from exchanger_plants import integrated
from pytest import approx

import thermoecon as te


def test_more_pressure_levels_recover_more_from_the_same_fuel():
    one, three = (te.load_plant("combined-cycle", pressure_levels=count).solve() for count in (1, 3))
    assert one["fuel_flow"] == approx(three["fuel_flow"])
    assert 0.55 < one["efficiency"] < three["efficiency"] < 0.60
    assert three["exhaust_moisture"] < one["exhaust_moisture"]


def test_half_load_keeps_the_sizes_and_the_exhaust_temperature():
    plant = te.load_plant("combined-cycle")
    full = plant.solve()
    assert plant.condenser.ua.value == approx(ua := integrated(plant.condenser)[0], rel=0.005)
    plant.set(load=0.5)
    half = plant.solve()
    assert half["net_power"] == approx(full["net_power"] / 2)
    for kept in ("exhaust_temperature", "investment"):
        assert half[kept] == approx(full[kept])
    assert integrated(plant.condenser)[0] == approx(ua, rel=0.005)
    # Stodola's law, for a turbine whose outlet pressure is small and whose inlet temperature hardly changes.
    assert half["hp_steam_pressure"] / full["hp_steam_pressure"] == approx(
        half["hp_steam_flow"] / full["hp_steam_flow"], rel=0.02
    )
    plant.set(load=0.4)
    with pytest.raises(te.SolveError, match="below the minimum"):
        plant.solve()


def test_the_best_single_pressure_is_limited_by_moisture_and_its_report_draws_the_exchangers(tmp_path):
    best = te.load_plant("combined-cycle", pressure_levels=1, moisture_limit=0.1).analyze(optimize=True)
    assert best["exhaust_moisture"] == approx(0.1, abs=1e-6)
    assert best.coherence.at_optimum and best.coherence.multipliers["dry_exhaust"] < 0
    assert best.details.profiles["hp_evaporator"].pinch == approx(best.results["hp_pinch"])
    te.reports.write(best, tmp_path / "report.html")
    assert "Temperatures against heat" in (tmp_path / "report.html").read_text("utf-8")
