"""Chunks of one signal in; beats and quality readings out, in the signal's time."""

import math
from collections import deque

import numpy as np
from msgspec import Struct

from vagal.devices.chunks import JOIN_TOLERANCE_S, Floats, Intervals, Samples
from vagal.stream.beats.finders import new_finder
from vagal.stream.beats.findings import READING_PERIOD_S, Finding, FoundBeat, Quality, Reading
from vagal.stream.pipeline.clock import SampleClock
from vagal.stream.pipeline.link import LinkState

NO_SIGNAL = frozenset({Quality.MISSING, Quality.LEAD_OFF, Quality.FLAT})
LONGEST_OPENING_MS = 3000.0
HARMLESS_HOLE_S = 0.02  # too short to hide a beat
LONGEST_FILLED_GAP_S = 2.0  # enough for a finder to notice and start afresh
LONGEST_DECISION_S = 10.0
RATE_TOLERANCE = 0.05  # beyond this a finder's filters no longer fit


class TimedBeat(Struct, frozen=True, gc=False):
    seen_s: float
    t_s: float
    rr_ms: float | None
    quality: Quality
    trusted: bool = True  # the signal was good from the beat before to this one
    broad: bool = False
    odd_shape: bool = False


class TimedReading(Struct, frozen=True, gc=False):
    seen_s: float
    quality: Quality
    fibrillating: bool = False


class Gap(Struct, frozen=True, gc=False):
    seen_s: float


Timed = TimedBeat | TimedReading | Gap


class IntervalTrack:
    """Time inside an interval, or up to `until_s`, passed with no beat. A gap passed unobserved."""

    def __init__(self, now_s: float) -> None:
        self.now_s = now_s
        self._last_beat_s: float | None = None
        self._quality: Quality | None = None

    def push(self, chunk: Intervals, link: LinkState) -> list[Timed]:
        quality = Quality.GOOD if link.contact else Quality.LEAD_OFF
        found = self._reading(Quality.MISSING) if link.stalled else []
        for end_s, rr_ms in zip(chunk.end_s.tolist(), chunk.rr_ms.tolist(), strict=True):
            last_s, start_s = self._last_beat_s, end_s - rr_ms / 1000
            if not rr_ms > 0 or (last_s is not None and end_s <= last_s):
                continue
            trusted = link.contact
            if last_s is None or abs(start_s - last_s) > JOIN_TOLERANCE_S:
                found += [] if last_s is None else [Gap(self.now_s)]
                # A list may open with the wait for its first beat, which is no pause.
                trusted = trusted and rr_ms < LONGEST_OPENING_MS
                opening = quality if rr_ms < LONGEST_OPENING_MS else Quality.MISSING
                found += self._open_run(max(start_s, last_s or 0.0), opening)
            self.now_s = max(self.now_s, end_s)
            found += self._reading(quality)
            found.append(TimedBeat(self.now_s, end_s, rr_ms, quality, trusted))
            self._last_beat_s = end_s
        if chunk.until_s is not None:
            self.now_s = max(self.now_s, chunk.until_s)
            found += self._reading(quality)
        return found

    def flush(self) -> list[Timed]:
        return []

    def _open_run(self, beat_s: float, quality: Quality) -> list[Timed]:
        found = self._reading(Quality.MISSING) if beat_s > self.now_s else []
        self.now_s = max(self.now_s, beat_s)
        found += self._reading(quality)
        return [*found, TimedBeat(self.now_s, beat_s, None, quality)]

    def _reading(self, quality: Quality) -> list[Timed]:
        changed, self._quality = quality is not self._quality, quality
        return [TimedReading(self.now_s, quality)] if changed else []


