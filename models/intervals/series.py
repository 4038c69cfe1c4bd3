"""Intervals as measured, each with the reason it is kept or left out."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]


class Verdict(IntEnum):
    """Compare an array with the `value`: NumPy takes five times as long over the member."""

    NORMAL = 0
    POOR_SIGNAL = 1  # preset by the pipeline
    ODD_SHAPE = 2  # preset by the pipeline: the closing beat is unlike the usual QRS
    OUT_OF_RANGE = 3
    MISSED_BEAT = 4
    EXTRA_BEAT = 5
    PREMATURE = 6
    AFTER_ECTOPIC = 7  # opened by a premature or odd-shaped beat
    OUTLIER = 8
    FIBRILLATION = 9


@dataclass(frozen=True, eq=False)
class IntervalSeries:
    end_s: Floats  # time of the beat that closes each interval
    rr_ms: Floats  # raw, never altered
    joined: Mask  # the interval starts at the beat that closed the one before: no gap between
    verdicts: NDArray[np.uint8]

    @classmethod
    def from_rr(cls, rr_ms: ArrayLike) -> "IntervalSeries":
        """An unbroken series whose first beat is at time zero, with every interval kept."""
        rr = np.asarray(rr_ms, dtype=np.float64)
        return cls(np.cumsum(rr) / 1000, rr, np.arange(len(rr)) > 0, np.zeros(len(rr), np.uint8))

    def __len__(self) -> int:
        return len(self.rr_ms)

    def with_verdicts(self, verdicts: ArrayLike) -> "IntervalSeries":
        return replace(self, verdicts=np.asarray(verdicts, dtype=np.uint8))

    @property
    def opening_s(self) -> Floats:
        """The time of the beat that opens each interval."""
        return self.end_s - self.rr_ms / 1000

    @property
    def span_s(self) -> float:
        """From the first beat to the last."""
        return float(self.end_s[-1] - self.end_s[0] + self.rr_ms[0] / 1000) if len(self) else 0.0

    @cached_property
    def kept(self) -> Mask:
        return self.verdicts == Verdict.NORMAL.value

    @cached_property
    def nn_ms(self) -> Floats:
        return self.rr_ms[self.kept]

    @cached_property
    def nn_end_s(self) -> Floats:
        return self.end_s[self.kept]

    @cached_property
    def adjacent(self) -> Mask:
        """For each step of `np.diff(nn_ms)`, whether its two intervals share a beat."""
        positions = np.flatnonzero(self.kept)
        return (np.diff(positions) == 1) & self.joined[positions[1:]]

    @cached_property
    def differences_ms(self) -> Floats:
        """Successive differences, none of which spans a gap or a rejected interval."""
        return np.diff(self.nn_ms)[self.adjacent]
