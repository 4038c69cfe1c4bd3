"""Detrended fluctuation analysis (Peng 1995), with linear trends in boxes that do not overlap."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vagal.models.compiling import compiled
from vagal.models.hrv.readings import NO_VARIATION, ROUNDING_MS, Reading, Readings
from vagal.models.hrv.trend import slope
from vagal.models.intervals.series import Floats, IntervalSeries

SHORT_BOXES = np.arange(4, 17)
LONG_BOXES = np.arange(16, 65)


def dfa_indices(series: IntervalSeries) -> Readings:
    """The kept intervals are joined end to end: few boxes of 64 would fit between rejections."""
    return {
        "dfa_alpha1": _exponent(series.nn_ms, SHORT_BOXES, min_beats=64),
        "dfa_alpha2": _exponent(series.nn_ms, LONG_BOXES, min_beats=128),
    }


def fluctuations(values: Floats, box_sizes: ArrayLike) -> Floats:
    """F(n): the root mean square of the running sum about its trend in boxes of each size."""
    profile = np.cumsum(values - values.mean())
    return np.array([_fluctuation(profile, size) for size in np.asarray(box_sizes).tolist()])


@compiled
def _fluctuation(profile: Floats, size: int) -> float:
    boxes, middle = len(profile) // size, (size - 1) / 2
    squares = 0.0
    for start in range(0, boxes * size, size):
        level = rise = 0.0
        for k in range(size):
            level += profile[start + k]
            rise += profile[start + k] * (k - middle)
        level /= size
        rise /= size * (size * size - 1) / 12
        for k in range(size):
            residue = profile[start + k] - level - rise * (k - middle)
            squares += residue * residue
    return math.sqrt(squares / (boxes * size))


def _exponent(nn_ms: Floats, box_sizes: ArrayLike, min_beats: int) -> Reading:
    if len(nn_ms) < min_beats:
        return f"needs at least {min_beats} clean beats"
    fluctuation_ms = fluctuations(nn_ms, box_sizes)
    if fluctuation_ms.min() < ROUNDING_MS:
        return NO_VARIATION
    return slope(np.log(box_sizes), np.log(fluctuation_ms))
