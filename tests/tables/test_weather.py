import numpy as np
import pandas as pd
import pytest

import thermoecon as te
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure
from thermoecon.studies.series_columns import converted, matched_columns, name_in
from thermoecon.tables.layout import read_table
from thermoecon.tables.options import TableOptions
from thermoecon.tables.times.timeline import timeline_of
from thermoecon.tables.weather import Site, weather_in

UNITS = {
    "ambient_temperature": "K",
    "ambient_pressure": "bar",
    "dni": "kW/m2",
    "relative_humidity": "",
    "wind_speed": "m/s",
}
SOURCE_YEARS = [2005, 2012, 2002, 2013, 2007, 2000, 2015, 2006, 2010, 2001, 2012, 2009]
YEAR = pd.date_range("2017-01-01", periods=8760, freq="h")
SITE = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Temperature Units\nNSRDB,1,33.45,-111.98,-7,337,c\n"


def epw(times, minute=60, per_hour=1):
    heading = "LOCATION,Nowhere,-,XXX,Invented,0,50.0,5.0,1.0,10.0\nDESIGN CONDITIONS,0\n"
    heading += f'COMMENTS 1,"invented; all of it"\nDATA PERIODS,1,{per_hour},Data,Sunday, 1/ 1,12/31\n'
    return heading + "".join(
        f"{SOURCE_YEARS[t.month - 1]},{t.month},{t.day},{t.hour + 1},{minute},?9?9,{t.hour},2,80,95000,1,2,3,4,"
        f"{30 * t.hour},6,7,8,9,10,180,3.5{',0' * 13}\n"
        for t in times
    )


def nsrdb(times, year=lambda t: SOURCE_YEARS[(t + pd.Timedelta(hours=7)).month - 1], site=SITE):
    header = "Year,Month,Day,Hour,Minute,Clearsky DNI,DNI,Temperature,Pressure,Relative Humidity,Wind Speed,,\n"
    rows = (f"{year(t)},{t.month},{t.day},{t.hour},30,999,{30 * t.hour},{t.hour},950,80,3.5,,\n" for t in times)
    return site + header + "".join(rows)


def tmy3(times):
    header = '722780,"PHOENIX",AZ,-7.0,33.450,-111.983,337\nDate (MM/DD/YYYY),Time (HH:MM),DNI (W/m^2),DNI source,'
    header += "DNI uncert (%),Dry-bulb (C),Dry-bulb source,RHum (%),Pressure (mbar),Wspd (m/s)\n"
    return header + "".join(
        f"{t:%m/%d}/{SOURCE_YEARS[t.month - 1]},{t.hour + 1:02}:00,{30 * t.hour},1,9,{t.hour},A,80,950,3.5\n"
        for t in times
    )


def pvgis(times):
    header = "Latitude (decimal degrees): 45.000\nmonth,year\n1,2005\ntime(UTC),T2m,RH,G(h),Gb(n),WS10m,SP\n"
    rows = (f"{SOURCE_YEARS[t.month - 1]}{t:%m%d:%H%M},{t.hour},80,1,{30 * t.hour},3.5,95000\n" for t in times)
    return header + "".join(rows) + "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2024"


@pytest.fixture
def read(tmp_path):
    def read(text, units=UNITS, **options):
        (path := tmp_path / "weather").write_text(text)
        table = read_table(path, TableOptions(**options), lambda header: name_in(header, units) is not None)
        matched = matched_columns(table, list(units))
        values = {name: converted(table, name, *found, Measure(units[name])) for name, found in matched.items()}
        rest = [column for column in table.columns if column not in [each for each, _ in matched.values()]]
        return pd.DataFrame(values, index=timeline_of(table, rest, lambda: 3600).index), table

    return read


@pytest.mark.parametrize(
    ("write", "times"),
    [
        (epw, YEAR[720:1500]),
        (lambda times: epw(times, minute=0), YEAR[:48]),
        (nsrdb, YEAR),
        (lambda times: nsrdb(times, site=""), YEAR[720:800]),
        (lambda times: nsrdb(times, year=lambda _: 2020), YEAR[1380:1440]),
        (tmy3, YEAR[720:768]),
        (pvgis, YEAR[720:768]),
    ],
)
def test_each_format_gives_the_same_weather_in_the_plants_units(read, write, times):
    frame, _ = read(write(times))
    assert list(frame.index.floor("h").strftime("%m-%d %H")) == list(times.strftime("%m-%d %H"))
    assert frame.ambient_temperature.to_numpy() == pytest.approx(times.hour + 273.15)
    assert frame.dni.to_numpy() == pytest.approx(0.03 * times.hour)
    assert frame[["ambient_pressure", "relative_humidity", "wind_speed"]].iloc[5].tolist() == [0.95, 0.8, 3.5]


def test_quarter_hours_and_the_site_of_an_epw_file(read):
    times = pd.date_range("2005-01-01", periods=96, freq="15min")
    frame, table = read(epw(times, per_hour=4))
    assert list(frame.index) == list(times) and weather_in(table).site == Site(50, 5, 1, 10)


def test_a_missing_value_is_refused_by_its_row(read):
    with pytest.raises(InputError, match=r"row 10, column 'Dry bulb.*'99.9'.*missing"):
        read(epw(YEAR[:24]).replace("?9?9,5,", "?9?9,99.9,"))
    with pytest.raises(InputError, match="row 28: this is no whole EPW record"):
        read(epw(YEAR[:24])[:-50])


def test_the_atmosphere_is_not_taken_for_a_plants_own_pressure(read):
    units = {"pressure": "bar", "dni": "W/m2"}
    with pytest.raises(InputError, match="may not be the plant's pressure"):
        read(nsrdb(YEAR[:24]), units)
    assert list(read(nsrdb(YEAR[:24]), units, columns={"pressure": "none"})[0]) == ["dni"]
    assert read(nsrdb(YEAR[:24]), units, columns={"pressure": "Pressure"})[0].pressure.iloc[0] == 0.95


def test_a_series_on_weather_equals_one_on_named_columns(tmp_path):
    (path := tmp_path / "site.epw").write_text(epw(YEAR[:3]))
    result = te.series("solar-brayton", path)
    named = te.series("solar-brayton", pd.DataFrame({"ambient_temperature": np.arange(3) + 273.15}))
    assert result.totals == pytest.approx(named.totals)
    assert any("ambient_temperature from 'Dry bulb" in note for note in result.notes)
    with pytest.raises(InputError, match="Did you mean ambient_temperature"):
        te.series("solar-brayton", pd.DataFrame({"Temperature": [10, 20]}))
