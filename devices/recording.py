"""A recording as every file reader and the simulator present it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from vagal.devices.chunks import Intervals, Samples, Signal


@dataclass(frozen=True)
class Channel:
    """One signal of a recording, read in pieces so that its length does not matter."""

    name: str
    signal: Signal | None  # None when the file does not say, or for a kind that we do not use
    fs_hz: float | None  # None for intervals
    unit: str
    pieces: Callable[[], Iterator[Samples | Intervals]]  # from the start, anew on every call


@dataclass(frozen=True)
class Recording:
    name: str
    format: str
    channels: tuple[Channel, ...]
    duration_s: float  # infinite for a simulation with no end
    started_at: datetime | None = None
    notes: tuple[str, ...] = ()  # what was skipped or assumed, for the user to read
    simulated: bool = False  # of no real person
