"""A breathing rate without a breathing sensor, from the chest's tilt or the height of the QRS.

The intervals themselves are not used: their breathing wave is what neuropathy takes away, and
the wave that is left would pass for slow breathing.
"""

from functools import cache

import numpy as np

from vagal.models.hrv.spectrum import periodic_hann, segment_samples
from vagal.models.hrv.trend import detrended
from vagal.models.intervals.series import Floats, IntervalSeries, Mask
from vagal.models.signals.filters import low_passed, low_passed_at, median_row
from vagal.models.signals.waveform import Waveform, bridged

GRID_HZ = 4.0
SEGMENT_S, SEGMENT_STEP_S = 32.0, 8.0
SEGMENT = int(SEGMENT_S * GRID_HZ)
FREQUENCY_STEP_HZ = 1 / (8 * SEGMENT_S)
SLOWEST_HZ, FASTEST_HZ = 0.075, 0.75
PEAK_WIDTH_HZ = 0.045  # to either side
LEAST_PEAK_SHARE = 0.4  # of a segment's power, for its peak to count as breathing
SLOW_HZ, LEAST_SLOW_PEAK_SHARE = 0.15, 0.65  # drift alone makes lesser peaks down there
LEAST_AGREEING_SHARE = 0.5  # of the segments
FEWEST_AGREEING = 9
MOST_BRIDGED_SHARE = 0.2
QRS_OFFSETS_S = np.linspace(-0.06, 0.06, 31)
QRS_HZ = 35.0
COMPONENT_COUNT = 2


def rate_from_acceleration(acceleration: Waveform) -> float | None:
    """Breaths a minute, or None if no rhythm stands out."""
    grid_s = _grid_s(acceleration)
    axes = [
        np.interp(grid_s, acceleration.times_s, low_passed(bridged(axis), acceleration.fs_hz, 1.0))
        for axis in acceleration.values.T
    ]
    present = np.isfinite(acceleration.values).all(axis=1)
    return _rate(np.array(axes), np.interp(grid_s, acceleration.times_s, present) < 1, FASTEST_HZ)


def rate_from_ecg(ecg: Waveform, series: IntervalSeries) -> float | None:
    """The heart turns with each breath, which changes the QRS. Blind above half the heart rate."""
    beats_s = series.nn_end_s[np.isfinite(ecg.at(series.nn_end_s))]
    if len(beats_s) < SEGMENT_S / 2:
        return None
    shapes = low_passed_at(ecg, QRS_HZ, beats_s[:, None] + QRS_OFFSETS_S)
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes -= median_row(shapes)
    # Limited in size, so that a few noisy beats cannot choose the directions.
    sizes = np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    shapes *= np.minimum(1, 3 * np.median(sizes) / sizes)
    components = (
        shapes @ np.linalg.eigh(shapes.T @ shapes).eigenvectors[:, : -COMPONENT_COUNT - 1 : -1]
    )
    grid_s, usual_s = _grid_s(ecg), np.median(series.nn_ms) / 1000
    edges_s = np.concatenate(([-np.inf], beats_s, [np.inf]))
    missing = np.diff(edges_s)[beats_s.searchsorted(grid_s)] > 1.5 * usual_s
    traces = np.array([np.interp(grid_s, beats_s, component) for component in components.T])
    return _rate(traces, missing, min(FASTEST_HZ, 0.5 / usual_s))


def _grid_s(waveform: Waveform) -> Floats:
    return waveform.start_s + np.arange(int(waveform.span_s * GRID_HZ)) / GRID_HZ


def _rate(traces: Floats, missing: Mask, fastest_hz: float) -> float | None:
    """The spectral peak on which most segments agree, each in the trace in which it is clearest."""
    samples = segment_samples(traces.shape[1], SEGMENT, int(SEGMENT_STEP_S * GRID_HZ))
    if not len(samples) or fastest_hz <= 2 * SLOWEST_HZ:
        return None
    freq_hz, power = segment_spectra(traces[:, samples], fastest_hz)
    peaks = (power * (freq_hz >= SLOWEST_HZ)).argmax(axis=-1)
    away = np.abs(np.arange(len(freq_hz)) - peaks[..., None])
    in_peak = power.sum(axis=-1, where=away <= round(PEAK_WIDTH_HZ / FREQUENCY_STEP_HZ))
    shares = in_peak / np.maximum(power[..., freq_hz >= SLOWEST_HZ / 2].sum(axis=-1), 1e-30)
    shares[freq_hz[peaks - 1] < SLOWEST_HZ] = 0  # the skirt of a drift, not a peak
    shares[(freq_hz[peaks] < SLOW_HZ) & (shares < LEAST_SLOW_PEAK_SHARE)] = 0
    clear = shares.max(axis=0) >= LEAST_PEAK_SHARE
    clear &= missing[samples].mean(axis=1) <= MOST_BRIDGED_SHARE
    peaks_hz = freq_hz[np.take_along_axis(peaks, shares.argmax(axis=0)[None], 0)[0]][clear]
    if not len(peaks_hz):
        return None
    # Noise has peaks too, but they do not stay put.
    agreeing = np.abs(peaks_hz - np.median(peaks_hz)) <= PEAK_WIDTH_HZ
    if agreeing.sum() < max(FEWEST_AGREEING, LEAST_AGREEING_SHARE * len(samples)):
        return None
    return float(60 * peaks_hz[agreeing].mean())


def segment_spectra(segments: Floats, fastest_hz: float) -> tuple[Floats, Floats]:
    """Frequencies up to the fastest, and each segment's power at them, in no set unit."""
    freq_hz, waves = _waves()
    count = freq_hz.searchsorted(fastest_hz, "right")
    cosine, sine = segments.reshape(-1, SEGMENT) @ waves[..., :count]
    return freq_hz[:count], (cosine**2 + sine**2).reshape(*segments.shape[:-1], count)


@cache
def _waves() -> tuple[Floats, Floats]:
    """Tapered cosines and sines, one a column. Without a trend of their own, they see none."""
    freq_hz = np.arange(round(FASTEST_HZ / FREQUENCY_STEP_HZ) + 1.0) * FREQUENCY_STEP_HZ
    time_s = np.arange(SEGMENT) / GRID_HZ
    phases = 2 * np.pi * np.outer(freq_hz, time_s)
    tapered = np.array([np.cos(phases), np.sin(phases)]) * periodic_hann(SEGMENT)
    return freq_hz, detrended(tapered, time_s, "linear").swapaxes(1, 2).copy()
