"""What any row of a remote station has: a profile, and a status that holds no values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from vagal.devices.chunks import Link
from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.beats.findings import Quality
from vagal.stream.events import Alarm, AlarmState, Event, Status
from vagal.stream.running.profile import SourceProfile

Emit = Callable[[Event], None]


def blank_profile(name: str, description: str = "", is_patient: bool = False) -> SourceProfile:
    return SourceProfile(
        name, description, False, is_patient, age_years=None, sex=None, limits_summary=""
    )


@dataclass(frozen=True, kw_only=True)
class Reply(Status):
    """The answer to a key, which must be seen whatever else is on the screen."""


def blank_status(source: str, t_s: float, link: Link, why: str) -> Status:
    return Status(
        source=source,
        t_s=t_s,
        link=link,
        quality=Quality.MISSING if link is Link.LOST else None,
        hr_bpm=None,
        rmssd_ms=None,
        withheld={"hr_bpm": why, "rmssd_ms": why},
        gap_count=0,
        dropped_count=0,
        skipped_window_count=0,
    )


class OwnRow:
    """The station itself, or a monitor as the station judges it. Its time is the station's."""

    def __init__(self, source: str, description: str, emit: Emit) -> None:
        self.profile = blank_profile(source, description)
        self._emit = emit
        self._alarms = AlarmLifecycle(source)

    def status(self, now_s: float, message: str, link: Link = Link.CONNECTED) -> Status:
        status = blank_status(self.profile.name, round(now_s, 3), link, "not a bed")
        return replace(status, message=message)

    def note(self, now_s: float, message: str) -> None:
        self._emit(self.status(now_s, message))

    def hold(self, now_s: float, causes: Mapping[str, str]) -> None:
        """The alarms that hold now, each with what to add to its message."""
        for alarm in self._alarms.update(round(now_s, 3), causes.keys()):
            self._emit(_explained(alarm, causes))

    def acknowledge(self, now_s: float) -> None:
        for alarm in self._alarms.acknowledge(round(now_s, 3)):
            self._emit(alarm)

    def end(self, now_s: float, message: str) -> None:
        self._emit(self.status(now_s, message, Link.ENDED))

    def leave(self, now_s: float, message: str) -> None:
        self.hold(now_s, {})
        self._emit(self.status(now_s, message, Link.REMOVED))


def _explained(alarm: Alarm, causes: Mapping[str, str]) -> Alarm:
    if alarm.state is not AlarmState.RAISED:
        return alarm
    return replace(alarm, message=f"{alarm.message} {causes[alarm.name]}".strip())
