"""One person's pipeline.

Time moves only with the signal. Alarms, statuses and windows fall due on a fixed grid of ticks,
and a tick sees exactly the findings made up to its time, so chunk size changes nothing.
"""

from vagal.devices.chunks import Chunk, Intervals, Link, Notice, Samples, Signal
from vagal.models.intervals.rhythm import Rhythm
from vagal.models.intervals.series import Verdict
from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.alarms.limits import AlarmLimits
from vagal.stream.alarms.rate import RateWatch
from vagal.stream.alarms.silence import SilenceWatch
from vagal.stream.beats.findings import Quality
from vagal.stream.events import Beat, Event, Status
from vagal.stream.pipeline.heart_rate import HeartRate
from vagal.stream.pipeline.link import LinkState
from vagal.stream.pipeline.recent import RECENT_S, RECENT_STEP_S, Recent, judge_recent
from vagal.stream.pipeline.stagger import NO_STAGGER, Stagger
from vagal.stream.pipeline.tracks import (
    NO_SIGNAL,
    Gap,
    IntervalTrack,
    Timed,
    TimedBeat,
    TimedReading,
    WaveformTrack,
)
from vagal.stream.pipeline.window_stock import WindowStock
from vagal.stream.pipeline.windows import WINDOW_S, WINDOW_STEP_S, Assessment, WindowJob
from vagal.stream.settings import Settings

TICKS_PER_S = 4
LONGEST_TICKED_GAP_S = 2 * WINDOW_S  # by then every window is empty and nothing more can change
RHYTHM_ALARMS = {Rhythm.FIBRILLATION: "irregular_rhythm", Rhythm.ECTOPY: "frequent_ectopy"}

Output = list[Event | WindowJob]


