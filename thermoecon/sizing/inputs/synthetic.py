"""A synthetic hospital: invented shapes, bent to the totals and peaks in Table 1 of Zhang and Long (2006)."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from thermoecon.sizing.cogeneration.periods import Array

_TOTALS_AND_PEAKS = {"electricity": (10_869e3, 2086.0), "cooling": (6_281e3, 5360.0), "heat": (11_197e3, 4373.0)}


def synthetic_hospital() -> pd.DataFrame:
    """A year of hourly loads in kW. They are not measurements, and only their totals and peaks are the paper's."""
    index = pd.date_range("2017-01-01", periods=8760, freq="h", name="timestamp")
    day, hour = np.arange(len(index)) / 24, index.hour.to_numpy()
    spells = 2.0 * np.sin(2 * np.pi * day / 9.7) + 1.2 * np.sin(2 * np.pi * day / 4.3)
    celsius = 17 - 12 * np.cos(2 * np.pi * (day - 22) / 365) + 3.5 * np.cos(2 * np.pi * (hour - 15) / 24) + spells
    activity = np.exp(-(((hour - 13) / 6) ** 4)) * np.where(index.dayofweek < 5, 1.0, 0.65)
    shapes = {
        "electricity": 1 + 1.2 * activity + 0.01 * abs(celsius - 17),
        "cooling": np.maximum(celsius - 19, 0) * (1 + 0.8 * activity),
        "heat": (4 + np.maximum(16 - celsius, 0)) * (1 + 0.9 * activity),
    }
    return pd.DataFrame({f"{name}_kw": _bent(shapes[name], *each) for name, each in _TOTALS_AND_PEAKS.items()}, index)


def _bent(shape: Array, total: float, peak: float) -> Array:
    """The power of a shape that has a given total and peak."""
    shape = shape / shape.max()
    return peak * shape ** brentq(lambda power: peak * (shape**power).sum() - total, 0.1, 10)
