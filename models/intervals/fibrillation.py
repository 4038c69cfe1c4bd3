"""How much a run of intervals looks like atrial fibrillation.

Fibrillating intervals vary widely and do not foretell each other. Sinus arrhythmia follows the
breath and ectopy repeats its own intervals, so both are wide but foreseeable. A small network
weighs measures of the two; tests/scripts/fit_fibrillation_network.py fits it.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vagal.models.compiling import compiled, inner
from vagal.models.intervals.series import Floats, Positions

NETWORK_PATH = Path(__file__).with_name("fibrillation.npz")
LONGEST_MS = 3000.0  # slow fibrillation has longer intervals than any that cleaning keeps
FEWEST_BEATS = 24
WINDOW_BEATS = 48
HOP_BEATS = 4
SMOOTHING_REACH = 4  # windows on each side
LONGEST_LAG = 8  # beats; a breath or a pattern of ectopy repeats within this
MEASURE_COUNT = 12
TINY = 0.004  # a relative difference that a coarse clock can hide


class Network(NamedTuple):
    hidden_weights: Floats
    hidden_biases: Floats
    output_weights: Floats
    output_bias: Floats


@cache
def shipped_network() -> Network:
    with np.load(NETWORK_PATH) as stored:
        return Network(**stored)


def fibrillation_log_odds(rr_ms: Floats) -> Floats:
    """For each interval, the mean log odds over the windows centred near it."""
    starts, measures = measure_windows(rr_ms)
    network = shipped_network()
    hidden = np.tanh(measures @ network.hidden_weights + network.hidden_biases)
    odds = hidden @ network.output_weights + network.output_bias
    if len(odds) > 1:
        odds = odds[_mirrored_neighbours(len(odds))].sum(axis=1) / (2 * SMOOTHING_REACH + 1)
    return np.interp(np.arange(len(rr_ms)), starts + (WINDOW_BEATS - 1) / 2, odds)


@lru_cache(maxsize=256)
def _mirrored_neighbours(count: int) -> Positions:
    places = np.pad(np.arange(count), SMOOTHING_REACH, mode="reflect")
    return np.lib.stride_tricks.sliding_window_view(places, 2 * SMOOTHING_REACH + 1)


def measure_windows(rr_ms: Floats) -> tuple[Floats, Floats]:
    """Where each window starts, and a row of measures for it. Intervals must be positive."""
    last = max(len(rr_ms) - WINDOW_BEATS, 0)
    starts = np.minimum(np.arange(0, last + HOP_BEATS, HOP_BEATS), last)
    return starts, _measure_all(np.log(rr_ms), starts)


@compiled
def _measure_all(log_rr: Floats, starts: Floats) -> Floats:
    measures = np.empty((len(starts), MEASURE_COUNT))
    for row, start in enumerate(starts):
        for column, value in enumerate(_measure(log_rr[start : start + WINDOW_BEATS])):
            measures[row, column] = value
    return measures


@inner
def _measure(x: Floats) -> tuple[float, ...]:
    ranked = _sorted(x)
    n = len(x)
    steps, mismatches = np.empty(n - 1), np.empty(n - 1)
    for i in range(1, n):
        steps[i - 1] = mismatches[i - 1] = abs(x[i] - x[i - 1])
        for earlier in range(max(0, i - 4), i - 1):
            mismatches[i - 1] = min(mismatches[i - 1], abs(x[i] - x[earlier]))
    steps = _sorted(steps)
    low, middle, high = ranked[n // 10], ranked[n // 2], ranked[n - 1 - n // 10]
    spread = high - low + TINY
    lag_1, lag_2, strongest = _correlations(x, low, high)
    singles, pairs = _match_rates(x, 0.12 * spread)
    return (
        middle,
        np.log(spread),
        (high + low - 2 * middle) / spread,
        np.log(steps[n // 4] + TINY),
        np.log(steps[n // 2] + TINY),
        np.log(steps[3 * n // 4] + TINY),
        np.log(_sorted(mismatches)[n // 2] + TINY),
        lag_1,
        lag_2,
        strongest,
        np.log(singles),
        np.log(pairs / singles**2),
    )


@inner
def _correlations(x: Floats, low: float, high: float) -> tuple[float, float, float]:
    """Autocorrelation at lags 1 and 2 and the strongest beyond 1, with the extremes clipped."""
    centred = np.empty(len(x))
    for i in range(len(x)):
        centred[i] = min(max(x[i], low), high)
    mean = centred.mean()
    sums = np.zeros(LONGEST_LAG + 1)
    for lag in range(LONGEST_LAG + 1):
        for i in range(lag, len(x)):
            sums[lag] += (centred[i] - mean) * (centred[i - lag] - mean)
    total = sums[0] + TINY**2
    strongest = 0.0
    for lag in range(2, LONGEST_LAG + 1):
        strongest = max(strongest, abs(sums[lag]))
    # Chance correlations shrink with the root of the length.
    return sums[1] / total, sums[2] / total, strongest / total * np.sqrt(len(x))


@inner
def _match_rates(x: Floats, tolerance: float) -> tuple[float, float]:
    """How often two intervals match, and how often their successors do too (as sample entropy)."""
    singles = pairs = tried = 1
    for i in range(len(x) - 1):
        for j in range(i):
            match = abs(x[i] - x[j]) < tolerance
            tried += 1
            singles += match
            pairs += match & (abs(x[i + 1] - x[j + 1]) < tolerance)
    return singles / tried, pairs / tried


@inner
def _sorted(values: Floats) -> Floats:
    """Insertion sort: as fast as np.sort on a window, and it compiles seconds sooner."""
    ranked = np.empty(len(values))
    for at, value in enumerate(values):
        while at and ranked[at - 1] > value:
            ranked[at] = ranked[at - 1]
            at -= 1
        ranked[at] = value
    return ranked
