"""A monitor as an output sees it, and events to give that output."""

from types import SimpleNamespace

from vagal.devices.chunks import Link
from vagal.stream.alarms.catalog import CATALOG
from vagal.stream.beats.findings import Quality
from vagal.stream.events import Alarm, AlarmState, Status


class Host:
    name = "monitor"

    def __init__(self):
        self.messages, self.faults = [], {}
        self.details = {
            "person_id": None,
            "age_years": None,
            "sex": None,
            "limits_summary": "usual",
        }

    def profile(self, source):
        return SimpleNamespace(is_patient=source != self.name, simulated=False, **self.details)

    def announce(self, message, source=None):
        self.messages.append(message)

    def set_fault(self, name, holds):
        self.faults[name] = holds


def alarm(name, state="raised", source="bed", latched=False):
    kind = CATALOG[name]
    return Alarm(
        source=source,
        t_s=12.0,
        name=name,
        priority=kind.priority,
        technical=kind.technical,
        state=AlarmState(state),
        message=kind.message,
        latched=latched,
        silent=kind.silent,
    )


def status(source="bed", hr_bpm=60.0, message=None):
    return Status(
        source=source,
        t_s=10.0,
        link=Link.CONNECTED,
        quality=Quality.GOOD if hr_bpm else Quality.MISSING,
        hr_bpm=hr_bpm,
        rmssd_ms=hr_bpm and 30.0,
        withheld={} if hr_bpm else {"hr_bpm": "no signal", "rmssd_ms": "no signal"},
        gap_count=0,
        dropped_count=0,
        skipped_window_count=0,
        message=message,
    )
