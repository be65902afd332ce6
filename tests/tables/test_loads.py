"""Each way of saving the same loads gives the same hours, or a message that names the cause."""

import io
import zipfile
from contextlib import suppress
from datetime import datetime, time

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from thermoecon import InputError
from thermoecon.tables import read_loads

HEADER = "timestamp,electricity_kw,heat_kw,cooling_kw"


def made(start="2017-01-30", hours=96):
    values = np.random.default_rng(7).uniform(200, 2500, (hours, 3)).round(1)
    index = pd.date_range(start, periods=hours, freq="h", name="time", unit="s")
    return pd.DataFrame(values, index, ["electricity", "heat", "cooling"])


CLEAN = made()
YEAR = made("2017-01-01", 8760)


def iso(moment):
    return f"{moment:%Y-%m-%dT%H:%M}"


def text(frame=CLEAN, header=HEADER, stamp=iso, number=str, separator=","):
    rows = ([*([stamp(moment)] if stamp else []), *map(number, values)] for moment, *values in frame.itertuples())
    return "\n".join([header.replace(",", separator), *(separator.join(row) for row in rows)]) + "\n"


def edited(line, new, content=None):
    lines = (content or text()).splitlines()
    lines[line - 1 : line] = [] if new is None else [new]
    return "\n".join(lines)


def quarters(frame=CLEAN):
    """Four unequal quarter hours whose mean is the hour's."""
    index = pd.date_range(frame.index[0], periods=4 * len(frame), freq="15min")
    swing = np.tile([-30.0, 10.0, 5.0, 15.0], len(frame))[:, None]
    return pd.DataFrame(frame.to_numpy().repeat(4, axis=0) + swing, index, frame.columns)


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


CELLS = [HEADER.split(","), *([moment.to_pydatetime(), *values] for moment, *values in CLEAN.itertuples())]
ONE_HOUR = pd.Timedelta(hours=1)


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "loads.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_loads(path, options)

    return run


def assert_same(loads, expected=CLEAN):
    pd.testing.assert_frame_equal(loads.frame, expected, check_freq=False, rtol=1e-6)


def german(value):
    return f"{value:,.1f}".translate(str.maketrans(",.", ".,"))


