"""Find the beats of an ECG, and judge its quality, as the samples arrive."""

import numpy as np

from vagal.stream.beats.kernel.outbox import CompiledFinder
from vagal.stream.beats.qrs.filters import lowpass_taps
from vagal.stream.beats.qrs.network import TRACE_COLUMNS, load_networks
from vagal.stream.beats.qrs.scan import scan
from vagal.stream.beats.qrs.state import new_state

MIN_FS_HZ = 100.0
MAX_FS_HZ = 2000.0
MAX_DELAY_S = 1.1  # from a peak to its report, when the beat needed a second look

_CLOCK_SLACK = 0.02
_NO_TRACE = np.zeros((0, TRACE_COLUMNS), np.float32)


class EcgBeatFinder(CompiledFinder):
    """A `BeatFinder` for one ECG lead of any gain, offset and polarity. NaN marks a gap.

    Training passes its own `networks`, and a `trace` to be filled with what they were asked.
    """

    def __init__(
        self, fs_hz: float, *, networks: np.ndarray | None = None, trace: np.ndarray = _NO_TRACE
    ) -> None:
        if not (1 - _CLOCK_SLACK) * MIN_FS_HZ <= fs_hz <= (1 + _CLOCK_SLACK) * MAX_FS_HZ:
            raise ValueError(
                f"beats can be found in an ECG of {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz, "
                f"not {fs_hz:g} Hz: check the sampling rate, or resample the signal"
            )
        taps = lowpass_taps(float(fs_hz))
        networks = load_networks() if networks is None else networks
        super().__init__(scan, MAX_DELAY_S, new_state(fs_hz, taps.shape[1]), taps, networks, trace)
