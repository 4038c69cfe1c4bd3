"""Conditions about absent beats and bad signal: is it the heart, or the sensor?"""

import math
from collections import deque

from vagal.stream.beats.findings import READING_PERIOD_S, Quality
from vagal.stream.pipeline.tracks import NO_SIGNAL, TimedBeat, TimedReading

DECISION_S = 0.4  # a beat this recent may not have been reported yet
QUIET_AFTER_ARTEFACT_S = 2.5  # an artefact must not restart the whole count
LOST_AFTER_S = 1.5
UNREADABLE_GRACE_S = 1.25  # leaves asystole after an artefact its turn first
LEARNING_PULSE_S = 10.0  # the first pulses only teach the finder which way is up
POOR_SPAN_S = 10.0
POOR_SHARE = 0.6
UNCOUNTABLE_S = 1.5


class SilenceWatch:
    def __init__(self, start_s: float, asystole_s: float) -> None:
        self.set_limit(asystole_s)
        self.quality: Quality | None = None
        self.fibrillating = False
        self._has_beaten = False
        self._silent = False  # asystole or no pulse, which only a beat ends
        self._paused = False  # a pause over the limit ended before it could be called
        self._last_beat_s = -math.inf
        self._quality_since_s = start_s
        self._count_from_s = start_s  # the last good beat, or the return of the signal
        self._quiet_from_s = start_s  # the last beat or artefact of any kind
        self._any_beat_s = start_s
        self._recent: deque[Quality] = deque(maxlen=round(POOR_SPAN_S / READING_PERIOD_S))

    def set_limit(self, asystole_s: float) -> None:
        self._asystole_s = asystole_s
        self._limit_s = asystole_s + DECISION_S

    def add_beat(self, beat: TimedBeat) -> None:
        since_s = beat.t_s - self._last_beat_s
        # One strange complex in a silence may be a knock on the electrode.
        lone = beat.odd_shape and since_s > QUIET_AFTER_ARTEFACT_S
        self._last_beat_s = self._any_beat_s = beat.t_s
        self._quiet_from_s = max(self._quiet_from_s, beat.t_s)
        if beat.trusted and beat.rr_ms and beat.rr_ms >= 1000 * self._asystole_s:
            self._paused = not self._silent
        if beat.quality is Quality.GOOD and not lone:
            self._count_from_s = max(self._count_from_s, beat.t_s)
            self._has_beaten, self._silent = True, False
        elif since_s < QUIET_AFTER_ARTEFACT_S:
            self._silent = False

    def add_reading(self, reading: TimedReading) -> None:
        if reading.quality is not self.quality:
            self._quality_since_s = reading.seen_s
        if reading.quality in NO_SIGNAL or self.quality in NO_SIGNAL:
            self._any_beat_s = reading.seen_s
            self._count_from_s = reading.seen_s
        if reading.quality is not Quality.GOOD or reading.fibrillating:
            self._quiet_from_s = reading.seen_s
        self.quality, self.fibrillating = reading.quality, reading.fibrillating
        self._recent.append(reading.quality)

    def conditions(self, now_s: float, from_ecg: bool) -> set[str]:
        holding = self._signal_conditions(now_s)
        if self.fibrillating:
            self._silent = False
            return {"ventricular_fibrillation"}
        if (
            self._has_beaten
            and self.quality is Quality.GOOD
            and now_s - self._count_from_s >= self._limit_s
            and now_s - self._quiet_from_s >= QUIET_AFTER_ARTEFACT_S
        ):
            self._silent = True
        paused, self._paused = self._paused, False
        if self._silent or paused:
            holding.add("asystole" if from_ecg else "no_pulse")
        elif self.quality not in NO_SIGNAL and now_s - self._any_beat_s >= (
            self._limit_s + UNREADABLE_GRACE_S if self._has_beaten or from_ecg else LEARNING_PULSE_S
        ):
            holding.add("no_beats")
        return holding

    def _signal_conditions(self, now_s: float) -> set[str]:
        lasted_s = now_s - self._quality_since_s
        match self.quality:
            case Quality.LEAD_OFF:
                return {"lead_off"}
            case Quality.FLAT:
                return {"flat_signal"}
            case Quality.MISSING if lasted_s >= LOST_AFTER_S:
                return {"signal_lost"}
            case Quality.CLIPPED | Quality.WEAK if lasted_s >= UNCOUNTABLE_S:
                return {"poor_signal"}
            case Quality.GOOD | None:
                return set()
        poor_s = (len(self._recent) - self._recent.count(Quality.GOOD)) * READING_PERIOD_S
        return {"poor_signal"} if poor_s >= POOR_SHARE * POOR_SPAN_S else set()
