"""The columns that tell the time, read as one stamp for each row."""

from dataclasses import dataclass

import numpy as np

from thermoecon.errors import InputError
from thermoecon.tables.cells import shown
from thermoecon.tables.numbers import is_number, numbers_in
from thermoecon.tables.table import Column, Table, labels, words_of
from thermoecon.tables.times.dates import DAY, Seconds, Stamp, Written, assumed_year, days_in, stamp_of

_PARTS = {"year": "year yr jahr", "month": "month mo monat", "day": "day tag", "minute": "minute min"}
_HOURS = {"hour", "hr", "he", "hoy", "time", "stunde", "heure", "hora", "uhrzeit", "zeit"}
_DATES = {"timestamp", "datetime", "date", "stamp", "datum", "zeitstempel", "fecha", "ts", "dt", "utc"}
_STARTS = {"start", "starting", "begin", "beginning", "from", "von"}
_ENDS = {"end", "ending", "ended", "he", "to", "until", "bis"}
_QUALIFIERS = {"of", "the", "per", "and", "local", "standard", "interval", "period", "index", "number", "elapsed"}
_SECONDS_IN = {
    "s": 1,
    "sec": 1,
    "seconds": 1,
    "min": 60,
    "minutes": 60,
    "h": 3600,
    "hours": 3600,
    "d": DAY,
    "days": DAY,
}
_VOCABULARY = _HOURS | _DATES | _STARTS | _ENDS | _QUALIFIERS | {"day", "year", *_SECONDS_IN}


@dataclass(frozen=True)
class Stamps:
    columns: list[Column]
    """The first is the one that messages point to."""
    clock: Seconds
    offsets: Seconds | None
    dated: bool
    marks: str | None
    """Whether they mark the "start" or the "end" of a step, where the header or a 24:00 says so."""


def is_time_header(header: str) -> bool:
    words = words_of(header)
    return _part(words) is not None or _is_hours(words) or bool(_DATES.intersection(words))


def _part(words: list[str]) -> str | None:
    """Which part of a date a header names: "Month", or "Day of year"."""
    if len(words) == 1 or words[1:] in (["of", "month"], ["of", "year"]):
        return next((part for part, names in _PARTS.items() if words[0] in names.split()), None)
    return None


def _is_hours(words: list[str]) -> bool:
    return bool(_HOURS.intersection(words)) and _VOCABULARY.issuperset(words)


def stamps_in(table: Table, candidates: list[Column]) -> Stamps | None:
    """None if no column tells the time."""
    chosen = table.chosen("time")
    candidates = candidates if chosen is None else chosen
    samples = {column: stamp for column in candidates if (stamp := _sample(column, trusted=chosen is not None))}
    day_column = _one(table, [column for column, stamp in samples.items() if stamp.day])
    parts = {
        part: column
        for column in candidates
        if (part := _part(column.words)) and column not in samples and str(column.cells[0])[:1].isdigit()
    }
    stamps = _stamps(table, day_column, "date") if day_column else []
    if day_column and len({stamp.seconds or 0 for stamp in stamps}) > 1:
        columns, timed = [day_column], stamps
        seconds = np.array([stamp.seconds or 0 for stamp in stamps])
    else:
        clocks = [column for column, stamp in samples.items() if not stamp.day]
        counts = [column for column in candidates if column not in samples and (chosen or _is_hours(column.words))]
        counts = [each for each in counts if each not in parts.values() and str(each.cells[0])[:1].isdigit()]
        columns = [each] if (each := _one(table, clocks) or next(iter(counts), None)) else []
        timed = _stamps(table, columns[0], "time") if clocks else stamps
        seconds = np.array([stamp.seconds or 0 for stamp in timed] or np.zeros(len(table.rows)))
        if columns and not clocks:
            seconds = _counted_seconds(table, columns[0], parts.get("minute"))
        columns += [day_column] if day_column else []
    if day_column:
        days, dated = days_in(table, day_column, [stamp.day for stamp in stamps if stamp.day])
    elif "day" in parts and ("month" in parts or columns):
        days, dated = _days_from_parts(table, parts)
    elif columns:
        days, dated = _days_from_clock(seconds), False
    else:
        _refuse_unreadable(table, candidates)
        return None
    columns += parts.values()
    offsets = [stamp.offset for stamp in timed]
    has_offsets = bool(offsets) and None not in offsets
    clock = days + np.round(seconds).astype(np.int64)
    marks = _marks(columns[0]) or ("end" if seconds.max() == DAY and seconds.min() > 0 else None)
    others = [column for column in samples if column not in columns]
    return Stamps([*columns, *others], clock, np.array(offsets, np.int64) if has_offsets else None, dated, marks)


