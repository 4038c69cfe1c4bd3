"""Everything that the monitor says. Times are seconds from the start of the signal."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cache
from typing import Any, ClassVar

from vagal.devices.chunks import Link, Samples
from vagal.models.intervals.series import IntervalSeries
from vagal.stream.beats.findings import Quality


@dataclass(frozen=True, kw_only=True)
class Event:
    event: ClassVar[str]
    source: str
    t_s: float

    def to_dict(self) -> dict[str, Any]:
        """The event as `--jsonl` prints it."""
        kind: type = type(self)
        return {name: getattr(self, name) for name in _shown_names(kind)}


@cache
def _shown_names(kind: type) -> tuple[str, ...]:
    return "event", *(each.name for each in fields(kind) if each.repr)


@dataclass(frozen=True, kw_only=True)
class Beat(Event):
    event = "beat"
    seen_s: float  # the last sample that the decision used
    rr_ms: float | None  # raw; None for the first beat and after a gap
    quality: Quality
    odd_shape: bool = False


@dataclass(frozen=True, kw_only=True)
class Window(Event):
    event = "window"
    start_s: float
    end_s: float
    features: Mapping[str, float]
    withheld: Mapping[str, str]
    rhythm: str
    from_pulse: bool
    rejected: Mapping[str, int]  # intervals left out, by reason
    flags: Mapping[str, str] = field(default_factory=dict)  # what to say beside a feature
    intervals: IntervalSeries = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Screening(Event):
    event = "screening"
    label: str | None
    probabilities: Mapping[str, float] | None
    reason: str | None  # why there is no label
    provisional: bool
    caveat: str  # must be shown wherever the label is
    drivers: Mapping[str, float]  # push towards (+) or away from (-) the label, strongest first
    age_years: float | None  # None when the model takes no age
    age_assumed: bool
    advice: str | None


class Priority(StrEnum):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"


class AlarmState(StrEnum):
    RAISED = "raised"
    CLEARED = "cleared"
    ACKNOWLEDGED = "acknowledged"


@dataclass(frozen=True, kw_only=True)
class Alarm(Event):
    event = "alarm"
    name: str
    priority: Priority
    technical: bool
    state: AlarmState
    message: str
    latched: bool = False  # over, but shown and sounded until someone acknowledges it
    silent: bool = False


@dataclass(frozen=True, kw_only=True)
class Status(Event):
    """Sent every second of signal, and whenever the source has something to say."""

    event = "status"
    link: Link
    quality: Quality | None  # None until it is known
    hr_bpm: float | None
    rmssd_ms: float | None  # over the last minute
    withheld: Mapping[str, str]  # why either of the two is None
    gap_count: int
    dropped_count: int
    skipped_window_count: int
    battery_pct: float | None = None
    message: str | None = None


@dataclass(frozen=True)
class Trace:
    """Raw samples on their way to a display. Not part of the output contract."""

    source: str
    samples: Samples
