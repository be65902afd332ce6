"""When each row starts: the step, stamps that mark its end, clock changes, gaps and repeats."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from thermoecon._messages import listing
from thermoecon.tables.cells import shown
from thermoecon.tables.table import Column, Table
from thermoecon.tables.times.dates import DAY, Seconds
from thermoecon.tables.times.time_columns import Stamps, new_year, stamps_in

HOUR = 3600
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_LONGEST_SEASON = 245 * DAY
_SHORTEST_SEASON = 120 * DAY


@dataclass(frozen=True)
class Timeline:
    order: NDArray[np.intp]
    """The table's rows, earliest first."""
    starts: Seconds
    """Of the rows in that order, in standard time."""
    step: int
    dated: bool
    columns: list[Column]

    @property
    def index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.starts.astype("datetime64[s]"), name="time")


def timeline_of(
    table: Table,
    candidates: list[Column],
    default_step: Callable[[], int],
    *,
    even: bool = True,
    if_uneven: str = "",
    meters: Sequence[Column] = (),
) -> Timeline:
    """`default_step` is asked where neither stamps nor the options give one. Unless `even`, any spacing will do.

    `if_uneven` is a further remedy for the message that refuses uneven rows. `meters` are columns that may pad the
    hour that daylight saving skips.
    """
    stamps = stamps_in(table, candidates)
    given = None if table.options.step is None else round(table.options.step * 60)
    order = np.arange(len(table.rows))
    if stamps is None:
        step = given or default_step()
        return Timeline(order, new_year(len(order) * step == 366 * DAY) + order * step, step, False, [])
    if not even:
        return Timeline(order, stamps.clock, given or HOUR, stamps.dated, stamps.columns)
    if len(order) > 1 and np.median(np.diff(stamps.clock)) < 0:
        order = order[::-1]
    clock = _without_jitter(stamps.clock[order])
    step = _step(clock) or given or default_step()
    if given not in (None, step):
        problem = f"the rows are {span(step)} apart, but --step says {span(given or 0)}. Leave the option out."
        raise table.column_error(stamps.columns[0], problem)
    # Some meters end each day with 00:00 under that same day's date.
    clock[1:][(np.diff(clock) == step - DAY) & (clock[1:] % DAY == 0) & (step < DAY)] += DAY
    if _marks_ends(table, stamps, clock, step):
        clock = clock - step
    if meters and stamps.offsets is None:
        kept = ~_padding(table, meters, order, clock, step, stamps.dated)
        order, clock = order[kept], clock[kept]
    clock = clock + _to_standard_time(table, stamps, order, clock, step)
    if (np.diff(clock) < 0).any():
        earliest_first = np.argsort(clock, kind="stable")
        order, clock = order[earliest_first], clock[earliest_first]
    if (np.diff(order) < 0).any():
        table.note("The rows were put in the order of their times.")
    _check_even(table, stamps, order, clock, step, if_uneven)
    if not stamps.dated:
        table.note(f"The table gives no single year, so its first row is taken to start at {_moment(clock[0])}.")
    return Timeline(order, clock, step, stamps.dated, stamps.columns)


def span(seconds: int) -> str:
    seconds = int(seconds)
    size, unit = next(
        pair for pair in ((DAY, "day"), (HOUR, "hour"), (60, "minute"), (1, "second")) if seconds % pair[0] == 0
    )
    return f"{seconds // size} {unit}{'s' * (seconds != size)}"


def _moment(seconds: int) -> str:
    return f"{pd.Timestamp(int(seconds), unit='s'):%Y-%m-%d %H:%M}"


def _step(clock: Seconds) -> int | None:
    """The most common distance between neighbours in time."""
    distances, counts = np.unique(np.diff(np.unique(clock)), return_counts=True)
    return int(distances[counts.argmax()]) if len(counts) else None


def _without_jitter(clock: Seconds) -> Seconds:
    """Loggers and spreadsheets miss the minute by a second or so."""
    return (clock + 30) // 60 * 60 if (_step(clock) or HOUR) > 240 else clock.copy()


def _marks_ends(table: Table, stamps: Stamps, clock: Seconds, step: int) -> bool:
    if table.options.stamps:
        return table.options.stamps == "end"
    fills_whole_days = step < DAY and clock.min() % DAY == step and clock.max() % DAY == 0
    if ends := stamps.marks == "end" or (stamps.marks is None and fills_whole_days):
        table.note("Each timestamp was read as the end of its step. If it is the start, give --stamps start.")
    return ends


