"""Conditions about beats that come too slowly, too fast, or fast and broad."""

import math
from collections import deque
from collections.abc import Sequence, Set

from vagal.stream.alarms.limits import AlarmLimits
from vagal.stream.pipeline.heart_rate import STALE_S
from vagal.stream.pipeline.tracks import TimedBeat

# Beat counts are those of the PhysioNet/CinC Challenge 2015; n beats make n - 1 intervals.
SLOW_INTERVAL_COUNT = 4
FAST_INTERVAL_COUNT = 16
VENTRICULAR_BEAT_COUNT = 5
VENTRICULAR_BPM = 100.0
SLOW_RUN_MS = 7000.0  # at the slowest rates four intervals would take over ten seconds
BROAD_BPM = 150.0  # a run that lasts becomes the usual shape, so breadth alone must do
HYSTERESIS_BPM = 3.0


class RateWatch:
    def __init__(self, limits: AlarmLimits) -> None:
        self.limits = limits
        self._run_ms: deque[float] = deque(maxlen=FAST_INTERVAL_COUNT)
        self._run_end_s = -math.inf
        self._broad_count = self._ventricular_count = 0  # in a row, up to the last beat
        self._run_conditions: set[str] = set()

    def add_beat(self, beat: TimedBeat) -> None:
        if beat.rr_ms is None or not beat.trusted:
            self._run_ms.clear()
            self._broad_count = self._ventricular_count = 0
        else:
            self._run_ms.append(beat.rr_ms)
            self._broad_count = self._broad_count + 1 if beat.broad else 0
            ventricular = beat.broad and beat.odd_shape
            self._ventricular_count = self._ventricular_count + 1 if ventricular else 0
        self._run_end_s, self._run_conditions = beat.t_s, self._judge_run()

    def conditions(self, now_s: float, hr_bpm: float | None, active: Set[str]) -> set[str]:
        holding = set(self._run_conditions) if now_s - self._run_end_s <= STALE_S else set()
        if hr_bpm is not None:
            if hr_bpm < self.limits.low_bpm + HYSTERESIS_BPM * ("bradycardia" in active):
                holding.add("bradycardia")
            if hr_bpm > self.limits.high_bpm - HYSTERESIS_BPM * ("tachycardia" in active):
                holding.add("tachycardia")
        return holding

    def _judge_run(self) -> set[str]:
        lowest_bpm, highest_bpm = self.limits.extremes_bpm
        holding = set()
        if _is_slow_run(self._run_ms, 60_000 / lowest_bpm, 1000 * self.limits.asystole_s):
            holding.add("extreme_bradycardia")
        if len(self._run_ms) == FAST_INTERVAL_COUNT:
            # A mean, because fast fibrillation never keeps every interval short.
            run_bpm = _bpm(self._run_ms)
            if run_bpm > highest_bpm:
                holding.add("extreme_tachycardia")
            if run_bpm > BROAD_BPM and self._broad_count >= FAST_INTERVAL_COUNT:
                holding.add("ventricular_tachycardia")
        if (
            self._ventricular_count >= VENTRICULAR_BEAT_COUNT
            and _bpm(list(self._run_ms)[1 - VENTRICULAR_BEAT_COUNT :]) > VENTRICULAR_BPM
        ):
            holding.add("ventricular_tachycardia")
        return holding


def _bpm(rr_ms: Sequence[float]) -> float:
    return 60_000 * len(rr_ms) / sum(rr_ms)


def _is_slow_run(rr_ms: Sequence[float], slow_ms: float, pause_ms: float) -> bool:
    """A pause has its own alarm, so it neither adds to a slow run nor ends one."""
    count, total_ms = 0, 0.0
    for interval_ms in reversed(rr_ms):
        if interval_ms <= slow_ms:
            break
        if interval_ms < pause_ms:
            count, total_ms = count + 1, total_ms + interval_ms
        if count >= SLOW_INTERVAL_COUNT or (count >= 2 and total_ms >= SLOW_RUN_MS):
            return True
    return False
