"""Zero-phase filters. They see only the window, which is already past.

They give what SciPy's give, and tests hold them to it. Importing `scipy.signal` would cost every
monitor a second and 50 MB.
"""

import math

import numpy as np

from vagal.models.intervals.series import Floats
from vagal.models.signals.waveform import Waveform, bridged

SPLINE_POLE = math.sqrt(3) - 2  # run both ways, it turns samples into the weights of a B-spline
PASS_ALL = np.array([[1.0, 0, 0, 0, 0]] * 2)


def low_passed(values: Floats, fs_hz: float, cutoff_hz: float) -> Floats:
    """Fourth-order Butterworth, run both ways. Unchanged if the rate is too low for the cutoff."""
    return _filtered(values, fs_hz, cutoff_hz, 0.0)


def low_passed_at(waveform: Waveform, cutoff_hz: float, times_s: Floats) -> Floats:
    """The same between the samples, on a cubic spline. Gaps are bridged and the ends held."""
    from vagal.models.signals.loops import spline_at

    weights = _filtered(bridged(waveform.values), waveform.fs_hz, cutoff_hz, SPLINE_POLE)
    positions = ((times_s - waveform.start_s) * waveform.fs_hz).clip(0, len(waveform) - 1)
    return spline_at(weights, positions.ravel()).reshape(times_s.shape)


def _filtered(values: Floats, fs_hz: float, cutoff_hz: float, pole: float) -> Floats:
    from vagal.models.signals.loops import filter_both_ways

    if cutoff_hz < 0.45 * fs_hz:
        sections = _butterworth(math.tan(math.pi * cutoff_hz / fs_hz))
    elif pole:
        sections = PASS_ALL
    else:
        return values.copy()
    # The signal is continued by its image through each end, for the filter to settle on.
    reach = min(len(values) - 1, int(3 * fs_hz / cutoff_hz))
    before, after = values[reach:0:-1], values[-2 : -reach - 2 : -1]
    padded = np.concatenate((2 * values[0] - before, values, 2 * values[-1] - after), dtype=float)
    filter_both_ways(padded, sections, pole)
    return padded[reach : reach + len(values)]


def _butterworth(warped: float) -> Floats:
    """Two second-order sections by the bilinear transform, each as b0, b1, b2, a1, a2."""
    square, sections = warped**2, []
    for angle in (math.pi / 8, 3 * math.pi / 8):
        damping = 2 * math.cos(angle) * warped
        terms = square, 2 * square, square, 2 * (square - 1), 1 - damping + square
        sections.append([term / (1 + damping + square) for term in terms])
    return np.array(sections)


def gaussian_smoothed(values: Floats, sd: float, slope: bool = False) -> Floats:
    """Or its slope per sample. `sd` is in samples."""
    reach = int(4 * sd + 0.5)
    away = np.arange(-reach, reach + 1)
    bell = np.exp(-0.5 * (away / sd) ** 2)
    taps = bell / bell.sum() * (-away / sd**2 if slope else 1)
    padded = np.concatenate((values[reach - 1 :: -1], values, values[: -reach - 1 : -1]))
    return np.convolve(padded, taps, "valid")


def median_row(rows: Floats) -> Floats:
    """Of finite numbers. Sorting is quicker than `np.median`."""
    ranked = np.sort(rows, axis=0)
    return (ranked[(len(rows) - 1) // 2] + ranked[len(rows) // 2]) / 2


def local_median(values: Floats, count: int) -> Floats:
    """Of the `count` nearest numbers along the first axis, skipping rows that hold NaN."""
    from scipy.ndimage import median_filter

    present = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
    medians = np.full(values.shape, np.nan)
    if np.any(present):
        medians[present] = median_filter(values[present], count, mode="mirror", axes=0)
    return medians
