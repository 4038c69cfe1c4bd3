"""Most boards send no checksum, so a damaged byte can turn one sample into a tall spike."""

import math
from collections import deque

import numpy as np

from vagal.devices.serial_boards.timing.batch import Sample

ISOLATION = 8.0  # times the steps around it; a QRS complex always moves its neighbours too
SWING_SHARE = 0.5  # of the recent range; a smaller spike passes for noise
SLOW_SWING_SHARE = 1.5  # where samples are so far apart that one can hold a whole R wave
SLOW_HZ = 200.0
SMALLEST_STEP_COUNT = 16  # so that the last bit of a quiet converter is never a spike
SWING_S = 4.0
LOOK_AHEAD = 2


class SpikeGuard:
    """Gives None for such a sample: it may as well be two lines run together across a loss."""

    def __init__(self) -> None:
        self.spike_count = 0
        self._waiting: deque[Sample] = deque()
        self._passed: deque[float] = deque()
        self._smallest_step = math.inf

    def push(self, sample: Sample, fs_hz: float) -> list[Sample | None]:
        self._waiting.append(sample)
        if len(self._waiting) <= LOOK_AHEAD:
            return []
        sample = self._waiting.popleft()
        value = sample.values[0]
        if not math.isfinite(value):
            return [sample]
        if self._is_spike(value, fs_hz):
            self.spike_count += 1
            return [None]
        if self._passed and value != self._passed[-1]:
            self._smallest_step = min(self._smallest_step, abs(value - self._passed[-1]))
        self._passed.append(value)
        while len(self._passed) > SWING_S * fs_hz:
            self._passed.popleft()
        return [sample]

    def flush(self) -> list[Sample]:
        waiting = list(self._waiting)
        self._waiting.clear()
        return waiting

    def _is_spike(self, value: float, fs_hz: float) -> bool:
        if len(self._passed) < 3:
            return False
        before = self._passed[-1]
        height = abs(value - before)
        if height <= SMALLEST_STEP_COUNT * self._smallest_step:
            return False
        after, later = (sample.values[0] for sample in self._waiting)
        steps = (before - self._passed[-2], after - before, later - after)
        if math.isnan(after) or any(ISOLATION * abs(step) >= height for step in steps):
            return False
        share = SLOW_SWING_SHARE if fs_hz < SLOW_HZ else SWING_SHARE
        return height > max(share * self._swing(), ISOLATION * self._usual_step())

    def _usual_step(self) -> float:
        """While a heart stands still the swing is only noise, and calm neighbours only chance."""
        return float(np.median(np.abs(np.diff(self._passed))))

    def _swing(self) -> float:
        """Taken over medians of three, so that one spike let through does not excuse the next."""
        passed = np.array(self._passed)
        return float(np.ptp(np.median((passed[:-2], passed[1:-1], passed[2:]), axis=0)))
