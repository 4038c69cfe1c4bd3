"""What every source hands to the pipeline. Times are seconds from the start of the signal."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
JOIN_TOLERANCE_S = 0.0005  # two intervals this close share their beat


class Signal(StrEnum):
    ECG = "ecg"
    PPG = "ppg"
    RR = "rr"
    PRESSURE = "pressure"
    RESPIRATION = "respiration"
    ACCELERATION = "acceleration"


@dataclass(frozen=True, eq=False)
class Samples:
    """Evenly spaced samples of one waveform.

    NaN marks a missing sample. A `start_s` away from the end of the chunk before marks a gap.
    Acceleration is in g with shape (n, 3); pressure is in mmHg; the rest may have any scale.
    """

    signal: Signal
    fs_hz: float
    start_s: float
    values: Floats
    unit: str = ""
    lead_off: bool = False  # the sensor itself says that it has no contact

    @property
    def end_s(self) -> float:
        """When the next chunk should start."""
        return self.start_s + len(self.values) / self.fs_hz


@dataclass(frozen=True, eq=False)
class Intervals:
    """Beat-to-beat intervals that a device or another program measured.

    An interval that does not start where the one before ended comes after a gap.
    """

    end_s: Floats  # time of the beat that closes each interval
    rr_ms: Floats
    from_pulse: bool = False  # timed on an optical pulse and not on an ECG
    until_s: float | None = None  # the source is alive and has no further beat up to this time


class Link(StrEnum):
    CONNECTING = "connecting"
    CONNECTED = "connected"
    LOST = "lost"
    ENDED = "ended"
    REMOVED = "removed"  # the bed is gone from the ward, and displays drop it


@dataclass(frozen=True)
class Notice:
    """News about the source. Fields left at their defaults change nothing."""

    message: str = ""
    link: Link | None = None
    dropped_count: int = 0  # messages or frames lost since the last notice
    battery_pct: float | None = None
    contact: bool | None = None
    beats_from: Signal | None = None  # the signal to find beats in from now on
    patience_s: float | None = None  # silence that is normal from now on: warm-up or batching


Chunk = Samples | Intervals | Notice