def _padding(
    table: Table, meters: Sequence[Column], order: NDArray[np.intp], clock: Seconds, step: int, dated: bool
) -> NDArray[np.bool_]:
    """The rows of zeros or empty cells that stand for the hour that the clock skips in spring."""
    padding = np.zeros(len(order), bool)
    if HOUR % step:
        return padding
    blanks = [{cell for cell in set(each.cells) if re.fullmatch(r"-?0*[.,]?0*", str(cell))} for each in meters]
    is_blank = np.all([[cell in blank for cell in each.cells] for each, blank in zip(meters, blanks, strict=True)], 0)
    edges = np.flatnonzero(np.diff(is_blank[order], prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        if (end - first) * step == HOUR and clock[first] % HOUR == 0 and _may_be_change(clock[first], dated):
            rows = f"row {listing(str(table.rows[i]) for i in order[first:end])}"
            # Only the hour that is repeated in autumn proves that the file follows the clock.
            if _pairs_with_repeat(clock, clock[first]):
                padding[first:end] = True
                table.note(f"Left out, as padding for the hour that daylight saving skips: {rows}.")
            elif len(edges) < 20:
                table.note(
                    f"The zeros in {rows} may be padding for daylight saving. They were read as an hour of no load."
                )
    for column in table.columns:
        if padding.any() and isinstance(column.cells, list):
            for row in order[padding]:
                column.cells[row] = column.cells[row] or 0  # so that an empty one is not refused as a gap
    return padding


def _pairs_with_repeat(clock: Seconds, start: int) -> bool:
    """Whether an hour is repeated a season away from this one, and none is skipped nearby."""
    distances = abs(clock[pd.Index(clock).duplicated()] - start)
    nearby = np.sort(clock[abs(clock - start) < 60 * DAY])
    is_even = len(np.unique(np.diff(nearby))) == 1
    return is_even and bool(((distances > _SHORTEST_SEASON) & (distances < _LONGEST_SEASON)).any())


def _to_standard_time(table: Table, stamps: Stamps, order: NDArray[np.intp], clock: Seconds, step: int) -> Seconds:
    """What to add to each stamp so that every day has 24 hours."""
    if stamps.offsets is None:
        shifts = _clock_changes(clock, step, stamps.dated)
    else:
        shifts = stamps.offsets.min() - stamps.offsets[order]
        if not stamps.offsets.any():
            table.note("The timestamps are in UTC, and so are all hours of the day here, a tariff's too.")
    if shifts.any():
        table.note(
            "The clock changes for daylight saving. All hours of the day here, a tariff's too, are in standard time."
        )
    return shifts


def _clock_changes(clock: Seconds, step: int, dated: bool) -> Seconds:
    """Undo daylight saving, if the skipped and the repeated hours fall as its changes do."""
    unchanged = np.zeros_like(clock)
    if HOUR % step:
        return unchanged
    distinct, is_repeat = np.unique(clock), pd.Index(clock).duplicated()
    repeats = np.sort(clock[is_repeat])
    skipped = distinct[:-1][np.diff(distinct) == step + HOUR] + step
    repeated = (
        [start for start in repeats[:: HOUR // step] if start + HOUR - step in repeats] if len(repeats) < 9999 else []
    )
    events = [*((start, -HOUR) for start in skipped), *((start, HOUR) for start in repeated)]
    changes = sorted(event for event in events if _may_be_change(event[0], dated))
    if not changes:
        return unchanged
    moments, jumps = np.array(changes).T
    seasons = np.diff([distinct[0], *moments, distinct[-1]])
    longest = _LONGEST_SEASON if len(changes) > 1 else _SHORTEST_SEASON
    if (jumps[1:] == jumps[:-1]).any() or seasons.max() > longest or (seasons[1:-1] < _SHORTEST_SEASON).any():
        return unchanged
    shifts = sum(jump * ((clock >= start + HOUR) | (is_repeat & (clock >= start))) for start, jump in changes)
    return shifts - np.max(shifts)


def _may_be_change(start: int, dated: bool) -> bool:
    """Clocks change in spring and autumn, in a night of the weekend."""
    moment = pd.Timestamp(int(start) + HOUR, unit="s")
    return moment.month in _CHANGE_MONTHS and moment.hour <= 4 and (moment.dayofweek >= 4 or not dated)


def _check_even(table: Table, stamps: Stamps, order: NDArray[np.intp], clock: Seconds, step: int, remedy: str) -> None:
    distances = np.diff(clock)
    if not len(uneven := np.flatnonzero(distances != step)):
        return
    first = uneven[0]
    row, before, distance = order[first + 1], order[first], int(distances[first])
    column = stamps.columns[0]
    stamp, earlier = shown(column.cells[row]), f"row {table.rows[before]}"
    if distance == 0:
        problem = f"the time {stamp} repeats that of {earlier}. Delete or correct one of them."
    elif distance % step:
        problem = f"{stamp} comes {span(distance)} after {earlier}, but the step is {span(step)}. Use one step."
    else:
        missing = clock[first] + step
        problem = (
            f"there is a gap of {span(distance - step)} between {earlier} and {stamp}, from {_moment(missing)}. "
            "Add the missing rows, since gaps are not guessed."
        )
        if distance - step == HOUR and _may_be_change(missing, stamps.dated):
            problem += " If the clock changed for daylight saving, the hour that it repeats in autumn is missing."
    raise table.error([row, *order[uneven[1:] + 1]], column, problem + remedy)
