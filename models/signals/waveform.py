"""A stretch of one raw signal."""

from dataclasses import dataclass

import numpy as np

from vagal.models.intervals.series import Floats


@dataclass(frozen=True, eq=False)
class Waveform:
    """Evenly spaced samples on the same clock as the beats. NaN marks what is missing."""

    start_s: float
    fs_hz: float
    values: Floats  # acceleration has a column for each axis
    unit: str = ""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def times_s(self) -> Floats:
        return self.start_s + np.arange(len(self)) / self.fs_hz

    @property
    def span_s(self) -> float:
        return len(self) / self.fs_hz

    def at(self, times_s: Floats) -> Floats:
        """Linearly interpolated; NaN in a gap and beyond the ends."""
        from vagal.models.signals.loops import line_at

        positions = (times_s - self.start_s) * self.fs_hz
        values = np.ascontiguousarray(self.values, dtype=np.float64)
        return line_at(values, positions.ravel()).reshape(positions.shape)


def bridged(values: Floats) -> Floats:
    """With straight lines across missing samples, so that a filter can run. No copy if whole."""
    present = np.isfinite(values)
    if present.all():
        return values
    if not present.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])
