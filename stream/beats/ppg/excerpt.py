"""The foot, steepest point and peak of each pulse in a stretch of PPG."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vagal.devices.chunks import Floats
from vagal.stream.beats.findings import FoundBeat, Quality
from vagal.stream.beats.kernel.resampling import TICK_HZ
from vagal.stream.beats.ppg.finder import PpgBeatFinder

_TROUGH_REACH = 30  # ticks from the steepest point
_PEAK_REACH = 35


class Pulses(NamedTuple):
    """In seconds from the first sample, timed between samples."""

    feet_s: Floats  # where the steepest tangent meets the level of the trough before it
    upstrokes_s: Floats
    peaks_s: Floats
    good: NDArray[np.bool_]


def find_pulses(values: Floats, fs_hz: float) -> Pulses:
    """The pulses that `PpgBeatFinder` finds. Raises ValueError for a rate that it does not take."""
    wave = np.zeros(int(len(values) * TICK_HZ / fs_hz) + _PEAK_REACH + 3)
    finder = PpgBeatFinder(fs_hz, wave=wave)
    found = [*finder.push(values), *finder.push(np.full(round(fs_hz), np.nan))]
    pulses = [pulse for pulse in found if isinstance(pulse, FoundBeat)]
    upstrokes = np.array([pulse.position for pulse in pulses]) * TICK_HZ / fs_hz
    good = np.array([pulse.quality is Quality.GOOD for pulse in pulses], dtype=bool)

    nearest = np.rint(upstrokes).astype(np.int64)
    around = wave.take(nearest[:, None] + np.arange(-_TROUGH_REACH, _PEAK_REACH + 1), mode="clip")
    around *= np.sign(around[:, [_TROUGH_REACH + 5]] - around[:, [_TROUGH_REACH - 5]])
    slopes = np.gradient(around, axis=1)
    rows = np.arange(len(around))
    steepest = _TROUGH_REACH - 4 + slopes[:, _TROUGH_REACH - 4 : _TROUGH_REACH + 5].argmax(axis=1)
    height = around[rows, steepest] - around[:, :_TROUGH_REACH].min(axis=1)
    feet = nearest + steepest - _TROUGH_REACH - height / slopes[rows, steepest]
    peaks = nearest + _first_fall(slopes[:, _TROUGH_REACH:])
    return Pulses(feet / TICK_HZ, upstrokes / TICK_HZ, peaks / TICK_HZ, good)


def _first_fall(slopes: Floats) -> Floats:
    """Where each row crosses zero, or comes nearest to it if the baseline keeps it climbing."""
    rows, falling = np.arange(len(slopes)), slopes[:, 1:] <= 0
    last = falling.argmax(axis=1)
    before, after = slopes[rows, last], slopes[rows, last + 1]
    share = np.divide(before, before - after, out=np.zeros(len(rows)), where=before > after)
    return np.where(falling.any(axis=1), last + share, slopes.argmin(axis=1))
