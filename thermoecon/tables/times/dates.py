"""Cells as dates and times, in the usual spellings."""

import re
from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermoecon.tables.cells import shown
from thermoecon.tables.table import Column, Table, words_of
from thermoecon.tables.weather import weather_in

DAY = 86_400
Seconds = NDArray[np.int64]
"""Since the start of 1970, on the table's own clock."""

_EPOCH = date(1970, 1, 1)
_MONTHS = (
    "jan ene gen|feb fev|mar mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|aug aou ago|sep set|"
    "oct okt ott out|nov|dec dez dic"
)
_MONTH_OF = {start: number for number, names in enumerate(_MONTHS.split("|"), 1) for start in names.split()}
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)\w*|mo|di|mi|do|fr|sa|so")
_FILLERS = {"st", "nd", "rd", "th", "of", "at", "de", "per", "年", "月", "日"}
_CLOCK = re.compile(
    r"""(?:^|(?<=\d)[T_]|[\s,]+)
    (?P<hour>\d{1,2})(?:(?:[:h]|\.(?=\d\d$))(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))
    \s*(?:(?P<half>[ap])\.?m\.?)?
    (?:\s+(?:-|–|to|bis)\s+.*\d:\d\d.*|\s*(?P<zone>[a-z]{1,4})?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)$""",
    re.I | re.X,
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T :_]?(\d\d)(\d\d)?(\d\d)?(Z|[-+]\d{4})?)?")
_PLAIN_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


class Written(NamedTuple):
    """A day as the cell has it. The order of its numbers is None where the spelling leaves it open."""

    numbers: tuple[int, ...]
    order: str | None


@dataclass(frozen=True, slots=True)
class Stamp:
    day: Written | None = None
    seconds: float | None = None
    """Since midnight; 24:00 is a whole day."""
    offset: float | None = None
    """From UTC, in seconds."""


def stamp_of(cell: Any) -> Stamp | None:
    """None if the cell is neither a date nor a time."""
    if isinstance(cell, str):
        return _stamp_in_text(cell)
    if isinstance(cell, datetime):
        offset = cell.utcoffset()
        day = Written((cell.year, cell.month, cell.day), "ymd")
        if cell.year <= 1900:  # a spreadsheet's way to store 24:00
            return Stamp(None, _since_midnight(cell) + DAY * (cell.date() == date(1900, 1, 1)))
        return Stamp(day, _since_midnight(cell), None if offset is None else offset.total_seconds())
    if isinstance(cell, date):
        return Stamp(Written((cell.year, cell.month, cell.day), "ymd"))
    if isinstance(cell, time | timedelta):
        return Stamp(None, _since_midnight(cell) if isinstance(cell, time) else cell.total_seconds())
    return _stamp_in_text(f"{cell:.15g}") if isinstance(cell, Real) else None


def _since_midnight(moment: datetime | time) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def _stamp_in_text(text: str) -> Stamp | None:
    if len(text) > 80:
        return None
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups()
        text = f"{year}-{month}-{day}" + (f" {hour}:{minute or '00'}:{second or '00'}{zone or ''}" if hour else "")
    elif _PLAIN_NUMBER.fullmatch(text):
        return _serial(float(text.replace(",", ".")))
    clock = _CLOCK.search(text)
    rest = text[: clock.start()] if clock else text
    written = _written(rest)
    if written is None and (rest or not clock):
        return None
    if not clock:
        return Stamp(written)
    hour, minute, second = int(clock["hour"]), int(clock["minute"] or 0), (clock["second"] or "0").replace(",", ".")
    if hour > (12 if clock["half"] else 24) or minute > 59:
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    offset = 0 if (clock["zone"] or "").upper() in ("Z", "UTC") else None
    if clock["sign"] and written:  # after a bare time, a dash starts the end of a range
        offset = int(f"{clock['sign']}1") * (int(clock["hours"]) * 3600 + int(clock["minutes"] or 0) * 60)
    return Stamp(written, hour * 3600 + minute * 60 + float(second), offset)


def _serial(number: float) -> Stamp | None:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if 20_000 < number < 80_000:
        return stamp_of(datetime(1899, 12, 30) + timedelta(minutes=round(number * 1440)))
    seconds = number / 1000 if number > 1e11 else number
    return _stamp_in_text(f"{np.datetime64(round(seconds), 's')}Z") if 1e8 < seconds < 4e9 else None


@lru_cache(maxsize=64)  # the rows of one day come together
def _written(text: str) -> Written | None:
    numbers, month = [], None
    for token in re.findall(r"\d+|[^\d\s]+", " ".join(words_of(text))):
        if token.isdecimal():
            numbers.append(int(token))
        elif named := _MONTH_OF.get(token[:4]) or _MONTH_OF.get(token[:3]):
            month = named
        elif token not in _FILLERS and not _WEEKDAY.fullmatch(token):
            return None
    if len(numbers) + (month is not None) not in (2, 3):
        return None
    if month is not None:
        return Written((month, *(numbers[::-1] if numbers[0] > 31 else numbers)), "mdy")
    if numbers[0] > 31:
        return Written(tuple(numbers), "ymd")
    return Written(tuple(numbers), "dmy" if re.search(r"\d\. ?\d", text) else None)


