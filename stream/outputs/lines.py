"""Events as lines of text: JSON for programs, plain words for people."""

import json
from collections.abc import Mapping

from vagal.models.indices.table import INDICES
from vagal.stream.events import Alarm, AlarmState, Event, Screening, Status, Window
from vagal.stream.wording import MARKS, clock_time, number, printable, screening_sentences

STATUS_PERIOD_S = 5.0
MAIN_INDICES = (
    "mean_hr_bpm",
    "sdnn_ms",
    "rmssd_ms",
    "lf_ms2",
    "hf_ms2",
    "cvi",
    "brs_seq_ms_per_mmhg",
)

_strict_json = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def json_line(event: Event) -> str:
    return _strict_json(event.to_dict())


class PlainLines:
    """Leaves out single beats, and statuses that say nothing new."""

    def __init__(self, name_sources: bool) -> None:
        self._name_sources = name_sources
        self._last: dict[str, Status] = {}

    def __call__(self, event: Event) -> str | None:
        text = self._text(event)
        source = f"{event.source}  " if self._name_sources else ""
        return printable(f"{clock_time(event.t_s)}  {source}{text}") if text else None

    def _text(self, event: Event) -> str | None:
        match event:
            case Alarm():
                return _alarm(event)
            case Window():
                indices = _indices(event.features, event.withheld, event.from_pulse)
                return ". ".join([indices, *_flags(event.flags)])
            case Screening():
                return "Screening: " + " ".join(screening_sentences(event))
            case Status():
                return event.message or self._status(event)
        return None

    def _status(self, status: Status) -> str | None:
        last = self._last.get(status.source)
        if last and last.link == status.link and status.t_s - last.t_s < STATUS_PERIOD_S:
            return None
        self._last[status.source] = status
        rate = f"withheld ({status.withheld.get('hr_bpm')})"
        if status.hr_bpm is not None:
            rate = f"{status.hr_bpm:.0f} bpm"
        return f"Heart rate {rate}, signal {status.quality or 'awaited'}, link {status.link}"


def _alarm(alarm: Alarm) -> str:
    kind = "technical" if alarm.technical else "patient"
    text = f"ALARM {MARKS[alarm.priority]} {alarm.name} {alarm.state} ({alarm.priority}, {kind})"
    return f"{text}: {alarm.message}" if alarm.state is AlarmState.RAISED else text


def _flags(flags: Mapping[str, str]) -> list[str]:
    return [f"{INDICES[name].label}: {flags[name]}" for name in MAIN_INDICES if name in flags]


def _indices(features: Mapping[str, float], withheld: Mapping[str, str], from_pulse: bool) -> str:
    title = "Pulse-derived indices" if from_pulse else "Indices"
    shown = [
        f"{INDICES[name].label} {number(features[name])} {INDICES[name].unit}".strip()
        for name in MAIN_INDICES
        if name in features
    ]
    return f"{title}: {', '.join(shown)}" if shown else f"{title} withheld: {withheld['rmssd_ms']}"
