"""Conditions about absent beats and bad signal: is it the heart, or the sensor?"""

import math
from collections import deque
from collections.abc import Set

from vagal.stream.beats.findings import READING_PERIOD_S, Quality
from vagal.stream.pipeline.heart_rate import STALE_S
from vagal.stream.pipeline.tracks import NO_SIGNAL, TimedBeat, TimedReading

DECISION_S = 0.4  # a beat this recent may not have been reported yet
QUIET_AFTER_ARTEFACT_S = 2.5  # an artefact must not restart the whole count
BRIEF_ARTEFACT_S = 2.5  # in an ECG, one no longer than this only stops the count while it lasts
SETTLED_S = 1.25  # the first beat after it may need a second look
KNOCK_S = 0.6  # a swing this short reads as an open lead, but is an artefact like any other
REVIVING_COUNT = 3  # doubtful beats in a row; the two edges of one artefact can pass for two
LOST_AFTER_S = 1.5
UNREADABLE_GRACE_S = 1.25  # leaves asystole after an artefact its turn first
LEARNING_PULSE_S = 10.0  # the first pulses only teach the finder which way is up
LONGEST_UNWATCHED_S = 10.0  # with no heart rate, whatever the reason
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
        self.set_limit(asystole_s)
        self.quality: Quality | None = None
        self.fibrillating = False
        self._has_beaten = False
        self._silent = False  # asystole or no pulse, which only a beat ends
        self._paused = False  # a pause over the limit ended before it could be called
        self._last_beat_s = -math.inf
        self._run_count = 0  # beats with no long wait between them
        self._quality_since_s = start_s
        self._count_from_s = start_s  # the last good beat, or the return of the signal
        self._quiet_until_s = math.inf  # the first artefact after that
        self._quiet_from_s = start_s  # the last beat or artefact of any kind
        self._any_beat_s = start_s
        self._rate_due_s = start_s + LONGEST_UNWATCHED_S
        self._poor: deque[bool] = deque(maxlen=POOR_COUNT)

    def set_limit(self, asystole_s: float) -> None:
        self._asystole_s = asystole_s
        self._limit_s = asystole_s + DECISION_S

    def add_beat(self, beat: TimedBeat) -> None:
        t_s = beat.t_s
        in_run = t_s - self._last_beat_s <= QUIET_AFTER_ARTEFACT_S
        self._run_count = self._run_count + 1 if in_run else 1
        self._last_beat_s = self._any_beat_s = t_s
        if beat.trusted and beat.rr_ms and beat.rr_ms >= 1000 * self._asystole_s:
            self._paused = not self._silent
        # One strange complex in a silence may be a knock on the electrode.
        if beat.quality is Quality.GOOD and (in_run or not beat.odd_shape):
            self._count_from_s = max(self._count_from_s, t_s)
            self._quiet_until_s = math.inf if self._quiet_from_s <= t_s else self._count_from_s
            self._quiet_from_s = max(self._quiet_from_s, t_s)
            self._has_beaten, self._silent = True, False
        else:
            self._disturb(t_s)
            self._silent &= self._run_count < REVIVING_COUNT

    def add_reading(self, reading: TimedReading) -> None:
        seen_s, quality = reading.seen_s, reading.quality
        if self.quality in NO_SIGNAL and not (
            self.quality is Quality.LEAD_OFF and 0 < seen_s - self._quality_since_s < KNOCK_S
        ):
            self._any_beat_s = self._count_from_s = self._quiet_until_s = seen_s
        if quality is not self.quality:
            self._quality_since_s = seen_s
        if reading.fibrillating:
            self._any_beat_s = seen_s
        if quality is not Quality.GOOD or reading.fibrillating:
            self._disturb(seen_s)
        self.quality, self.fibrillating = quality, reading.fibrillating
        self._poor.append(quality in POOR)

    def conditions(
        self, now_s: float, from_ecg: bool, has_rate: bool, active: Set[str]
    ) -> set[str]:
        """`active` are the alarms that are on."""
        if self.fibrillating:
            self._silent, self._rate_due_s = False, now_s + LONGEST_UNWATCHED_S
            return {"ventricular_fibrillation"}
        holding = set()
        lasted_s = now_s - self._quality_since_s
        if (lasting := LASTING.get(self.quality)) and lasted_s >= lasting[1]:
            holding.add(lasting[0])
        self._silent = self._silent or self._is_standstill(now_s, from_ecg)
        if self._silent or self._paused:
            holding.add("asystole" if from_ecg else "no_pulse")
        elif self._is_unreadable(now_s, from_ecg, "no_beats" in active and not has_rate):
            holding.add("no_beats")
        self._paused = False
        # Once another alarm's cause has gone, the rate needs time to come back.
        if self._silent or (self.quality in NO_SIGNAL and lasted_s >= LOST_AFTER_S):
            self._rate_due_s = now_s + LONGEST_UNWATCHED_S
        elif has_rate:
            self._rate_due_s = now_s + LONGEST_UNWATCHED_S - STALE_S
        if now_s >= self._rate_due_s or (
            self.quality in POOR and sum(self._poor) >= POOR_SHARE * POOR_COUNT
        ):
            holding.add("poor_signal")
        if "no_beats" in active and "poor_signal" not in active:  # it would say nothing new
            holding.discard("poor_signal")
        return holding

    def _disturb(self, t_s: float) -> None:
        self._quiet_until_s = min(self._quiet_until_s, t_s)
        self._quiet_from_s = max(self._quiet_from_s, t_s)

    def _is_standstill(self, now_s: float, from_ecg: bool) -> bool:
        silence_s, quiet_s = now_s - self._count_from_s, now_s - self._quiet_from_s
        if silence_s < self._limit_s or not self._has_beaten or self.quality is not Quality.GOOD:
            return False
        artefact_s = self._quiet_from_s - self._quiet_until_s
        return quiet_s >= QUIET_AFTER_ARTEFACT_S or (
            from_ecg
            and quiet_s >= SETTLED_S
            and artefact_s <= min(BRIEF_ARTEFACT_S, silence_s - self._asystole_s)
        )

    def _is_unreadable(self, now_s: float, from_ecg: bool, already: bool) -> bool:
        """Doubtful beats put this off, but only a heart rate ends it."""
        learning = not (self._has_beaten or from_ecg)
        patience_s = LEARNING_PULSE_S if learning else self._limit_s + UNREADABLE_GRACE_S
        overdue = already or now_s - self._any_beat_s >= patience_s
        return overdue and self.quality not in NO_SIGNAL