def days_in(table: Table, column: Column, written: Sequence[Written]) -> tuple[Seconds, bool]:
    """The midnight that starts each row's day, and whether the table says which year it is."""
    distinct = list(dict.fromkeys(written))
    is_open = any(each.order is None for each in distinct)
    orders = [table.options.date_order] if table.options.date_order else ["dmy", "mdy", "ymd"] if is_open else ["ymd"]
    is_weather = weather_in(table) is not None
    readings = {order: _calendar(distinct, order, is_weather) for order in orders}
    valid = {tuple(days): order for order, (days, _) in readings.items() if None not in days}
    if not valid:
        days = min((days for days, _ in readings.values()), key=lambda days: days.count(None))
        row = written.index(distinct[days.index(None)])
        problem = f"{shown(column.cells[row])} is no date, or its day and month are not in the order of the others."
        raise table.error([row], column, problem)
    if len(valid) > 1 and len(distinct) < len(written):
        # With several rows a day, midnight leads to the next day, and not to the next month.
        valid = {days: order for days, order in valid.items() if _is_daily(days)} or valid
    # Few write a short year first, so that is assumed only where nothing else fits.
    valid = {days: order for days, order in valid.items() if days != tuple(readings[orders[-1]][0])} or valid
    if len(valid) > 1:
        row = written.index(next(each for each, *days in zip(distinct, *valid, strict=True) if len(set(days)) > 1))
        raise table.error(
            [row],
            column,
            f"{shown(column.cells[row])} may have the day or the month first, and no other date shows which. "
            "Give --date-order dmy or --date-order mdy.",
        )
    days, dated = readings[next(iter(valid.values()))]
    midnights = {each: (day - _EPOCH).days * DAY for each, day in zip(distinct, days, strict=True)}
    return np.array([midnights[each] for each in written], dtype=np.int64), dated


def _is_daily(days: Sequence[date]) -> bool:
    jumps = [abs((later - earlier).days) for earlier, later in zip(days, days[1:], strict=False)]
    return jumps.count(1) > len(jumps) / 2


def assumed_year(is_leap: bool) -> int:
    return 2020 if is_leap else 2017


def _calendar(written: Sequence[Written], order: str, is_weather: bool) -> tuple[list[Any], bool]:
    """The days under one order of their numbers, with None for any that does not exist."""
    parts = []
    for numbers, own in written:
        letters = own or order
        named = dict(zip(letters if len(numbers) == 3 else letters.replace("y", ""), numbers, strict=True))
        parts.append((named.get("y"), named["m"], named["d"]))
    years: list[Any] = [year for year, _, _ in parts]
    dated = None not in years and not _is_typical_year(parts) and not (is_weather and _is_model_year(parts))
    if dated:
        years = [year if year > 99 else year + (2000 if year < 70 else 1900) for year in years]
    else:
        months = [month for _, month, _ in parts]
        years = np.cumsum([0, *(pair == (12, 1) for pair in zip(months, months[1:], strict=False))]).tolist()
        leap = [year for year, (_, month, day) in zip(years, parts, strict=True) if (month, day) == (2, 29)]
        years = [year + assumed_year(bool(leap)) - sum(leap[:1]) for year in years]
    return [_date(year, month, day) for year, (_, month, day) in zip(years, parts, strict=True)], dated


def _is_typical_year(parts: Sequence[tuple[Any, int, int]]) -> bool:
    """Weather files join months from different years, at midnight either here or in UTC."""
    month_years = {(month, year) for year, month, day in parts if 1 < day < 28}
    is_one_year = len({part[1:] for part in parts}) >= 365
    return is_one_year and len(month_years) == 12 and len({year for _, year in month_years}) > 2


def _is_model_year(parts: Sequence[tuple[Any, int, int]]) -> bool:
    """Whether the days of a weather file are out of step with its years: they are mixed, or 29 February is left out."""
    years, days = {year for year, _, _ in parts}, {part[1:] for part in parts}
    if len({part[1:] for part in parts if 1 < part[2] < 28}) < sum(1 < part[2] < 28 for part in parts):
        return False  # several whole years
    lacks_leap_day = (2, 29) not in days and {(2, 28), (3, 1)} <= days and any(map(isleap, years))
    runs_over_new_year = len(years) == 2 and max(years) - min(years) == 1 and parts[0][1:] > parts[-1][1:]
    return lacks_leap_day or (len(years) > 1 and not runs_over_new_year)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if 1900 < year < 2200 else None
    except (ValueError, OverflowError):
        return None
