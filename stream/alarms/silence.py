"""Conditions about absent beats and bad signal: is it the heart, or the sensor?"""

from collections import deque
from collections.abc import Set

from vagal.stream.alarms.standstill import DECISION_S, SECOND_LOOK_S, Standstill
from vagal.stream.beats.findings import READING_PERIOD_S, Quality
from vagal.stream.pipeline.tracks import NO_SIGNAL, TimedBeat, TimedReading

KNOCK_S = 0.6  # a swing this short reads as an open lead, but is an artefact like any other
LOST_AFTER_S = 1.5
UNREADABLE_GRACE_S = DECISION_S + SECOND_LOOK_S  # leaves asystole its turn first
LEARNING_PULSE_S = 10.0  # the first pulses only teach the finder which way is up
LONGEST_UNWATCHED_S = 8.0  # with no heart rate, whatever the reason
STEADY_S = 1.0  # a rate that is withheld once a second may never be shown
POOR_COUNT = round(10 / READING_PERIOD_S)
POOR_SHARE = 0.6
UNCOUNTABLE_S = 1.5

POOR = frozenset({Quality.NOISY, Quality.CLIPPED, Quality.WEAK})
# The condition that a quality becomes once it has lasted so long.
LASTING: dict[Quality | None, tuple[str, float]] = {
    Quality.LEAD_OFF: ("lead_off", 0.0),
    Quality.FLAT: ("flat_signal", 0.0),
    Quality.MISSING: ("signal_lost", LOST_AFTER_S),
    Quality.CLIPPED: ("poor_signal", UNCOUNTABLE_S),
    Quality.WEAK: ("poor_signal", UNCOUNTABLE_S),
}


class SilenceWatch:
    def __init__(self, start_s: float, asystole_s: float) -> None:
        self.quality: Quality | None = None
        self.fibrillating = False
        self._standstill = Standstill(start_s, asystole_s)
        self._quality_since_s = start_s
        self._any_beat_s = start_s  # or the return of the signal
        self._withheld_s = start_s  # the last time with no signal, or with fibrillation
        self._rate_due_s = start_s + LEARNING_PULSE_S
        self._poor: deque[bool] = deque(maxlen=POOR_COUNT)

    def set_limit(self, asystole_s: float) -> None:
        self._standstill.limit_s = asystole_s

    def add_beat(self, beat: TimedBeat) -> None:
        self._any_beat_s = beat.t_s
        self._standstill.add_beat(beat)

    def add_reading(self, reading: TimedReading) -> None:
        seen_s, quality, self.fibrillating = reading.seen_s, reading.quality, reading.fibrillating
        if self.quality in NO_SIGNAL and not (
            self.quality is Quality.LEAD_OFF and 0 < seen_s - self._quality_since_s < KNOCK_S
        ):
            self._any_beat_s = seen_s
            self._standstill.restart(seen_s)
        if quality is not self.quality:
            self.quality, self._quality_since_s = quality, seen_s
        if quality is not Quality.GOOD or self.fibrillating:
            self._standstill.disturb(seen_s, quality)
        self._poor.append(quality in POOR)

    def conditions(
        self, now_s: float, from_ecg: bool, has_rate: bool, active: Set[str]
    ) -> set[str]:
        """`active` are the alarms that are on."""
        no_signal = self.quality in NO_SIGNAL
        if no_signal or self.fibrillating:
            self._withheld_s = now_s
        if self.fibrillating:
            self._standstill.revive()
            if "ventricular_fibrillation" in active:  # a flicker that raised none explains nothing
                self._any_beat_s, self._rate_due_s = now_s, now_s + LONGEST_UNWATCHED_S
            return {"ventricular_fibrillation"}
        holding = set()
        lasted_s = now_s - self._quality_since_s
        if (lasting := LASTING.get(self.quality)) and lasted_s >= lasting[1]:
            holding.add(lasting[0])
        if self._standstill.holds(now_s, from_ecg, self.quality is Quality.GOOD):
            holding.add("asystole" if from_ecg else "no_pulse")
        elif self._is_unreadable(now_s, from_ecg, "no_beats" in active and not has_rate):
            holding.add("no_beats")
        shown = has_rate and now_s - self._withheld_s >= STEADY_S
        # Once another alarm's cause has gone, the rate needs time to come back.
        if shown or self._standstill.stopped or (no_signal and lasted_s >= LOST_AFTER_S):
            self._rate_due_s = now_s + LONGEST_UNWATCHED_S
        if now_s >= self._rate_due_s or (self.quality in POOR and self._is_spell(active)):
            holding.add("poor_signal")
        if "no_beats" in active and "poor_signal" not in active:  # it would say nothing new
            holding.discard("poor_signal")
        return holding

    def _is_spell(self, active: Set[str]) -> bool:
        """It takes much noise to begin one, and any to keep it going."""
        return "poor_signal" in active or sum(self._poor) >= POOR_SHARE * POOR_COUNT

    def _is_unreadable(self, now_s: float, from_ecg: bool, already: bool) -> bool:
        """Doubtful beats put this off, but only a heart rate ends it."""
        learning = not (from_ecg or self._standstill.has_beaten)
        patience_s = LEARNING_PULSE_S if learning else self._standstill.limit_s + UNREADABLE_GRACE_S
        overdue = already or now_s - self._any_beat_s >= patience_s
        return overdue and self.quality not in NO_SIGNAL
