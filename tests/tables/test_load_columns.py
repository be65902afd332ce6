"""No load is guessed, and what the user says of the columns is done exactly."""

import numpy as np
import pandas as pd
import pytest

from thermoecon import InputError
from thermoecon.tables import read_loads

TIMES = pd.date_range("2023-01-01", periods=48, freq="h", name="time")
RAMP = np.arange(48.0) % 24


def read(levels, units=None, times=TIMES, **columns):
    frame = pd.DataFrame({header: level + np.sign(level) * RAMP for header, level in levels.items()}, times)
    return read_loads(frame, {"columns": columns, "units": units or {}})


@pytest.mark.parametrize(
    ("service", "header"),
    [
        *(("electricity", each) for each in ("PV power (kW)", "Site load (kW)", "Lighting electricity (kW)")),
        *(("electricity", each) for each in ("Heat pump power (kW)", "Power (export, kW)", "EV charger power (kW)")),
        *(("heat", each) for each in ("Heating:Gas [kW]", "Heat recovered (kW)", "Heating (kWe)", "Boiler (kW)")),
        *(("cooling", each) for each in ("Chiller power (kW)", "Chiller (kW)", "Cooling tower (kW)", "HVAC (kW)")),
        *(("cooling", each) for each in ("Cooling power (kW)", "Cooling (kWh_el)", "Chilled water pumps (kW)")),
    ],
)
def test_a_doubtful_column_is_asked_about_by_name(service, header):
    levels = {f"{name} (kW)": 100 for name in ("electricity", "heat") if name != service}
    with pytest.raises(InputError, match=f"no {service} column") as refusal:
        read(levels | {header: 50})
    assert repr(header) in str(refusal.value)


@pytest.mark.parametrize("header", ["Steam (klb/h)", "Laundry steam (kW)", "steam_kg_h"])
def test_a_second_heat_load_is_not_dropped(header):
    with pytest.raises(InputError, match="may each be the heat load"):
        read({"Electricity (kW)": 900, header: 10, "Hot water (kW)": 80})


def test_a_purchase_is_not_the_load_of_a_site_that_generates():
    levels = {"Grid power (kW)": 900, "PV (kW)": 50, "Heat (kW)": 80}
    with pytest.raises(InputError, match="is what the site buys"):
        read(levels)
    total = read(levels, electricity="Grid power + PV").frame.iloc[:, 0]
    assert total.to_numpy() == pytest.approx(950 + 2 * RAMP)


def test_every_column_that_is_left_out_is_named():
    others = {f"Submeter {letter}": 5 for letter in "ABCDEFGHIJKLMNO"} | {"Gas (m3)": 3}
    others |= {"Factory (kW)": 7, "Battery charge (kW)": 2, "Temperature control (kW)": 4}
    loads = read({"Total site electric demand (kW)": 900, "Thermal power (MW)": 1, **others})
    assert all(repr(header) in " ".join(loads.notes) for header in others)
    assert loads.sources["heat"] == ("'Thermal power (MW)'", "MW")


SITE = {"Main meter (MW)": 1, "Chiller-1 power (kW)": 200, "PV (kW)": 20, "Steam (klb/h)": 10, "Gas (m3)": 30}
SITE |= {"Hot water (kW)": 80, "Sensible (W)": -5000, "Gas A+B (therms)": 7}
METER, CHILLER, PV, STEAM, GAS, WATER, _, THERMS = (level + RAMP for level in SITE.values())


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Main meter - Chiller-1 power + pv", 1000 * METER - CHILLER + PV),
        ("main_meter-PV (kW)/2", 1000 * METER - PV / 2),
        ("4.5*Chiller-1 power (kW)", 4.5 * CHILLER),
        ("Gas A+B * 80%", 0.8 * 29.307107 * THERMS),
        ("Steam (klb/h) * 1000 Btu/lb + Hot water", 293.07107 * STEAM + WATER),
        ("Steam * 2.3 MJ/kg", 453.59237 * 2.3 / 3.6 * STEAM),
        ("0.85 * Gas * 10 kWh/m³", 8.5 * GAS),
        ("-Sensible", 5 + RAMP / 1000),
        ("Sensible * -1e3", 5000 + RAMP),
    ],
)
def test_formulas(formula, expected):
    loads = read(SITE, electricity="none", cooling="none", heat=formula)
    assert loads.frame.heat.to_numpy() == pytest.approx(expected)


