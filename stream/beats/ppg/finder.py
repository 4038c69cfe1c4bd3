"""Find the pulses of a PPG, and judge its quality, as the samples arrive."""

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.outbox import CompiledFinder
from vagal.stream.beats.ppg.filters import lowpass_taps
from vagal.stream.beats.ppg.scan import scan
from vagal.stream.beats.ppg.state import new_state

MIN_FS_HZ = 25.0
MAX_FS_HZ = 2000.0
DELAY_S = 0.4  # at most, from an upstroke to its report, once the pulse is known

_CLOCK_SLACK = 0.04
_NO_WAVE = np.zeros(0)


class PpgBeatFinder(CompiledFinder):
    """A `BeatFinder` for a PPG of any gain, offset and polarity. NaN marks a gap.

    A beat's position is the steepest point of its upstroke. `wave` is filled with the filtered
    signal at the working rate.
    """

    def __init__(self, fs_hz: float, *, wave: Floats = _NO_WAVE) -> None:
        if not MIN_FS_HZ * (1 - _CLOCK_SLACK) <= fs_hz <= MAX_FS_HZ * (1 + _CLOCK_SLACK):
            raise ValueError(
                f"pulses can be found in a PPG of {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz, "
                f"not {fs_hz:g} Hz: check the sampling rate, or resample the signal"
            )
        super().__init__(scan, DELAY_S, new_state(fs_hz), lowpass_taps(float(fs_hz)), wave)
