"""One clean beat from the many of a window."""

from dataclasses import dataclass

import numpy as np

from vagal.models.hrv.readings import Unmeasurable
from vagal.models.intervals.series import Floats, IntervalSeries, Verdict
from vagal.models.signals.filters import median_row
from vagal.models.signals.waveform import Waveform

STEP_S = 0.002
BEFORE_S = 0.2  # of the R peak
LEAST_BEATS = 6
MOST_BEATS = 60
TOO_FEW = f"needs at least {LEAST_BEATS} normal beats of one shape"

_RR_SPREAD = 0.15  # QT follows the rate, so only beats near the usual rate are averaged
_LONGEST_S = 1.0
_LEVEL_S = np.linspace(-0.11, -0.07, 21)  # a whole number of 50 Hz cycles before the QRS
_QRS_S = 0.08
_LEAST_QRS_CORRELATION = 0.9
_MOST_STRAYING = 2.0  # times the usual distance from the median beat
_MAINS_HZ = (50.0, 60.0)


@dataclass(frozen=True, eq=False)
class AlignedBeats:
    rows: Floats  # one beat each, sampled every STEP_S from BEFORE_S ahead of its R peak
    rr_s: float  # the mean of the intervals that led to them


def aligned_beats(ecg: Waveform, series: IntervalSeries) -> AlignedBeats:
    """Normal beats of the dominant shape between normal neighbours, with drift taken out."""
    chosen = _normal_beats(series)
    peaks_s, next_s = series.end_s[chosen, None], series.end_s[chosen + 1, None]
    rr_s = series.rr_ms[chosen] / 1000
    after_s = np.arange(-BEFORE_S, min(float(np.median(rr_s)), _LONGEST_S), STEP_S)
    level, next_level = (ecg.at(at + _LEVEL_S).mean(1)[:, None] for at in (peaks_s, next_s))
    drift = (next_level - level) * (after_s - _LEVEL_S.mean()) / (next_s - peaks_s)
    rows = ecg.at(peaks_s + after_s) - level - drift
    whole = np.isfinite(rows).all(axis=1) & (np.ptp(rows, axis=1) > 0)
    if whole.sum() < LEAST_BEATS:
        raise Unmeasurable(TOO_FEW)
    rows = rows[whole]
    rows = _without_mains(rows / np.abs(rows).max(), after_s)
    alike = _alike(rows, np.abs(after_s) <= _QRS_S)
    if alike.sum() < max(LEAST_BEATS, len(rows) / 3):
        raise Unmeasurable(TOO_FEW)
    return AlignedBeats(rows[alike], float(rr_s[whole][alike].mean()))


def _normal_beats(series: IntervalSeries) -> np.ndarray:
    """Each is given as the number of the interval that it closes."""
    if np.sum(series.verdicts == Verdict.FIBRILLATION) > len(series) / 2:
        raise Unmeasurable("the rhythm is too irregular for an averaged beat")
    normal = np.flatnonzero(series.kept[:-1] & series.kept[1:] & series.joined[1:])
    if len(normal) >= LEAST_BEATS:
        usual = np.abs(series.rr_ms / np.median(series.rr_ms[normal]) - 1) <= _RR_SPREAD
        normal = normal[usual[normal] & usual[normal + 1]]
    if len(normal) < LEAST_BEATS:
        raise Unmeasurable(TOO_FEW)
    return normal[np.linspace(0, len(normal) - 1, min(len(normal), MOST_BEATS)).astype(int)]


def _without_mains(rows: Floats, after_s: Floats) -> Floats:
    """Hum is fitted away from the QRS, which has power of its own at those frequencies."""
    phases = 2 * np.pi * np.outer(_MAINS_HZ, after_s)
    hum, quiet = np.vstack([np.sin(phases), np.cos(phases)]), np.abs(after_s[1:]) > _QRS_S
    steps = np.diff(hum) * quiet
    return rows - np.diff(rows) @ np.linalg.solve(steps @ steps.T, steps).T @ hum


def _alike(rows: Floats, in_qrs: np.ndarray) -> np.ndarray:
    middle = median_row(rows)
    usual, each = (qrs - qrs.mean(-1, keepdims=True) for qrs in (middle[in_qrs], rows[:, in_qrs]))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = each @ usual / np.sqrt((each**2).sum(axis=1) * (usual @ usual))
    distances = np.abs(rows - middle).mean(axis=1)
    near = distances <= _MOST_STRAYING * np.median(distances) + 1e-6
    return near & (correlations >= _LEAST_QRS_CORRELATION)