SAME = {
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")},
    "code page": text(header="Zeit,Strom [kW],Wärme [kW],Kälte [kW]").encode("cp1252"),
    "old Mac line ends": text().replace("\n", "\r"),
    **{f"separator {each!r}": text(separator=each) for each in (";", "\t", "|", " ", ", ")},
    "decimal commas": text(number=german, separator=";"),
    "commas in the title too": "Clinic, east wing\nBy hour, 2017\n" + text(number=german, separator=";"),
    "quoted decimal commas": text(number=lambda value: f'"{german(value)}"'),
    "thousands": text(number=lambda value: f'"{value:,}"'),
    "Swiss thousands": text(number=lambda value: f"{value:,}".replace(",", "'"), separator=";"),
    "spaced thousands": text(number=lambda value: german(value).replace(".", "\u202f"), separator="\t"),
    "title": "Electricity, heat and cooling of a clinic with a 2 MW boiler\n\nDate,2024-01-01\nArea,12000\n" + text(),
    "comments and empty rows": "# exported\n" + text().replace("\n", "\n,,,\n\n"),
    "header as a comment": "# in MW\n# " + text(CLEAN / 1000, "time,electricity,heat,cooling\n# checked"),
    "numbered rows": text(header=f"#,{HEADER}", stamp=lambda moment: f"{moment.hour},{iso(moment)}"),
    "row of units": text(CLEAN / 1000, "time,electricity,heat,cooling\n,MW,[MW],(MW)"),
    "units above": text(CLEAN / 1000, ",MW,MW,MW\ntime,electricity,heat,cooling"),
    "unit in the title": "Loads in MW\n" + text(CLEAN / 1000, "time,electricity,heat,cooling"),
    "services above": text(header=",Electricity,Heat,Cooling\nTime,Load (kW),Load (kW),Load (kW)"),
    "header over two lines": text(header='Time,"Electricity\n(kW)","Heat\n(kW)","Cooling\n(kW)"'),
    "header in capitals": text(header="DATE/TIME,ELECTRIC LOAD (KW),HEATING LOAD (KWTH),COOLING LOAD (KW_TH)"),
    "joined words": text(header=",ElectricityKW,HeatDemand_kWh,kW cooling"),
    "totals": text() + "Total,1,2,3\nMaximum,1,2,3\nSource: the meters\n",
    "joined files": text(CLEAN[:48]) + text(CLEAN[48:]),
    "other columns": text(
        CLEAN.assign(a=1.0, b=-5.0, c=0.1, d=3.0), f"{HEADER},PV power (kW),Outdoor temp,Electricity price,Heat index"
    ),
    "newest first": text(CLEAN[::-1]),
    "shuffled": text(CLEAN.sample(frac=1, random_state=1)),
    **{
        f"dates {spelling}": text(stamp=lambda moment, spelling=spelling: f"{moment:{spelling}}", separator=";")
        for spelling in (
            *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H.%M", "%d-%b-%y %H:%M", "%b %d, %Y %I %p"),
            *("%A, %d %B %Y %H:%M", "%Y%m%d%H", "%Y%m%d:%H%M", "%Y%m%dT%H%M%SZ", "%Y-%m-%d %H:%M:%S.000+01:00"),
            *("%m/%d/%y %H:%M EST", "%d/%m/%y %H:%M", "%Y年%m月%d日 %H:%M", "%d.%m.%Y %H:%M - %H:59"),
        )
    },
    "midnight without a time": text().replace("T00:00", ""),
    "serial days": text(stamp=lambda moment: f"{(moment - datetime(1899, 12, 30)).total_seconds() / 86400:.5f}"),
    "Unix time": text(stamp=lambda moment: str(int(moment.timestamp()))),
    "a second early": text(stamp=lambda moment: str(moment - pd.Timedelta(seconds=moment.hour % 2))),
    "middle of the hour": text(stamp=lambda moment: f"{moment:%Y-%m-%d %H}:30"),
    "hour ending": text(stamp=lambda moment: iso(moment + ONE_HOUR)),
    "24:00": text(stamp=lambda moment: f"{moment:%Y-%m-%d} {moment.hour + 1}:00"),
    "00:00 under the day that ends": text(stamp=lambda moment: f"{moment:%Y-%m-%d} {(moment.hour + 1) % 24}:00"),
    "EnergyPlus": text(
        CLEAN * 3.6e6,
        "Date/Time,Electricity:Facility [J](Hourly),DistrictHeating:Facility [J](Hourly),DistrictCooling [J](Hourly)",
        lambda moment: f" {moment:%m/%d}  {moment.hour + 1:02}:00:00",
    ),
    "date and time": text(header=f"date,{HEADER}", stamp=lambda moment: f"{moment:%d.%m.%Y,%H:%M}"),
    "date and hour ending": text(
        header=HEADER.replace("timestamp", "Date,Hour Ending"), stamp=lambda moment: f"{moment:%x},{moment.hour + 1}"
    ),
    "date and fraction of the day": text(
        header=f"date,{HEADER}".replace("timestamp", "time"),
        stamp=lambda moment: f"{moment.date()},{moment.hour / 24:.5f}",
    ),
    "parts": text(
        header=HEADER.replace("timestamp", "Year,Month,Day,Hour"), stamp=lambda moment: f"{moment:%Y,%m,%d,%H}"
    ),
    "start and end": text(
        header=HEADER.replace("timestamp", "End,Start"), stamp=lambda moment: f"{iso(moment + ONE_HOUR)},{iso(moment)}"
    ),
    "quarter hours in kW": text(quarters()),
    "quarter hours in kWh": text(quarters() / 4, HEADER.replace("kw", "kwh")),
    "quarter hours in kWh/h": text(quarters(), HEADER.replace("_kw", " (kWh/h)")),
    "quarter hours, ending": text(quarters(), stamp=lambda moment: iso(moment + ONE_HOUR / 4)),
    "workbook": workbook(Notes=[["About"], ["Electricity"], ["is metered"]], Data=[["A clinic"], [], *CELLS]),
    "workbook with dates and times": workbook(
        Data=[["Date", *CELLS[0]], *([row[0].date(), time(row[0].hour), *row[1:]] for row in CELLS[1:])]
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_variant_gives_the_clean_hours(read, name):
    assert_same(read(SAME[name]))


@pytest.mark.parametrize(
    ("unit", "kilowatts"),
    [
        *[("(MW)", 1000), ("mw", 1000), ("[W]", 0.001), ("MWh", 1000), ("(MMBtu/h)", 293.07107)],
        *[("mmbtu_per_hr", 293.07107), ("(kBtu/hr)", 0.29307107), ("MBH", 0.29307107), ("(therms)", 29.307107)],
        *[("(tons)", 3.5168528), ("RT", 3.5168528), ("ton-hours", 3.5168528), ("GJ/h", 277.77778), ("MJ/s", 1000)],
    ],
)
def test_units(read, unit, kilowatts):
    loads = read(text(header=f"time,electricity_kw,heat_kw,Cooling {unit}"))
    assert_same(loads, CLEAN.assign(cooling=CLEAN.cooling * kilowatts))


ONE_DAY = text(made("2017-02-01", 24), stamp=lambda moment: f"{moment:%d/%m/%Y %H:%M}")
GROUPED = text(CLEAN.round() + 1000, number=lambda value: f"{value:,.0f}".replace(",", "."), separator=";")
REFUSED = {
    "row 5, column 'heat_kw': the cell is empty": edited(5, "2017-01-30T03:00,1,,3"),
    "row 7, column 'heat_kw': 'n/a' is not a number": "Title\n\n" + edited(5, "2017-01-30T03:00,1,n/a,3"),
    "row 5, column 'cooling_kw': the load '-3' is negative": edited(5, "2017-01-30T03:00,1,2,-3"),
    "row 5, column 'cooling_kw': the load '1e30' is beyond": edited(5, "2017-01-30T03:00,1,2,1e30"),
    "row 5, column 'heat_kw': '2,5' is not a number with a decimal point": edited(5, '2017-01-30T03:00,1,"2,5",3'),
    "row 5, column 'timestamp': there is a gap of 1 hour between row 4": edited(5, None),
    "row 5, column 'timestamp': the time '2017-01-30T02:00' repeats that of row 4": edited(5, "2017-01-30T02:00,1,2,3"),
    "row 5, column 'timestamp': '2017-02-30T03:00' is no date": edited(5, "2017-02-30T03:00,1,2,3"),
    "row 5, column 'timestamp': 'Total' is not a date": edited(5, "Total,1,2,3"),
    "row 98, column 'timestamp': the cell is empty": text() + ",1,2,3",
    "row 5: there are 5 cells, but the header has 4": edited(5, "2017-01-30T03:00,1,234.5,2,3"),
    "row 5: a quotation mark is never closed": edited(5, '2017-01-30T03:00,1,2,3,"remark', text(header=f"{HEADER},x")),
    "row 4, column 'heat_kw': 'x' is not": workbook(Data=[*CELLS[:2], [], [CELLS[2][0], 1, "x", 3], *CELLS[3:]]),
    "row 2, column 'timestamp': this row's hour is incomplete": text(quarters()[1:-2]),
    "--date-order": ONE_DAY,
    "--decimal": GROUPED,
    "--sheet": workbook(A=CELLS, B=CELLS),
    "kW differs from kWh in 15 minutes": text(quarters(), "time,electricity,heat,cooling"),
    "MBtu is a thousand": text(header="time,electricity_kw,heat (MBtu/h),cooling_kw"),
    "tons measure only cooling": text(header="time,electricity_kw,steam (tons),cooling_kw"),
    **{
        f"column '{header}': the header has no unit": text(header=f"time,electricity_kw,{header},cooling_kw")
        for header in ("heat (W/m2)", "heat (1000 kWh)", "steam (lb/h)", "steam (tons/h)", "heat_kva", "heat (%)")
    },
    "may each be the heat load": text(header="time,electricity_kw,Heating (kW),Hot water (kW)"),
    "no cooling column. Is it 'colling_kw'?": text(header="time,electricity_kw,heat_kw,colling_kw"),
    "'Cooling:Electricity kW' is electricity, not the cooling": text(
        header="time,electricity_kw,heat_kw,Cooling:Electricity kW"
    ),
    "no electricity column. The columns are 'a', 'b', 'c' and 'd'": "Title\n" + text(header="a,b,c,d"),
    "no cooling column. Is it 'AC (tons)'?": text(header="time,electricity_kw,heat_kw,AC (tons)"),
    "only ever rise": text(CLEAN.cumsum(), HEADER.replace("kw", "kwh")),
    "the rows are 1 day apart": text(CLEAN[::24]),
    "96 rows of data are not one year": text(header="electricity_kw,heat_kw,cooling_kw", stamp=None),
    "has no header": edited(1, None),
    "no data below it": HEADER,
    "is empty": "\n",
    "old .xls": b"\xd0\xcf\x11\xe0" + bytes(100),
    "neither text nor": bytes(range(3, 256)) + bytes(9),
    "is damaged": workbook(Data=CELLS)[:-300],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_the_cause(read, cause):
    with pytest.raises(InputError) as refusal:
        read(REFUSED[cause])
    assert cause in str(refusal.value)


def test_options_settle_what_is_ambiguous(read):
    assert_same(read(ONE_DAY, date_order="dmy"), made("2017-02-01", 24))
    assert_same(read(ONE_DAY, date_order="mdy"), made("2017-01-02", 24))
    assert_same(read(GROUPED, decimal="comma"), CLEAN.round() + 1000)
    assert_same(read(GROUPED, decimal="."), CLEAN.round() / 1000 + 1)
    assert_same(read(workbook(A=CELLS[:9], B=CELLS), sheet="b"))
    assert_same(read(text(), stamps="end"), CLEAN.shift(-1, "h"))
    assert_same(read(text(header="时间,电负荷,热负荷,冷负荷").encode("gbk"), encoding="gbk"))
    columns = {"electricity": "meter 1", "heat": "Heating + Hot water"}
    loads = read(text(header="time,Meter 1,Heating (kW),Hot water (kW)"), columns=columns, units={"electricity": "MW"})
    assert_same(loads, CLEAN.assign(electricity=CLEAN.electricity * 1000, heat=CLEAN.heat + CLEAN.cooling, cooling=0.0))
    with pytest.raises(InputError, match="Did you mean decimal"):
        read(text(), decimals=",")


def test_assumptions_are_noted(read):
    assert read(text()).notes == ()
    assert "end of its step" in read(SAME["hour ending"]).notes[0]
    assert "row 98 ('Total')" in read(SAME["totals"]).notes[0]
    loads = read(text(CLEAN.iloc[:, :2], "time,electricity,heat_kw"))
    assert_same(loads, CLEAN.assign(cooling=0.0))
    assert "no cooling column" in loads.notes[0] and "read as kW" in loads.notes[1]


@pytest.mark.parametrize(
    ("frame", "zone", "spelling", "late"),
    [
        (YEAR, "America/New_York", "%Y-%m-%d %H:%M", 0),
        (YEAR, "Europe/Berlin", "%Y-%m-%dT%H:%M%z", 0),
        (YEAR, "Europe/London", "%d/%m/%Y %H:%M", 1),
        (made("2016-07-01", 8760), "Australia/Sydney", "%Y-%m-%d %H:%M", 0),
        (made("2017-10-28", 72), "Europe/Berlin", "%Y-%m-%d %H:%M", 0),
    ],
)
def test_daylight_saving_is_undone(read, frame, zone, spelling, late):
    standard = min(pd.Timestamp(day, tz=zone).utcoffset() for day in ("2017-01-01", "2017-07-01"))
    rows = quarters(frame) if len(frame) < 100 else frame
    local = rows.set_axis((rows.index - standard + late * ONE_HOUR).tz_localize("UTC").tz_convert(zone))
    loads = read(text(local, stamp=lambda moment: moment.strftime(spelling)))
    assert_same(loads, frame)
    assert "daylight saving" in loads.notes[-1]


def test_a_lone_missing_hour_in_spring_is_a_gap(read):
    with pytest.raises(InputError, match="gap of 1 hour .* from 2017-03-12 02:00"):
        read(text(YEAR.drop(pd.Timestamp("2017-03-12 02:00"))))


def test_whole_years(read):
    leap, july = made("2020-01-01", 8784), made("2019-07-01", 8784)
    bare = "electricity_kw,heat_kw,cooling_kw"
    assert_same(read(text(leap, bare, stamp=None)), leap)
    assert_same(read(text(quarters(YEAR), bare, stamp=None)), YEAR)
    assert_same(read(text(july, stamp=lambda moment: f"{moment:%m/%d} {moment.hour + 1}:00")), july)
    assert_same(read(text(pd.concat([YEAR["2017-07":], YEAR[:"2017-06"]]))), YEAR)
    assert_same(read(text(YEAR, stamp=lambda moment: f"{1990 + moment.month % 5}-{moment:%m-%d %H:%M}")), YEAR)
    counted = read(text(YEAR.set_axis(range(1, 8761)), f"Hour of year,{bare}", stamp=str))
    assert_same(counted, YEAR)
    assert not counted.dated


def test_data_frames():
    assert_same(read_loads(CLEAN))
    assert_same(read_loads(CLEAN.reset_index()))
    assert_same(read_loads(CLEAN.tz_localize("Asia/Shanghai").rename_axis(None)))
    assert_same(read_loads(CLEAN.to_period()))
    with pytest.raises(InputError, match="DataFrame, row 3, column 'heat': 'NaN' is not a number"):
        read_loads(CLEAN.assign(heat=CLEAN.heat.mask(np.arange(96) == 3)))


def test_prices_are_converted_and_may_be_negative(read):
    loads = read(text(quarters().assign(a=-40.0, b=25.0), f"{HEADER},Electricity price ($/MWh),Export (ct/kWh)"))
    assert loads.others == ("Electricity price ($/MWh)", "Export (ct/kWh)")
    assert loads.price("electricity_price", per="kWh") == pytest.approx(np.full(96, -0.04))
    assert loads.price("export", per="kWh") == pytest.approx(np.full(96, 0.25))
    assert loads.price("export") == pytest.approx(np.full(96, 25.0))


def test_large_files_are_refused_unread(read, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(5 * 10**9)
    with pytest.raises(InputError, match="limit is 100 MB"):
        read_loads(tmp_path / "large.csv")
    with pytest.raises(InputError, match="limit is 2,000,000 rows"):
        read("a\n" * 2_000_001)
    with zipfile.ZipFile(content := io.BytesIO(workbook(Data=CELLS)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(20_000_000))
    with pytest.raises(InputError, match="unpacks to 20 MB"):
        read(content.getvalue())


def test_public_loads_match_pandas(shared):
    path = shared / "loads" / "hospital_scaled.csv"
    expected = pd.read_csv(path)[["electricity_kw", "heat_kw", "cooling_kw"]].to_numpy()
    assert read_loads(path).frame.to_numpy() == pytest.approx(expected)


def test_damage_at_random_is_refused_or_changes_only_its_own_hour(read):
    random, clean = np.random.default_rng(3), text(CLEAN[:30])
    for _ in range(150):
        place = random.integers(len(HEADER) + 1, len(clean))
        damaged = clean[:place] + random.choice([*'",;-:\n x\t', ""]) + clean[place + random.integers(2) :]
        with suppress(InputError):
            frame = read(damaged).frame
            assert frame.index.equals(CLEAN.index[:30]) and (frame != CLEAN[:30]).any(axis=1).sum() <= 1
