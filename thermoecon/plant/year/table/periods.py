"""The rows in which a plant runs, and a few that represent them all."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask

USUAL_ROWS = 48
USUAL_DAYS = 12
_ROWS_A_PERIOD = 24
_SEGMENTS = 8


@dataclass(frozen=True)
class Rows:
    """Every array has a line for each row."""

    given: Array
    """A column for each input, in the model's own unit. NaN stands for the value at the design point."""
    hours: Array
    """Of a year, that the row stands for."""
    lengths: Array
    """The row's own hours, over which a store fills or empties."""
    may_run: Mask
    must_run: Mask
    """These two have a column for each loop of a store."""
    positions: Indices
    """In the table, of the row itself or of one that it stands for."""
    opens: Mask
    """True where a cycle of the store's level begins."""

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def weights(self) -> Array:
        return self.hours / self.hours.sum()

    @property
    def before(self) -> Indices:
        """The row whose level each starts from. The first of a cycle follows its last."""
        before, opening = np.arange(len(self)) - 1, np.flatnonzero(self.opens)
        before[opening] = np.append(opening[1:], len(self)) - 1
        return before

    @property
    def is_stuck(self) -> Mask:
        """The rows of each cycle in which one loop never runs, so that the other cannot either."""
        runs = np.logical_or.reduceat(self.may_run, np.flatnonzero(self.opens))[np.cumsum(self.opens) - 1]
        return ~(runs[:, 0] & runs[:, 1])

    def only(self, chosen: Indices) -> "Rows":
        return Rows(**{name: array[chosen] for name, array in vars(self).items()})

    def distinct(self) -> tuple["Rows", Indices]:
        """Equal rows as one, in an order in which neighbours are alike, and the place of each row among those."""
        keys = np.hstack([np.nan_to_num(self.given, nan=-np.inf), np.zeros((len(self), 1))])
        _, first, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return replace(self.only(first), hours=np.bincount(places, self.hours).astype(float)), places


@dataclass(frozen=True)
class Periods:
    rows: Rows
    is_reduced: bool
    places: Indices
    """For each row of the table that runs, its place among these rows if it is there as itself, and else -1."""


def typical_rows(rows: Rows, count: int, kept: Collection[int]) -> Periods:
    """The means of `count` groups of like rows. The rows `kept`, and those at each column's ends, stay themselves."""
    distinct, places = rows.distinct()
    if len(distinct) <= count:
        return Periods(distinct, False, places)
    is_apart = np.zeros(len(distinct), dtype=bool)
    is_apart[[*distinct.given.argmin(axis=0), *distinct.given.argmax(axis=0), *places[list(kept)]]] = True
    groups = np.arange(len(distinct)) + count
    if np.count_nonzero(~is_apart) > count:
        groups[~is_apart] = _clusters(distinct.given[~is_apart], 1, count)
    _, first, members = np.unique(groups, return_index=True, return_inverse=True)
    hours = np.bincount(members, distinct.hours).astype(float)
    means = np.transpose([np.bincount(members, distinct.hours * column) / hours for column in distinct.given.T])
    is_itself = np.bincount(members) == 1
    typical = replace(
        distinct.only(first), given=np.where(is_itself[:, None], distinct.given[first], means), hours=hours
    )
    return Periods(typical, not is_itself.all(), np.where(is_itself[members], members, -1)[places])


