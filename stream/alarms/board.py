"""Which alarms a display shows and when its bell rings. Wall time comes in as an argument."""

from dataclasses import dataclass, replace

from vagal.stream.events import Alarm, AlarmState, Priority

URGENCY = {Priority.HIGH: 3, Priority.MEDIUM: 2, Priority.LOW: 1}


@dataclass(frozen=True)
class Cadence:
    pulses_s: tuple[float, ...]  # from the start of a burst
    repeat_s: float


# Modelled on IEC 60601-1-8, so that the priority can be heard from another room.
CADENCES = {
    Priority.HIGH: Cadence((0.0, 0.3, 0.6, 1.2, 1.5, 2.7, 3.0, 3.3, 3.9, 4.2), repeat_s=8.0),
    Priority.MEDIUM: Cadence((0.0, 0.4, 0.8), repeat_s=20.0),
    Priority.LOW: Cadence((0.0,), repeat_s=60.0),
}
_BREATHER_S = 2.5  # between bursts, or a run of lesser alarms would sound like a high one


@dataclass(frozen=True)
class ShownAlarm:
    alarm: Alarm
    since_s: float  # signal time
    over: bool = False  # latched: the cause has ended but nobody has acknowledged it
    acknowledged: bool = False

    @property
    def sounds(self) -> bool:
        return not (self.alarm.silent or self.acknowledged)

    @property
    def rank(self) -> tuple[int, bool, bool, bool, bool]:
        """The lower, the worse."""
        alarm = self.alarm
        return -URGENCY[alarm.priority], alarm.silent, self.over, self.acknowledged, alarm.technical


class AlarmBoard:
    """The alarms of any number of sources, behind one bell."""

    def __init__(self, audio_pause_s: float) -> None:
        self._audio_pause_s = audio_pause_s
        self._shown: dict[tuple[str, str], ShownAlarm] = {}
        self._worst_first: list[ShownAlarm] | None = None
        self._paused_until_s: float | None = None
        self._burst: Priority | None = None
        self._burst_start_s = 0.0
        self._has_news = False
        self._next_pulse = 0
        self._test_pulses_s: list[float] = []
        self._notes: list[str] = []

    def apply(self, alarm: Alarm) -> None:
        key = (alarm.source, alarm.name)
        before, self._worst_first = self._shown.get(key), None
        if alarm.state is AlarmState.RAISED:
            self._shown[key] = self._raise(alarm, before)
        elif alarm.state is AlarmState.ACKNOWLEDGED:
            self._acknowledge(key)
        elif alarm.latched:
            self._shown[key] = replace(
                before or ShownAlarm(alarm, alarm.t_s), over=True, acknowledged=False
            )
        else:
            self._shown.pop(key, None)

    def acknowledge(self, source: str) -> None:
        """For when the monitor has stopped and can no longer confirm an acknowledgement."""
        self._worst_first = None
        for key in [key for key in self._shown if key[0] == source]:
            self._acknowledge(key)

    def drop(self, source: str) -> None:
        """For a bed that has left."""
        for key in [key for key in self._shown if key[0] == source]:
            del self._shown[key]
            self._worst_first = None

    @property
    def shown(self) -> list[ShownAlarm]:
        """The worst first. It is the same list until an alarm changes."""
        if self._worst_first is None:
            self._worst_first = sorted(
                self._shown.values(), key=lambda shown: (shown.rank, -shown.since_s)
            )
        return self._worst_first

    def toggle_pause(self, now_s: float) -> None:
        if self.pause_left_s(now_s):
            self._end_pause("Alarm audio resumed")
        else:
            self._paused_until_s = now_s + self._audio_pause_s
            self._notes.append(f"Alarm audio paused for {self._audio_pause_s:g} s")

    def test_sound(self, now_s: float) -> None:
        self._test_pulses_s = [now_s + pulse_s for pulse_s in CADENCES[Priority.MEDIUM].pulses_s]
        self._notes.append(
            "Sound test: three beeps. If you heard none, turn the terminal's bell on."
        )

    def pause_left_s(self, now_s: float) -> float:
        return 0.0 if self._paused_until_s is None else max(0.0, self._paused_until_s - now_s)

    def take_notes(self) -> list[str]:
        """Sound tests, and pauses begun and ended, since the last call, for the alarm log."""
        notes, self._notes = self._notes, []
        return notes

    def ring_now(self, now_s: float) -> bool:
        """Whether a pulse of the bell is due. Ask about ten times a second."""
        if self._test_pulses_s and now_s >= self._test_pulses_s[0]:
            del self._test_pulses_s[0]
            return True
        if self._paused_until_s is not None and now_s >= self._paused_until_s:
            self._end_pause("Alarm audio resumed: the pause ran out")
        priority = next((shown.alarm.priority for shown in self.shown if shown.sounds), None)
        if priority is None or self._paused_until_s is not None:
            self._burst = None
            return False
        cadence = CADENCES[priority]
        wait_s = cadence.pulses_s[-1] + _BREATHER_S if self._has_news else cadence.repeat_s
        if priority is not self._burst or now_s - self._burst_start_s >= wait_s:
            self._has_news = False
            self._burst, self._burst_start_s, self._next_pulse = priority, now_s, 0
        due = sum(pulse_s <= now_s - self._burst_start_s for pulse_s in cadence.pulses_s)
        rings, self._next_pulse = due > self._next_pulse, due
        return rings

    def _raise(self, alarm: Alarm, before: ShownAlarm | None) -> ShownAlarm:
        if alarm.priority is self._burst and not alarm.silent:
            self._has_news = True  # so it need not wait for the next repeat
            if alarm.priority is Priority.HIGH:
                self._burst = None
        if before and not before.over and before.alarm.priority is alarm.priority:
            return ShownAlarm(alarm, before.since_s)  # a reminder
        if alarm.priority is Priority.HIGH and self._paused_until_s is not None:
            self._end_pause("Alarm audio resumed: a new high-priority alarm")
        return ShownAlarm(alarm, alarm.t_s)

    def _acknowledge(self, key: tuple[str, str]) -> None:
        shown = self._shown.pop(key, None)
        if shown and not shown.over:
            self._shown[key] = replace(shown, acknowledged=True)

    def _end_pause(self, note: str) -> None:
        self._paused_until_s = None
        self._notes.append(note)
