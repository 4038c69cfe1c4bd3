"""The result of analysing a whole recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from vagal.models.intervals.series import IntervalSeries
from vagal.stream.analysis.exhibits import AlarmStrip, Exhibit
from vagal.stream.events import Alarm, Screening, Window


@dataclass(frozen=True, kw_only=True)
class Analysis:
    source: str
    description: str  # what was read
    simulated: bool
    notes: tuple[str, ...]  # what was skipped or assumed
    duration_s: float
    interval_count: int  # before cleaning
    hr_bpm: float | None  # over every interval in good signal, whatever the rhythm
    rhythm: str
    from_pulse: bool
    rejected: Mapping[str, int]
    features: Mapping[str, float]
    withheld: Mapping[str, str]
    flags: Mapping[str, str] = field(default_factory=dict)  # what to say beside a feature
    screening: Screening
    alarms: tuple[Alarm, ...] = field(repr=False)
    windows: tuple[Window, ...] = field(repr=False)
    intervals: IntervalSeries = field(repr=False, compare=False)
    exhibit: Exhibit = field(repr=False, compare=False)  # the whole, or a typical window of it
    alarm_strips: tuple[AlarmStrip, ...] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as `vagal analyze --json` prints it."""
        shown = {name: value for name, value in vars(self).items() if name not in _UNPRINTED}
        return shown | {
            "notes": list(self.notes),
            "screening": self.screening.to_dict(),
            "alarms": [alarm.to_dict() for alarm in self.alarms],
        }


_UNPRINTED = ("simulated", "windows", "intervals", "exhibit", "alarm_strips")
