"""Statistics of the intervals, of their successive differences and of their histogram."""

import numpy as np

from vagal.models.hrv.readings import NO_VARIATION, ROUNDING_MS, TOO_FEW_IN_A_ROW, Readings
from vagal.models.intervals.series import Floats, IntervalSeries

HISTOGRAM_BIN_MS = 1000 / 128
STRESS_BIN_MS = 50.0
MIN_DIFFERENCES = 4


def time_indices(series: IntervalSeries) -> Readings:
    nn_ms = series.nn_ms
    mean, sdnn = nn_ms.mean(), sample_sd(nn_ms)
    shortest, q1, median, q3, longest = np.percentile(nn_ms, [0, 25, 50, 75, 100])
    counts = histogram(nn_ms, HISTOGRAM_BIN_MS)
    return {
        "mean_nn_ms": mean,
        "mean_hr_bpm": 60_000 / mean,
        "sdnn_ms": sdnn,
        "cv_nn_pct": 100 * sdnn / mean,
        "min_nn_ms": shortest,
        "q1_nn_ms": q1,
        "median_nn_ms": median,
        "q3_nn_ms": q3,
        "max_nn_ms": longest,
        "hr_range_bpm": 60_000 / shortest - 60_000 / longest,
        "hti": len(nn_ms) / counts.max(),
        "tinn_ms": HISTOGRAM_BIN_MS * triangle_base_bins(counts),
        "stress_index": _stress_index(nn_ms, median, longest - shortest) if sdnn else NO_VARIATION,
        **_difference_indices(series.differences_ms),
    }


def sample_sd(values_ms: Floats) -> float:
    """Standard deviation (n - 1), exactly zero when rounding is all that varies."""
    sd = float(values_ms.std(ddof=1))
    return sd if sd > ROUNDING_MS else 0.0


def histogram(nn_ms: Floats, bin_ms: float) -> Floats:
    """Counts from the first occupied bin to the last, with edges at multiples of `bin_ms`."""
    bins = np.floor((nn_ms + ROUNDING_MS) / bin_ms).astype(np.intp)
    return np.bincount(bins - bins.min()).astype(np.float64)


def shannon_bits(weights: Floats) -> float:
    shares = weights[weights > 0] / weights.sum()
    return float(shares @ np.log2(1 / shares))


def triangle_base_bins(counts: Floats) -> int:
    """Base of the least-squares triangle whose apex is the top of the histogram."""
    apex = int(counts.argmax())
    return _best_foot(counts[apex::-1]) + _best_foot(counts[apex:])


def _best_foot(side: Floats) -> int:
    """Bins from the apex, `side[0]`, to where the best straight flank reaches zero."""
    # A flank that is w bins wide has the height h (1 - k / w) at bin k < w. Its squared error,
    # less a constant, follows from running sums, so every width is tried in linear time.
    height, width = side[0], np.arange(1.0, len(side) + 1)
    overlap = height * (np.cumsum(side) - np.cumsum(side * (width - 1)) / width)
    flank_energy = height**2 * (width + 1) * (2 * width + 1) / (6 * width)
    return int(np.argmin(flank_energy - 2 * overlap)) + 1


def _stress_index(nn_ms: Floats, median_ms: float, range_ms: float) -> float:
    # The bin is centred on the median, so that a narrow histogram is not split by a bin edge.
    mode_pct = 100 * histogram(nn_ms - median_ms + STRESS_BIN_MS / 2, STRESS_BIN_MS).max()
    return float(mode_pct / len(nn_ms) / (2 * median_ms / 1000 * range_ms / 1000))


def _difference_indices(differences_ms: Floats) -> Readings:
    if len(differences_ms) < MIN_DIFFERENCES:
        names = ("rmssd_ms", "sdsd_ms", "nn50_count", "pnn50_pct", "nn20_count", "pnn20_pct")
        return dict.fromkeys(names, TOO_FEW_IN_A_ROW)
    readings: Readings = {
        "rmssd_ms": np.sqrt(np.mean(differences_ms**2)),
        "sdsd_ms": sample_sd(differences_ms),
    }
    for limit_ms in (50, 20):
        count = int(np.count_nonzero(np.abs(differences_ms) > limit_ms + ROUNDING_MS))
        readings[f"nn{limit_ms}_count"] = count
        readings[f"pnn{limit_ms}_pct"] = 100 * count / len(differences_ms)
    return readings
