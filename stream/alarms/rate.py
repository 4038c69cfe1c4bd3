"""Conditions about beats that come too slowly, too fast, or fast and broad."""

from collections import deque
from collections.abc import Set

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
        self._run: deque[TimedBeat] = deque(maxlen=FAST_INTERVAL_COUNT)
        self._run_conditions: set[str] = set()

    def add_beat(self, beat: TimedBeat) -> None:
        if beat.rr_ms is None or not beat.trusted:
            self._run.clear()
        else:
            self._run.append(beat)
        self._run_conditions = self._judge_run(list(self._run))

    def conditions(self, now_s: float, hr_bpm: float | None, active: Set[str]) -> set[str]:
        fresh = self._run and now_s - self._run[-1].t_s <= STALE_S
        holding = set(self._run_conditions) if fresh else set()
        if hr_bpm is not None:
            if hr_bpm < self.limits.low_bpm + HYSTERESIS_BPM * ("bradycardia" in active):
                holding.add("bradycardia")
            if hr_bpm > self.limits.high_bpm - HYSTERESIS_BPM * ("tachycardia" in active):
                holding.add("tachycardia")
        return holding

    def _judge_run(self, run: list[TimedBeat]) -> set[str]:
        lowest_bpm, highest_bpm = self.limits.extremes_bpm
        rr_ms = [beat.rr_ms or 0.0 for beat in run]
        holding = set()
        if _is_slow_run(rr_ms, 60_000 / lowest_bpm):
            holding.add("extreme_bradycardia")
        if len(run) == FAST_INTERVAL_COUNT:
            # A mean, because fast fibrillation never keeps every interval short.
            run_bpm = _bpm(rr_ms)
            if run_bpm > highest_bpm:
                holding.add("extreme_tachycardia")
            if run_bpm > BROAD_BPM and all(beat.broad for beat in run):
                holding.add("ventricular_tachycardia")
        last = run[-VENTRICULAR_BEAT_COUNT:]
        if (
            len(last) == VENTRICULAR_BEAT_COUNT
            and all(beat.broad and beat.odd_shape for beat in last)
            and _bpm(rr_ms[1 - VENTRICULAR_BEAT_COUNT :]) > VENTRICULAR_BPM
        ):
            holding.add("ventricular_tachycardia")
        return holding


def _bpm(rr_ms: list[float]) -> float:
    return 60_000 * len(rr_ms) / sum(rr_ms)


def _is_slow_run(rr_ms: list[float], slow_ms: float) -> bool:
    total_ms = 0.0
    for count, interval_ms in enumerate(reversed(rr_ms), start=1):
        if interval_ms <= slow_ms:
            break
        total_ms += interval_ms
        if count >= SLOW_INTERVAL_COUNT or (count >= 2 and total_ms >= SLOW_RUN_MS):
            return True
    return False
