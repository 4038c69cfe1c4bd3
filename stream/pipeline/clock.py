"""From positions in a run of samples to the signal's own time."""

from collections import deque
from typing import NamedTuple

MEMORY_S = 30.0  # far longer than any beat waits for its decision


class _Anchor(NamedTuple):
    position: int
    t_s: float
    fs_hz: float


class SampleClock:
    """Counts samples from an anchor, so that rounding in chunk times never reaches a beat."""

    def __init__(self, start_s: float, fs_hz: float) -> None:
        self._anchors = deque([_Anchor(0, start_s, fs_hz)])
        self.count = 0

    @property
    def fs_hz(self) -> float:
        return self._anchors[-1].fs_hz

    @property
    def next_s(self) -> float:
        position, t_s, fs_hz = self._anchors[-1]
        return t_s + (self.count - position) / fs_hz

    def anchor(self, next_s: float, fs_hz: float) -> None:
        """Give the next sample a time, and those after it a rate."""
        self._anchors.append(_Anchor(self.count, next_s, fs_hz))
        while self._anchors[1].position < self.count - MEMORY_S * fs_hz:
            self._anchors.popleft()

    def time_s(self, position: float) -> float:
        for anchor in reversed(self._anchors):
            if anchor.position <= position:
                break
        return anchor.t_s + (position - anchor.position) / anchor.fs_hz