def typical_cycles(rows: Rows, count: int, kept: Collection[int]) -> Periods:
    """Typical days or, if a demand must be met on a day without any charging, a third as many typical weeks."""
    periods = _typical_days(rows, count, kept, 1)
    if (periods.rows.is_stuck & periods.rows.must_run.any(axis=1)).any():
        return _typical_days(rows, max(count // 3, 1), kept, 7)
    return periods


def _typical_days(rows: Rows, count: int, kept: Collection[int], span: int) -> Periods:
    """For each of `count` groups of like days, its most typical one. The days of the rows `kept` stay themselves."""
    per_day = 24 / rows.lengths[0]
    is_daily = np.allclose(rows.lengths, rows.lengths[0]) and per_day >= 2 and np.isclose(per_day, round(per_day))
    length = span * (round(per_day) if is_daily else _ROWS_A_PERIOD)
    days = len(rows) // length
    if len(rows) <= count * length:
        return Periods(rows, False, np.arange(len(rows)))
    features = np.hstack([np.nan_to_num(rows.given), rows.may_run, rows.lengths[:, None]])[: days * length]
    features = features[:, np.ptp(features, axis=0) > 0]
    profiles = ((features - features.min(axis=0)) / np.ptp(features, axis=0)).reshape(days, length * features.shape[1])
    groups = np.unique(profiles, axis=0, return_inverse=True)[1] if profiles.size else np.zeros(days, dtype=np.intp)
    if groups.max() >= count:
        groups = _clusters(features, length, count)
    apart = np.minimum(np.array(list(kept), dtype=np.intp) // length, days - 1)
    groups[apart] = days + apart
    day_hours = rows.hours[: days * length].reshape(days, length).sum(axis=1)
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    chosen = np.array(
        [each[np.linalg.norm(profiles[each] - profiles[each].mean(axis=0), axis=1).argmin()] for each in members]
    )
    shares = np.array([day_hours[each].sum() for each in members]) / day_hours.sum()
    means = profiles.reshape(days, length, -1).mean(axis=1)
    shares = _keeping_means(shares, means[chosen], day_hours @ means / day_hours.sum())
    typical = rows.only((chosen[:, None] * length + np.arange(length)).ravel())
    hours = typical.hours * np.repeat(shares * rows.hours.sum() / day_hours[chosen], length)
    typical = replace(typical, hours=hours, opens=np.arange(len(hours)) % length == 0)
    starts = [
        number * length + start
        for number, day in enumerate(chosen)
        for start in (
            range(length)
            if day in apart
            else _segments(profiles[day].reshape(length, -1), rows.may_run[day * length :], span * _SEGMENTS)
        )
    ]
    return Periods(_joined(typical, np.array(starts)), True, np.full(len(rows), -1))


def _segments(profile: Array, may_run: Mask, count: int) -> list[int]:
    """Where each of a day's few stretches of like rows starts. A loop may run in all of a stretch, or in none."""
    stretches = [[number] for number in range(len(profile))]

    def loss(one: list[int], other: list[int]) -> float:
        if (may_run[one[0]] != may_run[other[0]]).any():
            return np.inf
        distance = np.sum((profile[one].mean(axis=0) - profile[other].mean(axis=0)) ** 2)
        return float(distance * len(one) * len(other) / (len(one) + len(other)))

    while len(stretches) > count:
        losses = [loss(*pair) for pair in pairwise(stretches)]
        if np.isinf(losses[number := int(np.argmin(losses))]):
            break
        stretches[number] += stretches.pop(number + 1)
    return [each[0] for each in stretches]


def _joined(rows: Rows, starts: Indices) -> Rows:
    lengths = np.add.reduceat(rows.lengths, starts)
    given = np.add.reduceat(rows.given * rows.lengths[:, None], starts) / lengths[:, None]
    return replace(rows.only(starts), given=given, hours=np.add.reduceat(rows.hours, starts), lengths=lengths)


def _keeping_means(shares: Array, means: Array, wanted: Array) -> Array:
    """The days' shares of the year, changed as little as brings each column's mean close to the table's."""
    spread = means - shares @ means
    covariance = spread.T @ (shares[:, None] * spread)
    damping = (1e-3 * np.trace(covariance) + 1e-12) * np.eye(len(wanted))
    change = spread @ np.linalg.solve(covariance + damping, wanted - shares @ means)
    return shares * (1 + change * min(1.0, 0.8 / max(-change.min(), 1e-9)))


def _clusters(features: Array, length: int, count: int) -> Indices:
    """The group of each run of `length` rows."""
    import tsam

    frame = pd.DataFrame(features[:, np.ptp(features, axis=0) > 0]).rename(columns=str)
    frame.index = pd.date_range("2001-01-01", periods=len(frame), freq="h")
    # Hierarchical clustering would take memory in the square of the rows.
    method = tsam.ClusterConfig(method=tsam.KMeans(n_init=3, random_state=0), representation="mean")
    found = tsam.aggregate(frame, count, period_duration=length, cluster=method, preserve_column_means=False)
    return np.array(found.cluster_assignments, dtype=np.intp)
