"""What monitors publish, as a station reads it. Anyone may have sent it, so all is bounded."""

from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from vagal.devices.chunks import Link
from vagal.stream.beats.findings import Quality
from vagal.stream.events import AlarmState, Priority
from vagal.stream.outputs.protocol import Count, Name, Seconds, Stamped

LONGEST_BYTES = 256_000
MOST_ALARM_COUNT = 50  # of one bed at one time

Text = Annotated[str, Meta(max_length=2000)]
AlarmName = Annotated[str, Meta(pattern=r"\A[a-z0-9_]{1,40}\Z")]
Number = Annotated[float, Meta(ge=-1e15, le=1e15)]
Years = Annotated[float, Meta(ge=0, le=150)]
Share = Annotated[float, Meta(ge=0, le=1)]
Reasons = Annotated[dict[Name, Text], Meta(max_length=2000)]
Numbers = Annotated[dict[Name, Number], Meta(max_length=2000)]


class Run(Stamped):
    stopped: bool


class Heartbeat(Stamped):
    uptime_s: Seconds
    bed_count: Count


class Dismissal(Stamped):
    by: Name


class HeldAlarm(Struct, kw_only=True):
    name: AlarmName
    priority: Priority
    technical: bool
    silent: bool
    message: Text
    since_s: Seconds
    latched: bool
    acknowledged: bool
    seq: Count  # of the event that raised it


class State(Stamped):
    source: Name
    link: Link
    seq: Count  # of the bed's last alarm event
    alarms: Annotated[list[HeldAlarm], Meta(max_length=MOST_ALARM_COUNT)]
    patient: bool
    simulated: bool
    person: Name | None
    age_years: Years | None
    sex: Name | None
    limits: Text


class AlarmMessage(Stamped):
    t_s: Seconds
    name: AlarmName
    priority: Priority
    technical: bool
    state: AlarmState
    message: Text
    latched: bool
    silent: bool
    seq: Count
    by: Name | None = None


class EventMessage(Stamped):
    t_s: Seconds

    def fields(self) -> dict[str, Any]:
        """Those of the event that it carries."""
        fields = msgspec.structs.asdict(self)
        del fields["version"], fields["run"]
        return fields


class StatusMessage(EventMessage):
    link: Link
    quality: Quality | None
    hr_bpm: Annotated[float, Meta(ge=0, le=999)] | None
    rmssd_ms: Annotated[float, Meta(ge=0, le=1e6)] | None
    withheld: Reasons
    gap_count: Count
    dropped_count: Count
    skipped_window_count: Count
    battery_pct: Annotated[float, Meta(ge=0, le=999)] | None


class WindowMessage(EventMessage):
    start_s: Seconds
    end_s: Seconds
    features: Numbers
    withheld: Reasons
    rhythm: Name
    from_pulse: bool
    rejected: Annotated[dict[Name, Count], Meta(max_length=50)]
    flags: Reasons

    def __post_init__(self) -> None:
        if "rmssd_ms" not in self.features and "rmssd_ms" not in self.withheld:
            raise ValueError("a window gives RMSSD or says why not")


class ScreeningMessage(EventMessage):
    label: Name | None
    probabilities: Annotated[dict[Name, Share], Meta(max_length=50)] | None
    reason: Text | None
    provisional: bool
    caveat: Text
    drivers: Numbers
    age_years: Years | None
    age_assumed: bool
    advice: Text | None

    def __post_init__(self) -> None:
        if self.age_assumed and self.age_years is None:
            raise ValueError("an assumed age is given")


# By the last level of their topics, in the order of subscribing: a run before what belongs to it.
OF_MONITORS: dict[str, type[Stamped]] = {"run": Run, "dismissed": Dismissal, "heartbeat": Heartbeat}
OF_BEDS: dict[str, type[Stamped]] = {
    "state": State,
    "alarm": AlarmMessage,
    "status": StatusMessage,
    "window": WindowMessage,
    "screening": ScreeningMessage,
}
_DECODERS = {kind: msgspec.json.Decoder(kind) for kind in (OF_MONITORS | OF_BEDS).values()}


def decode(kind: type[Stamped], payload: bytes) -> Stamped:
    """Raises ValueError."""
    if len(payload) > LONGEST_BYTES:
        raise ValueError(f"it is over {LONGEST_BYTES} bytes long")
    try:
        message = _DECODERS[kind].decode(payload)
    except (msgspec.DecodeError, RecursionError) as error:
        raise ValueError(str(error)) from None
    if getattr(message, "link", None) is Link.REMOVED:
        raise ValueError("a bed leaves by the erasure of its state")
    return message