def _sample(column: Column, trusted: bool) -> Stamp | None:
    """One of the column's first stamps. A number counts as one only under a header that says so."""
    is_named = trusted or (is_time_header(column.header) and not _SECONDS_IN.keys() & column.words)
    cells = (cell for cell in column.cells[:3] if is_named or not is_number(cell))
    return next(filter(None, map(stamp_of, cells)), None)


def _one(table: Table, columns: list[Column]) -> Column | None:
    """Of several, the one that is named as a time, is local, marks the start and changes from row to row."""

    def rank(column: Column) -> tuple[bool, ...]:
        changes = len(set(column.cells[:3])) > 1
        is_named = is_time_header(column.header) or _marks(column) is not None
        return is_named, "utc" not in column.words, _marks(column) != "end", changes

    best = [column for column in columns if rank(column) == max(map(rank, columns))]
    if len(best) > 1 and any(column.cells != best[0].cells for column in best):
        raise InputError(f"In {table.name}, {labels(best)} all tell the time. Choose with --column time=HEADER.")
    return next(iter(best), None)


def _marks(column: Column) -> str | None:
    return "start" if _STARTS.intersection(column.words) else "end" if _ENDS.intersection(column.words) else None


def _stamps(table: Table, column: Column, kind: str) -> list[Stamp]:
    stamps = [stamp_of(cell) for cell in column.cells]
    if bad := [i for i, stamp in enumerate(stamps) if stamp is None or (stamp.day is None) == (kind == "date")]:
        cell, example = column.cells[bad[0]], "2024-01-31 13:00" if kind == "date" else "13:00"
        fault = "the cell is empty" if cell == "" else f"{shown(cell)} is not a {kind}"
        raise table.error(bad, column, f"{fault}. Write it like {example}, or delete a row that is not data.")
    return stamps  # type: ignore[return-value]


def _refuse_unreadable(table: Table, candidates: list[Column]) -> None:
    """A column that claims to hold the time is not passed over as if there were none."""
    for column in candidates:
        if _DATES.intersection(column.words) or _is_hours(column.words) or table.options.columns.get("time"):
            problem = "is not a date or a time. Write it like 2024-01-31 13:00, or give --column time=none."
            raise table.error([0], column, f"{shown(column.cells[0])} {problem}")


def _counted_seconds(table: Table, hours: Column, minutes: Column | None) -> np.ndarray:
    numbers = numbers_in(table, hours)
    unit = next((_SECONDS_IN[word] for word in hours.words if word in _SECONDS_IN), 3600)
    if len(bad := np.flatnonzero(np.abs(numbers) * unit > 4e9)):
        raise table.error(bad.tolist(), hours, f"{shown(hours.cells[bad[0]])} is too large to be a time.")
    if numbers.max() in range(2300, 2401) and (numbers % 100 < 60).all():  # 1330 is 13:30
        return numbers // 100 * 3600 + numbers % 100 * 60
    if 0.9 < numbers.max() <= 1 and len(np.unique(numbers)) >= 24:  # a spreadsheet's fractions of a day
        return np.round(numbers * 1440) * 60
    if minutes is None:
        return numbers * unit
    past = numbers_in(table, minutes).clip(-1e6, 1e6)
    # EnergyPlus weather files number the hours from 1 to 24, and the minutes within them up to 60.
    return (numbers - (numbers.min() == 1 and numbers.max() == 24 and past.min() > 0)) * 3600 + past * 60


def _days_from_parts(table: Table, parts: dict[str, Column]) -> tuple[Seconds, bool]:
    named = [
        numbers_in(table, parts[part]).clip(0, 1e6).astype(int) for part in ("year", "month", "day") if part in parts
    ]
    if "month" not in parts:
        return new_year(named[-1].max() == 366) + (named[-1] - min(named[-1].min(), 1)) * DAY, False
    return days_in(
        table, parts["day"], [Written(row, "ymd") for row in zip(*map(np.ndarray.tolist, named), strict=True)]
    )


def _days_from_clock(seconds: np.ndarray) -> Seconds:
    """Hours of the year need no days, and hours of the day start a new one whenever they fall back."""
    days = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY / 2) if seconds.max() <= DAY else 0 * seconds
    is_leap = 365 * DAY < (days * DAY + seconds).max() <= 366 * DAY
    return (new_year(is_leap) + days * DAY).astype(np.int64)


def new_year(is_leap: bool) -> int:
    """Where a table without dates starts."""
    return int(np.datetime64(str(assumed_year(is_leap)), "s").astype(np.int64))