class WaveformTrack:
    """Runs a beat finder, and sees to it that no interval spans a hole or a jump in time."""

    def __init__(self, first: Samples, earliest_s: float) -> None:
        self._finder = new_finder(first.signal, first.fs_hz)
        self._finder_fs_hz = first.fs_hz
        self._clock = SampleClock(max(first.start_s, earliest_s), first.fs_hz)
        self._shift_s = self.now_s - first.start_s  # added to chunk times that ran backwards
        self._why_missing = Quality.MISSING
        self._holes = np.empty(0, np.int64)  # missing samples that no beat has passed yet
        self._passed_hole_count = 0
        self._jumps: deque[int] = deque()
        self._poor: deque[TimedReading] = deque(maxlen=64)
        self._in_gap = False
        self._last: TimedBeat | None = None

    @property
    def now_s(self) -> float:
        return self._clock.next_s

    def suits(self, chunk: Samples) -> bool:
        return abs(chunk.fs_hz / self._finder_fs_hz - 1) <= RATE_TOLERANCE

    def push(self, chunk: Samples) -> list[Timed]:
        found = self._follow_time(chunk)
        values = np.ascontiguousarray(chunk.values, dtype=np.float64)
        if chunk.lead_off:
            return found + self._feed(np.full(len(values), np.nan), Quality.LEAD_OFF)
        return found + self._feed(values, Quality.MISSING)

    def flush(self) -> list[Timed]:
        return self._timed(self._finder.flush())

    def _follow_time(self, chunk: Samples) -> list[Timed]:
        clock = self._clock
        jump_s = chunk.start_s + self._shift_s - clock.next_s
        if abs(jump_s) <= 0.5 / chunk.fs_hz:
            if chunk.fs_hz != clock.fs_hz:
                clock.anchor(clock.next_s, chunk.fs_hz)
            return []
        self._jumps.append(clock.count)
        filler_count = max(1, math.floor(min(jump_s, LONGEST_FILLED_GAP_S) * clock.fs_hz + 1e-6))
        found = self._enter_gap(clock.next_s) + self._feed(
            np.full(filler_count, np.nan), Quality.MISSING
        )
        self._shift_s = max(self._shift_s, clock.next_s - chunk.start_s)
        clock.anchor(chunk.start_s + self._shift_s, chunk.fs_hz)
        return found

    def _feed(self, values: Floats, why_missing: Quality) -> list[Timed]:
        present = np.isfinite(values)
        if np.count_nonzero(present) < len(values):  # faster than `all` on a short chunk
            holes = np.flatnonzero(~present) + self._clock.count
            self._holes = np.concatenate((self._holes, holes))
            self._why_missing = why_missing
            values = np.where(present, values, np.nan)
        self._clock.count += len(values)
        return self._timed(self._finder.push(values))

    def _enter_gap(self, t_s: float) -> list[Timed]:
        entering, self._in_gap = not self._in_gap, True
        return [Gap(t_s)] if entering else []

    def _timed(self, findings: list[Finding]) -> list[Timed]:
        timed: list[Timed] = []
        for finding in findings:
            seen_s = self._clock.time_s(finding.seen_index)
            if isinstance(finding, FoundBeat):
                timed.append(self._beat(finding, seen_s))
                continue
            if finding.quality is Quality.MISSING:
                timed += self._enter_gap(seen_s)
            else:
                self._in_gap = False
            timed.append(self._reading(finding, seen_s))
        return timed

    def _reading(self, finding: Reading, seen_s: float) -> TimedReading:
        self._pass_holes(finding.seen_index - LONGEST_DECISION_S * self._finder_fs_hz)
        quality = self._why_missing if finding.quality is Quality.MISSING else finding.quality
        reading = TimedReading(seen_s, quality, finding.fibrillating)
        if quality is not Quality.GOOD or finding.fibrillating:
            self._poor.append(reading)
        return reading

    def _pass_holes(self, position: float) -> None:
        if len(self._holes):
            passed = int(self._holes.searchsorted(position))
            self._passed_hole_count += passed
            self._holes = self._holes[passed:]
        while self._jumps and self._jumps[0] < position:
            self._jumps.popleft()
            self._last = None

    def _beat(self, found: FoundBeat, seen_s: float) -> TimedBeat:
        t_s = self._clock.time_s(found.position)
        self._pass_holes(found.position)
        rr_ms, trusted = None, found.quality is Quality.GOOD
        last = self._last
        if last is not None and self._passed_hole_count <= HARMLESS_HOLE_S * self._finder_fs_hz:
            between = [
                reading.quality
                for reading in self._poor
                if last.t_s < reading.seen_s < t_s + READING_PERIOD_S
            ]
            if Quality.FLAT not in between:
                rr_ms = (t_s - last.t_s) * 1000
                trusted = trusted and last.quality is Quality.GOOD and not between
        self._passed_hole_count = 0
        self._last = TimedBeat(
            max(seen_s, t_s), t_s, rr_ms, found.quality, trusted, found.broad, found.odd_shape
        )
        return self._last
