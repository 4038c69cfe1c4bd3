"""One published bed, turned back into the events that its monitor's own screen gets.

Alarm events bring each change at once. The state, which is repeated, mends whatever was missed.
"""

import math
from dataclasses import replace

from msgspec import structs

from vagal.devices.chunks import Link
from vagal.models.intervals.series import IntervalSeries
from vagal.stream.beats.findings import Quality
from vagal.stream.events import Alarm, AlarmState, Screening, Status, Window
from vagal.stream.running.profile import SourceProfile
from vagal.stream.station.messages import (
    MOST_ALARM_COUNT,
    AlarmMessage,
    HeldAlarm,
    ScreeningMessage,
    State,
    StatusMessage,
    WindowMessage,
)
from vagal.stream.station.rows import Emit, blank_profile, blank_status

RECENT_S = 2.0  # a note is a status, and must not pass older values off as new

_STAY_AT_THE_BEDSIDE = IntervalSeries.from_rr([])
_WHY_NO_VALUES = {Link.LOST: "no signal", Link.ENDED: "the signal has ended"}


class RemoteBed:
    """It says nothing until it is shown."""

    def __init__(self, monitor: str, identifier: str, source: str, emit: Emit) -> None:
        self.monitor, self.identifier, self.source = monitor, identifier, source
        self.profile = blank_profile(source)
        self.link = Link.CONNECTING  # as its monitor last said
        self.is_shown = False
        self.heard_s = 0.0
        self._emit = emit
        self._seq = 0
        self._alarms: dict[str, HeldAlarm] = {}
        self._raisings: dict[str, Alarm] = {}  # those still on their way to the screen
        self._results: dict[str, Window | Screening] = {}  # held until there is a signal
        self._status: Status | None = None
        self._status_at_s = -math.inf
        self._t_s = 0.0

    @property
    def is_monitored(self) -> bool:
        return self.profile.is_patient and self.link is not Link.ENDED

    @property
    def unacknowledged(self) -> set[int]:
        return {alarm.seq for alarm in self._alarms.values() if not alarm.acknowledged}

    @property
    def seen(self) -> set[int]:
        """The unacknowledged alarms that have reached the screen."""
        return self.unacknowledged - {self._alarms[name].seq for name in self._raisings}

    def mark_seen(self, alarm: Alarm) -> None:
        if self._raisings.get(alarm.name) is alarm:
            del self._raisings[alarm.name]

    def show(self, why_unwatched: str = "") -> None:
        """A monitor's row for its own faults appears with the first of them."""
        if self.is_shown or not (self.profile.is_patient or self._alarms):
            return
        self.is_shown = True
        if why_unwatched and self.is_monitored:
            self.withdraw(why_unwatched)
        else:
            self._say_link()
        self._tell_changes({})

    def withdraw(self, why: str) -> None:
        self._status = None
        if self.is_shown and self.is_monitored:
            self._emit(self._blank(Link.LOST, why))

    def resume(self) -> None:
        """Its monitor is back. A silent bed sends no status that would say so."""
        if self.is_shown and self.is_monitored:
            self._say_link()

    def leave(self, message: str) -> None:
        before, self._alarms = self._alarms, {}
        if self.is_shown:
            self._tell_changes(before)
            self._emit(replace(self._blank(Link.REMOVED, "it has left"), message=message))
        self.is_shown, self._status = False, None

    def take_state(self, state: State, now_s: float) -> None:
        self.heard_s = now_s
        before, link = self.profile, self.link
        self.link = state.link
        self.profile = SourceProfile(
            self.source,
            f"On the monitor {self.monitor}" if state.patient else "Faults of the monitor",
            is_patient=state.patient,
            simulated=state.simulated,
            person_id=state.person,
            age_years=state.age_years,
            sex=state.sex,
            limits_summary=state.limits,
        )
        if self.is_shown and self.link is not link and self.link in (Link.LOST, Link.ENDED):
            self._say_link()  # no status may follow
        if self.is_shown and self.profile != before:
            self._note(f"Its person or limits have changed. Limits: {state.limits}.", now_s)
        if state.seq >= self._seq:
            held, self._seq = self._alarms, state.seq
            self._alarms = {alarm.name: alarm for alarm in state.alarms}
            if self.is_shown:
                self._tell_changes(held)

    def take_alarm(self, message: AlarmMessage, now_s: float) -> None:
        if message.seq <= self._seq:
            return
        if message.name not in self._alarms and len(self._alarms) >= MOST_ALARM_COUNT:
            raise ValueError("the bed has too many alarms")
        self._seq = message.seq
        before = self._alarms.pop(message.name, None)
        held = _held(message, before)
        if _stays(message, before):
            self._alarms[message.name] = held
        if self.is_shown:
            self._tell(held, message.state, message.t_s, message.latched)
            if message.by:
                what = message.name.replace("_", " ")
                self._note(f"Acknowledged from the station {message.by}: {what}.", now_s)

    def take_status(self, message: StatusMessage, now_s: float) -> None:
        if not (self.is_shown and self.profile.is_patient):
            return
        if message.t_s < self._t_s - 1:  # it left and came back while we did not listen
            alarms = self._alarms
            self.leave("It has started again.")
            self._alarms, self._t_s = alarms, 0.0
            self.show()
        self._t_s, self.link = message.t_s, message.link
        self._status, self._status_at_s = Status(source=self.source, **message.fields()), now_s
        self._emit(self._status)
        self._release_results()

    def take_result(self, message: WindowMessage | ScreeningMessage) -> None:
        fields = message.fields()
        fields["source"] = self.source
        if isinstance(message, WindowMessage):
            self._results["window"] = Window(intervals=_STAY_AT_THE_BEDSIDE, **fields)
        else:
            self._results["screening"] = Screening(**fields)
        self._release_results()

    def forget_result(self, kind: str) -> None:
        self._results.pop(kind, None)

    def _release_results(self) -> None:
        """A silent bed's time stands still, so a retained result would pass for a recent one."""
        if self._results and self._status and self._status.quality is not Quality.MISSING:
            for kind, result in list(self._results.items()):
                if result.t_s <= self._t_s + RECENT_S:  # one from ahead may be an earlier bed's
                    self._emit(self._results.pop(kind))

    def _blank(self, link: Link, why: str) -> Status:
        return blank_status(self.source, self._t_s, link, why)

    def _say_link(self) -> None:
        self._status = None
        status = self._blank(self.link, _WHY_NO_VALUES.get(self.link, "waiting for its monitor"))
        self._emit(
            status if self.profile.is_patient else replace(status, message=self.profile.description)
        )

    def _note(self, message: str, now_s: float) -> None:
        status = self._status if now_s - self._status_at_s < RECENT_S else None
        status = status or self._blank(self.link, _WHY_NO_VALUES.get(self.link, "no recent status"))
        self._emit(replace(status, message=message))

    def _tell_changes(self, before: dict[str, HeldAlarm]) -> None:
        for name in before.keys() - self._alarms.keys():
            self._tell(before[name], AlarmState.CLEARED, self._t_s)
        for name, alarm in self._alarms.items():
            told = before.get(name)
            if told is None or told.seq != alarm.seq:
                told = None
                self._tell(alarm, AlarmState.RAISED, alarm.since_s)
            t_s = max(self._t_s, alarm.since_s)
            if alarm.latched and not (told and told.latched):
                self._tell(alarm, AlarmState.CLEARED, t_s, latched=True)
            if alarm.acknowledged and not (told and told.acknowledged):
                self._tell(alarm, AlarmState.ACKNOWLEDGED, t_s)

    def _tell(self, held: HeldAlarm, state: AlarmState, t_s: float, latched: bool = False) -> None:
        alarm = Alarm(
            source=self.source,
            t_s=t_s,
            name=held.name,
            priority=held.priority,
            technical=held.technical,
            state=state,
            message=held.message,
            latched=latched,
            silent=held.silent,
        )
        if held.name not in self._alarms:
            self._raisings.pop(held.name, None)
        elif state is AlarmState.RAISED:
            self._raisings[held.name] = alarm
        self._emit(alarm)


def _stays(message: AlarmMessage, before: HeldAlarm | None) -> bool:
    if message.state is AlarmState.ACKNOWLEDGED:
        return before is not None and not before.latched
    return message.state is AlarmState.RAISED or message.latched


def _held(message: AlarmMessage, before: HeldAlarm | None) -> HeldAlarm:
    is_acknowledged = message.state is AlarmState.ACKNOWLEDGED
    if before and message.state is not AlarmState.RAISED:
        return structs.replace(before, latched=message.latched, acknowledged=is_acknowledged)
    return HeldAlarm(
        name=message.name,
        priority=message.priority,
        technical=message.technical,
        silent=message.silent,
        message=message.message,
        since_s=message.t_s,
        latched=message.latched,
        acknowledged=is_acknowledged,
        seq=message.seq,
    )
