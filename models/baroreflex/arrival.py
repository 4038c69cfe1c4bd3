"""Pulse arrival time: from the R peak to the foot of the optical pulse."""

import numpy as np

from vagal.models.baroreflex.sequences import Rule
from vagal.models.intervals.series import Floats, IntervalSeries
from vagal.models.signals.filters import local_median

SOONEST_S = 0.08
LATEST_S = 0.8
NEIGHBOUR_COUNT = 15
FARTHEST_FROM_NEIGHBOURS_MS = 40.0
FARTHEST_FROM_USUAL_S = 0.15
CLEARLY_STEADIER = 0.7
FEWEST_PULSES = 5
LEAST_FOUND_SHARE = 0.5
ARRIVAL_RULE = Rule(1.0, 1.0, 0.85)  # 1 ms of arrival time is roughly the usual rule's 0.5 mmHg


def arrival_times_ms(series: IntervalSeries, feet_s: Floats | None) -> Floats:
    """For the beat that opens each interval; NaN where its pulse was not found.

    A monitor's filters can delay the pulse past the next R peak. Paired with the wrong beat, the
    delay would copy the intervals and fake a reflex, so the steadier of the two pairings is taken.
    """
    if feet_s is None or len(feet_s) < 2 or len(series) < 2:
        return np.full(len(series), np.nan)
    opening_s = series.opening_s
    following = feet_s.searchsorted(opening_s + SOONEST_S)
    followed = following < len(feet_s)
    delays_s = feet_s[following[followed]] - opening_s[followed]
    interval_s = float(np.median(series.rr_ms)) / 1000
    delays_s = delays_s[delays_s < SOONEST_S + interval_s]
    if not len(delays_s):
        return np.full(len(series), np.nan)
    usual_s = float(np.percentile(delays_s, 50, method="nearest"))
    arrival_ms = _near(opening_s, feet_s, usual_s)
    if usual_s + interval_s < LATEST_S:
        later_ms = _near(opening_s, feet_s, usual_s + interval_s)
        if _scatter_ms(later_ms) < CLEARLY_STEADIER * _scatter_ms(arrival_ms):
            arrival_ms = later_ms
    astray = np.abs(arrival_ms - local_median(arrival_ms, NEIGHBOUR_COUNT))
    return np.where(astray <= FARTHEST_FROM_NEIGHBOURS_MS, arrival_ms, np.nan)


def usual_arrival_ms(arrival_ms: Floats) -> float | None:
    found = arrival_ms[np.isfinite(arrival_ms)]
    enough = len(found) >= max(FEWEST_PULSES, LEAST_FOUND_SHARE * len(arrival_ms))
    return float(found.mean()) if enough else None


def _near(opening_s: Floats, feet_s: Floats, usual_s: float) -> Floats:
    nearest = ((feet_s[1:] + feet_s[:-1]) / 2).searchsorted(opening_s + usual_s)
    delay_s = feet_s[nearest] - opening_s
    return np.where(np.abs(delay_s - usual_s) <= FARTHEST_FROM_USUAL_S, 1000 * delay_s, np.nan)


def _scatter_ms(arrival_ms: Floats) -> float:
    """The usual step from beat to beat, never so small that rounding could decide a pairing."""
    steps_ms = np.nan_to_num(np.abs(np.diff(arrival_ms)), nan=1000.0)
    return max(float(np.percentile(steps_ms, 25)), 0.1)
