"""Tables 2 to 7 of Rovira et al. (2016), to one unit in the last printed digit."""

from decimal import Decimal
from functools import cache

import numpy as np
import pytest

import thermoecon as te

DESIGN = ["pressure_ratio", "heater_effectiveness", "cooler_effectiveness", "mass_flow", "max_temperature"]
HOLDS = {
    0: (),
    1: ("investment",),
    2: ("production",),
    3: ("production", "exhaust_temperature"),
    4: ("production", "turbine_inlet_temperature"),
}


@cache
def case(number, optimize=True):
    plant = te.load_plant("solar-brayton")
    for name in HOLDS[number]:
        plant.hold(name)
    return plant.analyze(optimize=optimize and number > 0)


def assert_printed(values, printed):
    for value, text in zip(values, printed.split(), strict=True):
        last_digit = 10.0 ** Decimal(text).as_tuple().exponent
        assert abs(round(value / last_digit) * last_digit - float(text)) <= 1.001 * last_digit, (value, text)


@pytest.mark.parametrize(
    ("number", "design", "costs", "totals"),
    [
        (0, "8.00 .800 .950 50.0 900.0 499.4 836.7", "28.3 21.0 20.8 72.3 45.5", "188.0 12.5 10.5 1.198 .207"),
        (1, "4.92 .809 .864 64.7 966.7 595.7 887.7", "25.1 21.0 26.7 37.1 78.1", "188.0 12.5 17.7 0.707 .205"),
        (2, "4.85 .803 .860 38.9 966.9 596.1 885.6", "23.0 20.6 17.3 23.9 48.1", "132.9 8.86 10.5 0.847 .202"),
        (3, "7.25 .622 .896 64.9 957.0 499.4 817.3", "29.3 21.3 12.6 47.3 53.7", "164.2 10.9 10.5 1.046 .175"),
        (4, "4.29 .714 .857 46.6 959.4 580.5 836.7", "22.9 20.7 13.5 27.1 51.9", "136.1 9.08 10.5 0.868 .183"),
    ],
)
def test_tables_2_and_3(number, design, costs, totals):
    result = case(number)
    assert_printed([result[name] for name in [*DESIGN, "exhaust_temperature", "turbine_inlet_temperature"]], design)
    units = ["compressor", "turbine", "heater", "cooler", "solar_field"]
    assert_printed(result.details.units.loc[units, "capital_cost"], costs)
    names = ["investment", "annual_cost", "production", "generation_cost", "efficiency"]
    assert_printed([result[name] for name in names], totals)


@pytest.mark.parametrize(
    ("number", "design", "standard"),
    [
        (0, ".076 .429 2.491 .803 .140", "1.045 .891 4.786 .063 .803"),
        (1, ".496 " * 5, ".496 " * 5),
        (2, ".518 " * 5, ".518 " * 5),
        (3, ".066 .235 .871 .694 .235", ".093 .196 1.299 .196 .694"),
        (4, ".997 .364 .582 .539 .364", ".334 .232 .483 .232 .539"),
    ],
)
def test_table_4(number, design, standard):
    report = case(number).coherence
    assert_printed(report.table.loc[DESIGN, "marginal_cost"], design)
    assert_printed(report.standard["marginal_cost"], standard)


@pytest.mark.parametrize(
    ("number", "optimized", "corrected", "multipliers"),
    [
        (1, True, ".707 " * 5, "-1.60e-3"),
        (2, True, ".847 " * 5, "-3.15e-2"),
        (3, True, "1.046 " * 5, "-3.4e-2 -6.2e-3"),
        (4, True, ".868 " * 5, "-3.1e-2 -7.7e-4"),
        (1, False, ".345 .294 1.578 .021 .265", "4.3e-3"),
        (2, False, ".919 .765 4.660 -.063 .677", "1.2e-2"),
        (3, False, "2.353 1.603 1.203 .775 -.394", ".11 -2.0e-2"),
        (4, False, "-1.343 1.617 1.251 .789 -3.305", ".39 -1.2e-2"),
    ],
)
def test_table_5(number, optimized, corrected, multipliers):
    report = case(number, optimized).coherence
    assert_printed(report.standard["corrected_marginal_cost"], corrected)
    assert_printed(report.multipliers[list(HOLDS[number])], multipliers)
    if optimized:
        assert report.dual_mismatch < 1e-6


@pytest.mark.parametrize(
    ("number", "printed"),
    [
        (0, "-.001 .002 1.405 .035 .004 1.084"),
        (1, "-.067 " * 5 + ".059"),
        (2, "-.088 " * 5 + ".108"),
        (3, "-.054 -.064 .121 -.064 -.079 .353"),
        (4, "-.120 -.111 -.120 -.111 -.114 .281"),
    ],
)
def test_table_6(number, printed):
    report = case(number).coherence
    assert_printed([*report.standard["unconstrained_divergence"], report.unconstrained_divergence], printed)


@pytest.mark.parametrize(
    ("number", "printed"),
    [
        (1, "-.029 -.025 .740 .004 -.022 .620"),
        (2, "-.001 .002 1.694 .034 .005 1.383"),
        (3, ".466 .105 .017 -.011 .003 .325"),
        (4, ".023 .062 .014 .001 .876 .608"),
    ],
)
def test_table_7(number, printed):
    base, best = case(number, False).coherence, case(number).coherence
    assert_printed([*base.standard["divergence"], base.divergence], printed)
    assert [*best.standard["divergence"], best.divergence] == pytest.approx([0] * 6, abs=1e-6)
    assert base.saving == pytest.approx(case(0)["generation_cost"] - case(number)["generation_cost"])


def test_the_optimum_is_reached_from_random_starts():
    rng, plant = np.random.default_rng(0), te.load_plant("solar-brayton")
    plant.hold("production", case(0)["production"])
    costs = []
    while len(costs) < 100:
        start = rng.uniform([1.5, 0.3, 0.3, 0, 600], [25, 0.995, 0.995, 3, 1200])
        start[3] = 10 ** start[3]
        plant.set(**dict(zip(DESIGN, start, strict=True)))
        try:
            costs.append(plant.optimize()["generation_cost"])
        except te.SolveError:
            costs.append(np.nan)
        except te.InputError as error:
            assert "consumes net power" in str(error)
    reached = np.isclose(costs, case(2)["generation_cost"], rtol=1e-6)
    assert reached.sum() >= 99
    assert np.isnan(costs)[~reached].all(), "a design that is not the optimum was called one"


def test_a_start_that_costs_1e15_times_too_much_gives_no_false_optimum():
    plant = te.load_plant("solar-brayton", **dict(zip(DESIGN, [22.66, 0.954, 0.837, 516.5, 1358.4], strict=True)))
    plant.hold("production", case(0)["production"])
    assert plant.optimize()["generation_cost"] == pytest.approx(case(2)["generation_cost"])


@pytest.mark.parametrize("holds", [(), ("efficiency",)])
def test_without_a_size_there_is_no_optimum_and_the_design_is_kept(holds):
    plant = te.load_plant("solar-brayton")
    for name in holds:
        plant.hold(name)
    with pytest.raises(te.errors.NoOptimumError, match="economies of scale.*--hold production"):
        plant.optimize()
    assert plant.solve().results == pytest.approx(case(0).results)


def test_a_hold_out_of_reach_is_named():
    plant = te.load_plant("solar-brayton")
    plant.hold("investment", 10)  # the two machines alone cost 40
    with pytest.raises(te.SolveError, match="the hold on investment needs 10"):
        plant.optimize()
