"""From a file's hours to a year, and from a year to representative days."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from thermoecon.sizing.cogeneration.periods import Array, Bill, Indices, Periods

HOURS_A_YEAR = 8760
_MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Calendar:
    """The hours of a load file. However often it holds a month, that month counts once in a year of 365 days."""

    def __init__(self, index: pd.DatetimeIndex) -> None:
        self.index = index
        self.month, self.hour = index.month.to_numpy() - 1, index.hour.to_numpy()
        self.day = np.unique(index.normalize(), return_inverse=True)[1]
        billing_month = 12 * index.year.to_numpy() + self.month
        self.months = np.split(np.arange(len(index)), np.flatnonzero(np.diff(billing_month)) + 1)
        """The hours of each month in turn."""
        seen = np.bincount(self.month, minlength=12)
        weight = _MONTH_HOURS[self.month] / seen[self.month] if seen.all() else np.ones(len(index))
        self._clusters: dict[int, Indices] = {}
        self.weight = weight * (HOURS_A_YEAR / weight.sum())

    def bills(self, demand_charge: Sequence[float]) -> tuple[Bill, ...]:
        """Given the charge per kW in each month of the year."""
        months = ((self.month[hours[0]], hours) for hours in self.months)
        return tuple(
            Bill(float(demand_charge[month] * self.weight[hours].sum() / _MONTH_HOURS[month]), hours)
            for month, hours in months
            if demand_charge[month]
        )

    def hours_of_days(self, hours: Indices) -> Indices:
        """All the hours of the days in which some hours lie."""
        return np.flatnonzero(np.isin(self.day, self.day[hours]))

    def monthly(self, hours: Periods) -> Periods:
        """The days of peak cooling and heat, and each month's mean of its other days."""
        return self._mean_days(hours, self.month, ())

    def clustered(self, hours: Periods, count: int, kept: Iterable[int] = ()) -> Periods:
        """The days of the peaks and of the hours `kept`, and the means of the others in `count` groups of like days."""
        if count not in self._clusters:
            self._clusters[count] = self._like_days(hours, count)
        return self._mean_days(hours, self._clusters[count], kept)

    def _like_days(self, hours: Periods, count: int) -> Indices:
        import tsam

        whole = np.bincount(self.day)[self.day] == 24
        groups = count + self.day
        features = pd.DataFrame(hours.series).drop(columns=["weight", "opens_cycle"])[whole]
        features = features.loc[:, features.nunique() > 1]
        if features.empty:
            groups[whole] = 0
        elif len(features) > 24 * count:
            features.index = pd.date_range("2001-01-01", periods=len(features), freq="h")
            days = tsam.aggregate(features, count, preserve_column_means=False).cluster_assignments
            groups[whole] = np.repeat(days, 24)
        return groups

    def _mean_days(self, hours: Periods, groups: Indices, kept: Iterable[int]) -> Periods:
        peaks = [int(load.argmax()) for load in (hours.cooling, hours.heat) if load.any()]
        apart = np.isin(self.day, self.day[[*peaks, *kept]])
        groups = np.where(apart, groups.max() + 1 + self.day, groups)
        keys, period = np.unique(24 * groups + self.hour, return_inverse=True)
        weight = np.bincount(period, hours.weight)

        def mean(values: Array) -> Array:
            return np.bincount(period, hours.weight * values) / weight

        means: dict[str, Any] = {name: mean(values) for name, values in hours.series.items()}
        bills = tuple(Bill(bill.charge, np.unique(period[bill.periods])) for bill in hours.bills)
        means |= {"weight": weight, "opens_cycle": np.diff(keys // 24, prepend=-1) != 0}
        return Periods(**means, bills=bills)
