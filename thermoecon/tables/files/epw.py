"""EnergyPlus weather files, which have no header: a field is known by its place in the row."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from thermoecon.errors import InputError
from thermoecon.tables.cells import Row, Sheet, filled_rows, is_value

# The radiation is stated in Wh/m2 over the hour, which is its mean in W/m2.
_FIELDS = {
    6: "Dry bulb temperature (degC)",
    7: "Dew point temperature (degC)",
    8: "Relative humidity (%)",
    9: "Atmospheric pressure (Pa)",
    13: "Global horizontal radiation (W/m2)",
    14: "Direct normal radiation (W/m2)",
    15: "Diffuse horizontal radiation (W/m2)",
    20: "Wind direction (degree)",
    21: "Wind speed (m/s)",
}
_SITE = ["Latitude", "Longitude", "Time Zone", "Elevation"]
_HEADING_ROWS = 12


def with_epw_header(sheet: Sheet) -> Sheet:
    """An EPW file laid out as SAM's are, with the site above a header. Any other sheet is left as it is."""
    top = list(islice(sheet.rows, _HEADING_ROWS))
    sheet = replace(sheet, rows=chain(top, sheet.rows))
    heading = {str(cells[0]).upper(): cells for _, cells in top if cells}
    if not {"LOCATION", "DATA PERIODS"} <= heading.keys():
        return sheet
    per_hour = "".join(map(str, heading["DATA PERIODS"][2:3]))
    if not per_hour.isdecimal() or not int(per_hour) or 60 % int(per_hour):
        raise InputError(f"In {sheet.name}, DATA PERIODS gives {per_hour!r} records an hour. It must divide 60.")
    return replace(sheet, rows=_rows(sheet, heading["LOCATION"][6:10], int(per_hour)))


def _rows(sheet: Sheet, site: list[str], per_hour: int) -> Iterator[Row]:
    yield 1, [*_SITE]
    yield 1, site
    yield 8, ["Year", "Month", "Day", "Hour", "Minute", *_FIELDS.values()]
    records = (row for row in filled_rows(sheet) if row[0] > _HEADING_ROWS or is_value(row[1][0]))
    for count, (number, cells) in enumerate(records):
        hour = str(cells[3]) if len(cells) > max(_FIELDS) else ""
        if not hour.isdecimal() or not 1 <= int(hour) <= 24:
            raise InputError(
                f"In {sheet.name}, row {number}: this is no whole EPW record, which starts with the year, the month, "
                "the day and an hour from 1 to 24. Correct the row, or download the file again."
            )
        # Hour 1 starts at midnight. Writers disagree on the minute, so the record's place in its hour gives it.
        yield number, [*cells[:3], int(hour) - 1, count % per_hour * 60 // per_hour, *(cells[i] for i in _FIELDS)]
