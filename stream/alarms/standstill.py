"""Has the heart stopped? Only time in a believable signal counts."""

import math

from vagal.stream.beats.findings import Quality
from vagal.stream.pipeline.tracks import TimedBeat

DECISION_S = 0.4  # a beat this recent may not have been reported yet
SECOND_LOOK_S = 1.25  # nor may a doubtful one, for this long
QUIET_AFTER_ARTEFACT_S = 2.5  # an artefact must not restart the whole count
BRIEF_ARTEFACT_S = 2.5  # in an ECG, one no longer than this only stops the count while it lasts
SETTLED_S = 0.75  # by then a beat after it has been reported, or has shown as a jolt
REVIVING_COUNT = 3  # doubtful beats in a row; the two edges of one artefact can pass for two
ON_TIME_SHARE = 0.25  # of an interval, by which the one before may differ from it


class Standstill:
    def __init__(self, start_s: float, limit_s: float) -> None:
        self.limit_s = limit_s
        self.has_beaten = False
        self.stopped = False  # until beats or fibrillation
        self._paused = False  # a pause over the limit ended before it could be called
        self._last_beat_s = -math.inf
        self._last_interval_s = math.inf
        self._swing_s = -math.inf  # far larger than any beat, which reads as an open lead
        self._doubtful_count = 0  # beats in a row, with no long wait between them
        self._count_from_s = start_s  # the last likely beat, or the return of the signal
        self._quiet_until_s = math.inf  # the first artefact after that
        self._quiet_from_s = start_s  # the last beat or artefact of any kind

    def add_beat(self, beat: TimedBeat) -> None:
        t_s, interval_s = beat.t_s, beat.t_s - self._last_beat_s
        in_run = interval_s <= QUIET_AFTER_ARTEFACT_S
        on_time = in_run and abs(interval_s - self._last_interval_s) <= ON_TIME_SHARE * interval_s
        strange = beat.odd_shape or t_s <= self._swing_s
        self._last_beat_s, self._last_interval_s = t_s, interval_s
        if beat.trusted and beat.rr_ms and beat.rr_ms >= 1000 * self.limit_s:
            self._paused = not self.stopped
        # One strange complex in a silence may be a knock on the electrode.
        if beat.quality is Quality.GOOD and (in_run or not strange):
            self._count_from_beat(t_s)
            self.has_beaten, self.stopped, self._doubtful_count = True, False, 0
            return
        self.disturb(t_s, beat.quality)
        self._doubtful_count = self._doubtful_count + 1 if in_run else 1
        if self._doubtful_count >= REVIVING_COUNT:
            self.stopped = False
            self._count_from_beat(t_s)
        elif on_time:  # likelier the heart than an artefact: wait out the limit, but no longer
            self._count_from_beat(t_s, head_start_s=DECISION_S)

    def _count_from_beat(self, t_s: float, head_start_s: float = 0.0) -> None:
        self._count_from_s = max(self._count_from_s, t_s - head_start_s)
        self._quiet_until_s = self._count_from_s if self._quiet_from_s > t_s else math.inf
        self._quiet_from_s = max(self._quiet_from_s, t_s)

    def revive(self) -> None:
        """The heart is doing something, though no good beat shows: the quiet so far is void."""
        self.stopped, self._quiet_until_s = False, self._count_from_s

    def disturb(self, t_s: float, quality: Quality) -> None:
        """An artefact could have hidden a beat at this time."""
        if quality is Quality.LEAD_OFF:
            self._swing_s = t_s
        # As late as this, enough quiet has made up for any earlier artefact.
        is_late = (
            t_s - self._count_from_s >= self.limit_s
            and t_s - self._quiet_from_s >= QUIET_AFTER_ARTEFACT_S
        )
        self._quiet_until_s = t_s if is_late else min(self._quiet_until_s, t_s)
        self._quiet_from_s = max(self._quiet_from_s, t_s)

    def restart(self, t_s: float) -> None:
        """There was no signal until this time."""
        self._count_from_s = self._quiet_until_s = t_s

    def holds(self, now_s: float, from_ecg: bool, believable: bool) -> bool:
        """Whether the heart stands still, or did so since the last call."""
        if self.has_beaten and now_s - self._count_from_s >= self.limit_s + DECISION_S:
            self.stopped |= self._was_seen_to_stop(now_s, from_ecg, believable)
        paused, self._paused = self._paused, False
        return self.stopped or paused

    def _was_seen_to_stop(self, now_s: float, from_ecg: bool, believable: bool) -> bool:
        quiet_s = now_s - self._quiet_from_s if believable else 0.0
        if quiet_s >= QUIET_AFTER_ARTEFACT_S or not from_ecg:
            return quiet_s >= QUIET_AFTER_ARTEFACT_S
        if self._quiet_until_s - self._count_from_s >= self.limit_s:  # the artefact came too late
            return now_s - self._quiet_until_s >= SECOND_LOOK_S
        artefact_s = self._quiet_from_s - self._quiet_until_s
        seen_s = now_s - self._count_from_s - artefact_s
        return quiet_s >= SETTLED_S and artefact_s <= BRIEF_ARTEFACT_S and seen_s >= self.limit_s