class Bed:
    def __init__(
        self,
        source: str,
        settings: Settings,
        keep_s: float = 2 * WINDOW_S,
        stagger: Stagger = NO_STAGGER,
    ) -> None:
        self.source = source
        self.now_s = self._start_s = self._last_window_s = settings.start_s
        self.link = LinkState()
        self.faults: set[str] = set()  # technical alarms that the outside asks for
        self.skipped_window_count = 0
        self._stock = WindowStock(source, keep_s, settings.cuff_readings)
        self.intervals = self._stock.intervals
        self._cleaning = settings.clean
        self._beats_from: Signal | None = None
        self._track: WaveformTrack | IntervalTrack | None = None
        self._gap_count = 0
        self._joined = False
        self._tick_count = 0
        self._stagger = stagger
        self._heart_rate = HeartRate()
        self._recent = Recent()
        self._silence = SilenceWatch(self.now_s, settings.alarms.asystole_s)
        self._rate = RateWatch(settings.alarms)
        self._alarms = AlarmLifecycle(source)
        self._advised = False

    def push(self, chunk: Chunk) -> Output:
        if isinstance(chunk, Notice):
            return [*self.note(chunk)]
        signal = chunk.signal if isinstance(chunk, Samples) else Signal.RR
        if signal != self._beats_from:
            self.accompany(chunk, self.source)
            return []
        out: Output = []
        if isinstance(chunk, Samples):
            track = self._waveform_track(chunk)
            found, until_s = track.push(chunk), track.now_s
            # On the track's clock, which is the beats'.
            self._stock.keep(chunk, until_s - len(chunk.values) / chunk.fs_hz)
        else:
            found, until_s = self._interval_findings(chunk)
        for finding in found:
            self._take(finding, out)
        self._advance(until_s, out)
        return out + self.resume() if self.link.stalled else out

    def accompany(self, chunk: Chunk, origin: str) -> None:
        """Take a signal that gives no beats, from this source or another on the same person."""
        if isinstance(chunk, Samples) and chunk.signal != self._beats_from:
            self._stock.keep_companion(chunk, origin)

    def finish(self) -> Output:
        """The signal has ended: decide the last beats and close the last window."""
        out: Output = []
        for finding in self._track.flush() if self._track else ():
            self._take(finding, out)
        self._stock.keep_cuff_stretches(self.now_s)
        if self.now_s > self._last_window_s:
            out.append(self.window_job(max(self._start_s, self.now_s - WINDOW_S)))
        return out

    def conclude(self, assessment: Assessment) -> list[Event]:
        """The events of a window whose maths is done."""
        events: list[Event] = [assessment.window, assessment.screening]
        if assessment.abnormal and not self._advised:
            self._advised = True
            screening = assessment.screening
            events.append(
                self._alarms.advise("abnormal_screening", screening.t_s, screening.caveat)
            )
        return events

    def stall(self) -> list[Event]:
        """Nothing has arrived for too long by the clock, which only the caller can know."""
        self.link.stalled = True
        return [*self.check_alarms(), self.status()]

    def resume(self) -> list[Event]:
        self.link.stalled = False
        return self.check_alarms()

    def acknowledge(self) -> list[Event]:
        return [*self._alarms.acknowledge(self.now_s)]

    def set_limits(self, limits: AlarmLimits) -> None:
        self._rate.limits = limits
        self._silence.set_limit(limits.asystole_s)

    def leave(self, message: str) -> list[Event]:
        """The last events of a bed that is taken off the ward."""
        said = self.status(message)
        self.link.link = Link.REMOVED
        return [said, *self._alarms.clear_all(self.now_s), self.status()]

    def window_job(self, start_s: float) -> WindowJob:
        return self._stock.job(start_s, self.now_s)

    def check_alarms(self) -> list[Event]:
        hr_bpm, active = self._heart_rate.bpm(self.now_s), self._alarms.active
        from_ecg = self._beats_from == Signal.ECG
        holding = self._silence.conditions(self.now_s, from_ecg, hr_bpm is not None, active)
        if "ventricular_fibrillation" not in holding:
            holding |= self._rate.conditions(self.now_s, hr_bpm, active)
        if self._recent.rhythm in RHYTHM_ALARMS:
            holding.add(RHYTHM_ALARMS[self._recent.rhythm])
        return [*self._alarms.update(self.now_s, holding | self.link.conditions() | self.faults)]

    def status(self, message: str | None = None) -> Status:
        quality = Quality.MISSING if self.link.stalled else self._silence.quality
        hr_bpm = self._heart_rate.bpm(self.now_s)
        withheld = {}
        if reason := self._why_no_rate(quality, hr_bpm):
            withheld = {"hr_bpm": reason, "rmssd_ms": reason}
        elif self._recent.reason:
            withheld = {"rmssd_ms": self._recent.reason}
        return Status(
            source=self.source,
            t_s=self.now_s,
            link=self.link.link,
            quality=quality,
            hr_bpm=None if "hr_bpm" in withheld else hr_bpm,
            rmssd_ms=None if withheld else self._recent.rmssd_ms,
            withheld=withheld,
            gap_count=self._gap_count,
            dropped_count=self.link.dropped_count,
            skipped_window_count=self.skipped_window_count,
            battery_pct=self.link.battery_pct,
            message=message,
        )

    def _why_no_rate(self, quality: Quality | None, hr_bpm: float | None) -> str | None:
        if self.link.link in (Link.ENDED, Link.REMOVED):
            return "the signal has ended"
        if quality in NO_SIGNAL:
            return "no signal"
        if self._silence.fibrillating:
            return "no distinct beats"
        if hr_bpm is None:
            return "too few recent beats" if quality in (Quality.GOOD, None) else "poor signal"
        return None

    def note(self, notice: Notice) -> list[Event]:
        out: list[Event] = []
        self.link.note(notice)
        if notice.beats_from not in (None, self._beats_from):
            self._beats_from = notice.beats_from
            self._drop_track()
        if notice.link is Link.LOST:
            out += self.check_alarms()
        if notice.message or notice.link:
            out.append(self.status(notice.message or None))
        return out

    def _drop_track(self) -> None:
        if self._track:
            self._gap_count += 1
            self._silence.add_reading(TimedReading(self.now_s, Quality.MISSING))
        self._track = None

    def _waveform_track(self, chunk: Samples) -> WaveformTrack:
        if isinstance(self._track, WaveformTrack) and not self._track.suits(chunk):
            self._drop_track()
        if not isinstance(self._track, WaveformTrack):
            self._track = WaveformTrack(chunk, self.now_s)
            if chunk.start_s - self.now_s > 1:
                self._silence.add_reading(TimedReading(self.now_s, Quality.MISSING))
            self._stock.from_pulse = chunk.signal == Signal.PPG
        return self._track

    def _interval_findings(self, chunk: Intervals) -> tuple[list[Timed], float]:
        if not isinstance(self._track, IntervalTrack):
            self._track = IntervalTrack(self.now_s)
        self._stock.from_pulse = chunk.from_pulse
        return self._track.push(chunk, self.link), self._track.now_s

    def _take(self, finding: Timed, out: Output) -> None:
        self._advance(finding.seen_s, out)
        if isinstance(finding, Gap):
            self._gap_count += 1
            return
        if isinstance(finding, TimedReading):
            self._silence.add_reading(finding)
            return
        self._silence.add_beat(finding)
        self._heart_rate.add(finding)
        self._rate.add_beat(finding)
        if finding.rr_ms is not None:
            self.intervals.append(finding.t_s, finding.rr_ms, self._joined, _verdict(finding))
        self._joined = finding.rr_ms is not None
        out.append(
            Beat(
                source=self.source,
                t_s=finding.t_s,
                seen_s=finding.seen_s,
                rr_ms=finding.rr_ms,
                quality=finding.quality,
                odd_shape=finding.odd_shape,
            )
        )

    def _advance(self, until_s: float, out: Output) -> None:
        """Run every tick before `until_s`."""
        skip_from_s = self.now_s + LONGEST_TICKED_GAP_S
        while (tick_s := self._start_s + (self._tick_count + 1) / TICKS_PER_S) < until_s:
            self._tick_count += 1
            if tick_s > skip_from_s:
                self._tick_count = int((until_s - self._start_s) * TICKS_PER_S)
                break
            self.now_s = tick_s
            self._tick(out)
        self.now_s = max(self.now_s, until_s)

    def _tick(self, out: Output) -> None:
        self._stock.keep_cuff_stretches(self.now_s)
        if (self._tick_count + self._stagger.recent_ticks) % (RECENT_STEP_S * TICKS_PER_S) == 0:
            start_s = max(self._start_s, self.now_s - RECENT_S)
            recent = self.intervals.between(start_s, self.now_s)
            self._recent = judge_recent(recent, self.now_s - start_s, self._cleaning)
        out += self.check_alarms()
        if self._tick_count % TICKS_PER_S:
            return
        out.append(self.status())
        if (self._tick_count // TICKS_PER_S + self._stagger.window_s) % WINDOW_STEP_S == 0:
            self._last_window_s = self.now_s
            out.append(self.window_job(max(self._start_s, self.now_s - WINDOW_S)))


def _verdict(beat: TimedBeat) -> Verdict:
    if not beat.trusted:
        return Verdict.POOR_SIGNAL
    return Verdict.ODD_SHAPE if beat.odd_shape else Verdict.NORMAL