def test_an_amount_in_each_step_differs_from_a_flow():
    quarters = pd.date_range("2023-01-01", periods=48, freq="15min", name="time")
    none = {"electricity": "none", "cooling": "none", "times": quarters}
    assert read(SITE, heat="Gas * 10 kWh/m3", **none).frame.heat.iloc[0] == pytest.approx(10 * GAS[:4].sum())
    assert read(SITE, heat="Steam * 300 kWh/klb", **none).frame.heat.iloc[0] == pytest.approx(300 * STEAM[:4].mean())
    mixed = read(SITE, {"heat": "kW"}, heat="Steam * 300 + Main meter", **none)
    assert mixed.frame.heat.iloc[0] == pytest.approx((300 * STEAM + 1000 * METER)[:4].mean())


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("PV - Hot water", "is negative: -60 kW"),
        ("Sensible", "heat=-Sensible"),
        ("Steam * 293", "energy in each unit of mass"),
        ("Steam * 10 kWh/m3", "does not convert"),
        ("PV * Hot water", "one column in each part"),
        ("PV + 5", "one column in each part"),
        ("PV / 0", "cannot divide by 0"),
        ("2 / PV", "divides by a column"),
        ("PV * 0,8", "decimal points"),
        ("(PV + Hot water) * 2", "no sum of columns"),
        ("PV -", "no sum of columns"),
        ("PV * COP", "Unknown column"),
    ],
)
def test_bad_formulas(formula, cause):
    with pytest.raises(InputError, match=cause):
        read(SITE, electricity="none", cooling="none", heat=formula)


def test_a_chillers_electricity_is_not_cooling_and_is_not_counted_twice():
    levels = {"Electricity:Facility [kW]": 900, "Cooling:Electricity [kW]": 200, "Heat (kW)": 50}
    notes = " ".join(read(levels, cooling="Cooling:Electricity").notes)
    assert "is electricity, not the cooling" in notes and "counted twice" in notes
    right = read(levels, cooling="Cooling:Electricity * 4", electricity="Electricity:Facility - Cooling:Electricity")
    assert right.notes == () and right.frame.iloc[0].tolist() == [700, 50, 800]


def test_a_file_without_a_header(tmp_path):
    (path := tmp_path / "bare.csv").write_text("".join(f"{300 + hour},5\n" for hour in range(24)))
    options = {"step": 60, "columns": {"electricity": "1", "heat": "none"}}
    with pytest.raises(InputError, match="--column electricity=1"):
        read_loads(path)
    with pytest.raises(InputError, match="two columns, or one with decimal commas"):
        read_loads(path, options)
    assert read_loads(path, options | {"decimal": "comma"}).frame.electricity.iloc[1] == 301.5
    path.write_text("".join(f"{time},{300 + time.hour},0.5\n" for time in TIMES))
    loads = read_loads(path, {"columns": {"electricity": "2", "heat": "column 2 * 2 - 3"}})
    assert loads.frame.index[0] == TIMES[0] and loads.frame.iloc[1].tolist() == [301, 601.5, 0]


@pytest.mark.parametrize("padding", ["0,0", ","])
def test_a_padded_hour_in_spring_and_a_closing_stamp(tmp_path, padding):
    standard = pd.date_range("2023-03-25", "2023-10-31", freq="h", inclusive="left")
    local = standard.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    lines = [f"{time:%Y-%m-%d %H:%M},{100 + i % 50},7" for i, time in enumerate(local)]
    lines.insert(26, f"2023-03-26 02:00,{padding}")
    (path := tmp_path / "meter.csv").write_text(
        "\n".join(["time,electricity_kw,heat_kw", *lines, "2023-10-31 00:00,,"])
    )
    loads = read_loads(path)
    assert list(loads.frame.index) == list(standard)
    assert loads.frame.electricity.tolist() == [100 + i % 50 for i in range(len(standard))]
    assert "skips: row 28." in " ".join(loads.notes) and "no values" in loads.notes[0]
