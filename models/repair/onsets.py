"""Where the cycles of each kind of signal begin, as sample numbers."""

import numpy as np

from vagal.models.intervals.series import Floats, Positions
from vagal.models.signals.filters import low_passed
from vagal.models.signals.peaks import prominent_peaks
from vagal.models.signals.waveform import Waveform, bridged

P_LEAD_S, P_LEAD_SHARE = 0.25, 0.3  # of an interval, at fast rates
PULSE_HZ, PULSE_REACH_S, RISE_S = 12.0, 3.0, 0.3
BREATH_HZ, BREATH_DRIFT_HZ, BREATH_REACH_S = 0.9, 0.04, 20.0
SMALLEST_SHARE = 0.3  # of the usual swing, for a wave to be a cycle
SWING_BLOCK_COUNT = 15


def ecg_onsets(ecg: Waveform, r_peaks_s: Floats) -> Positions:
    """Just before each P wave."""
    if len(r_peaks_s) < 2:
        return np.empty(0, np.intp)
    lead_s = min(P_LEAD_S, P_LEAD_SHARE * np.median(np.diff(r_peaks_s)))
    onsets = np.unique(np.round((r_peaks_s - lead_s - ecg.start_s) * ecg.fs_hz).astype(np.intp))
    return onsets[(onsets >= 0) & (onsets < len(ecg))]


def pressure_onsets(pressure: Waveform) -> Positions:
    """The diastolic points."""
    wave = low_passed(bridged(pressure.values), pressure.fs_hz, PULSE_HZ)
    peaks, rise = _peaks(wave, round(PULSE_REACH_S * pressure.fs_hz)), RISE_S * pressure.fs_hz
    starts = np.maximum(peaks - round(rise), np.append(0, peaks)[:-1])
    troughs = [a + _foot(wave[a : b + 1]) for a, b in zip(starts, peaks, strict=True)]
    return np.array(troughs, np.intp)


def breath_onsets(breathing: Waveform) -> Positions:
    """The last upward zero crossing before each crest."""
    values, fs_hz = bridged(breathing.values), breathing.fs_hz
    wave = low_passed(values, fs_hz, BREATH_HZ) - low_passed(values, fs_hz, BREATH_DRIFT_HZ)
    crossings = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0)) + 1
    latest = crossings.searchsorted(_peaks(wave, round(BREATH_REACH_S * fs_hz))) - 1
    return np.unique(crossings[latest[latest >= 0]])


def _foot(rise: Floats) -> int:
    """Farthest below the chord. The lowest point may be the notch of the pulse before."""
    return int((rise - np.linspace(rise[0], rise[-1], len(rise))).argmin())


def _peaks(wave: Floats, reach: int) -> Positions:
    """Those that stand out by a share of the usual swing over `reach` samples."""
    from scipy.ndimage import median_filter

    starts = np.arange(0, len(wave), reach)
    swings = np.maximum.reduceat(wave, starts) - np.minimum.reduceat(wave, starts)
    # The floor keeps the ripples of a long dropout from passing as cycles.
    usual = np.maximum(median_filter(swings, SWING_BLOCK_COUNT), np.median(swings) / 2)
    least = np.repeat(SMALLEST_SHARE * usual + 1e-9, reach)[: len(wave)]
    return prominent_peaks(wave, least, max(3, reach))
