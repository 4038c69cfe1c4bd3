"""Single breaths in a waveform that follows the lungs."""

from dataclasses import dataclass

import numpy as np

from vagal.models.hrv.readings import Unmeasurable
from vagal.models.intervals.series import Floats
from vagal.models.signals.filters import low_passed
from vagal.models.signals.waveform import Waveform, bridged

DRIFT_HZ = 0.04
FASTEST_HZ = 0.9  # 54 a minute; above it lies the heartbeat, which impedance picks up
SURROUNDINGS_S = 40.0
SMALLEST_SHARE = 0.35  # of the swing around it, for a wave to be a breath
FEWEST_BREATHS = 4
LEAST_COVERED_SHARE = 0.5
LEAST_LIKENESS = 0.68
SHAPE_POINTS = 32
ONLY_HEARTBEAT = "the breathing signal seems to follow the heartbeat, not the breath"
NO_BREATHS = "no clear breaths in the breathing signal"


@dataclass(frozen=True, eq=False)
class Breaths:
    """From the peak of one inspiration to the next. No breath spans a gap."""

    end_s: Floats
    duration_s: Floats
    depth: Floats  # from the trough to the closing peak, in the waveform's unit

    def __len__(self) -> int:
        return len(self.end_s)


def find_breaths(volume: Waveform | None) -> Breaths:
    from scipy.ndimage import percentile_filter

    from vagal.models.signals.peaks import prominent_peaks

    if volume is None or len(volume) < 3:
        return Breaths(np.empty(0), np.empty(0), np.empty(0))
    wave, size = _wave(volume), round(SURROUNDINGS_S * volume.fs_hz)
    swing = percentile_filter(wave, 92, size) - percentile_filter(wave, 8, size)
    # The floor keeps the ripples of a held breath from passing as breaths.
    swing = np.maximum(swing, max(np.percentile(swing, 75) / 2, 1e-9))
    peaks = prominent_peaks(wave, SMALLEST_SHARE * swing, size)
    depth = volume.values[peaks[1:]] - np.minimum.reduceat(volume.values, peaks)[:-1]
    whole = np.isfinite(depth)
    peaks_s = volume.times_s[peaks]
    return Breaths(peaks_s[1:][whole], np.diff(peaks_s)[whole], depth[whole])


def breathing_rate_per_min(volume: Waveform, breaths: Breaths) -> float:
    if len(breaths) < FEWEST_BREATHS:
        raise Unmeasurable(NO_BREATHS)
    if breaths.duration_s.sum() < LEAST_COVERED_SHARE * volume.span_s:
        raise Unmeasurable("breaths were found in under half of the window")
    if _likeness(volume, breaths) < LEAST_LIKENESS:
        raise Unmeasurable(NO_BREATHS)
    if breaths.duration_s.mean() < 1 / FASTEST_HZ:
        raise Unmeasurable(ONLY_HEARTBEAT)
    return float(60 / breaths.duration_s.mean())


def _wave(volume: Waveform) -> Floats:
    values = bridged(volume.values)
    return low_passed(values, volume.fs_hz, FASTEST_HZ) - low_passed(values, volume.fs_hz, DRIFT_HZ)


def _likeness(volume: Waveform, breaths: Breaths) -> float:
    """How well the usual breath matches the mean one, each with half of its neighbours."""
    offsets_s = np.median(breaths.duration_s) * np.linspace(-1, 1, SHAPE_POINTS)
    shapes = np.interp(breaths.end_s[:, None] + offsets_s, volume.times_s, bridged(volume.values))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-12)
    usual = shapes.mean(axis=0)
    return float(np.median(shapes @ usual) / np.linalg.norm(usual))
