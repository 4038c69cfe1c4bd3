"""`vagal analyze --repair`: fill artefacts with pseudo-cycles, and measure none of the fill.

The recording is analysed twice. Alarms, rhythm and heart rate come from the signal as recorded,
since a fill would hide an asystole. The indices come from the repaired signal, less every
interval and sample that was synthesised.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from vagal.devices.chunks import Floats, Samples, Signal
from vagal.devices.errors import SourceError
from vagal.devices.playback import Playback
from vagal.devices.recording import Channel
from vagal.models.hrv.readings import Unmeasurable
from vagal.models.intervals.rhythm import Rhythm
from vagal.models.intervals.series import IntervalSeries, Mask
from vagal.models.repair.waveforms import Repair, repair_breathing, repair_ecg, repair_pressure
from vagal.models.signals.waveform import Waveform
from vagal.stream.analysis.batch import Progress, analyse_playback, open_playback
from vagal.stream.analysis.result import Analysis
from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.waveforms import Excerpt, WaveformBuffer
from vagal.stream.pipeline.windows import WindowAssessor, WindowJob
from vagal.stream.settings import Settings

REPAIRABLE = (Signal.ECG, Signal.PRESSURE, Signal.RESPIRATION)
MOST_SAMPLES = 50_000_000  # of one channel, which is held whole: over a day at 500 Hz
LISTED_SPAN_COUNT = 8
AS_RECORDED = ("alarms", "alarm_strips", "rhythm", "hr_bpm")


@dataclass(frozen=True)
class ChannelRepair:
    channel: Channel
    repair: Repair | None
    reason: str | None = None  # why there is no repair

    @property
    def synthesised_s(self) -> Floats:
        return self.repair.spans_s(self.repair.synthesised) if self.repair else np.empty((0, 2))

    @property
    def unfilled_s(self) -> Floats:
        return self.repair.spans_s(self.repair.unfilled) if self.repair else np.empty((0, 2))

    def to_dict(self) -> dict[str, Any]:
        return {
            "channel": self.channel.name,
            "signal": self.channel.signal,
            "synthesised_s": self.synthesised_s.round(3).tolist(),
            "unfilled_s": self.unfilled_s.round(3).tolist(),
            "reason": self.reason,
        }

    def note(self) -> str:
        if self.reason:
            return f"Repair of {self.channel.name}: not done, {self.reason}."
        parts = [f"synthesised {_spans_text(self.synthesised_s)}"]
        if len(self.unfilled_s):
            parts.append(f"too long to fill, and left out: {_spans_text(self.unfilled_s)}")
        return f"Repair of {self.channel.name}: {'; '.join(parts)}."


@dataclass(frozen=True, kw_only=True)
class RepairedAnalysis(Analysis):
    repairs: tuple[ChannelRepair, ...] = field(repr=False)
    synthesised_interval_count: int  # left out, and not among `interval_count`

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"repairs": [each.to_dict() for each in self.repairs]}


def run_repaired_analysis(
    source: str, assessor: WindowAssessor, progress: Progress = lambda share: None
) -> RepairedAnalysis:
    recording, playback, settings = open_playback(source, assessor.settings)
    playback = replace(playback, end_s=min(playback.end_s, recording.duration_s + 1))
    channels = _repairable(playback)

    def analyse(playing: Playback, bed: Bed, half: int) -> Analysis:
        return analyse_playback(
            recording, playing, bed, assessor, lambda s: progress((half + s) / 2)
        )

    recorded = analyse(playback, Bed(playback.name, settings, keep_s=math.inf), 0)
    repairs = tuple(_repair(channel, playback, recorded) for channel in channels)
    result, count = recorded, 0
    if changed := [each for each in repairs if len(each.synthesised_s) or len(each.unfilled_s)]:
        bed = _MeasuringBed(playback.name, settings, changed)
        result = analyse(_repaired(playback, changed), bed, 1)
        count = len(bed.intervals.between(settings.start_s, math.inf)) - result.interval_count
    notes = (
        *result.notes,
        *(each.note() for each in repairs),
        f"No index counts what was synthesised ({count} intervals). "
        "Alarms, rhythm and heart rate are those of the signal as recorded.",
    )
    as_recorded = {name: getattr(recorded, name) for name in AS_RECORDED}
    fields: dict[str, Any] = vars(result) | as_recorded | {"notes": notes}
    return RepairedAnalysis(**fields, repairs=repairs, synthesised_interval_count=count)


def _repairable(playback: Playback) -> list[Channel]:
    channels = [channel for channel in playback.channels if channel.signal in REPAIRABLE]
    if not channels:
        raise SourceError(
            f"--repair mends an ECG, pressure or breathing waveform, and {playback.name} has "
            "none. Leave it out: faulty intervals are found and left out anyway."
        )
    longest_s = MOST_SAMPLES / max(channel.fs_hz or 1.0 for channel in channels)
    if playback.end_s - playback.start_s > longest_s:
        raise SourceError(
            f"--repair takes at most {longest_s:.0f} s at this sampling rate. "
            "Choose a part with --start and --duration."
        )
    return channels


def _repair(channel: Channel, playback: Playback, recorded: Analysis) -> ChannelRepair:
    irregular = recorded.rhythm in (Rhythm.FIBRILLATION, Rhythm.ECTOPY)
    if irregular and channel.signal != Signal.RESPIRATION:
        return ChannelRepair(channel, None, "the rhythm is irregular, so unlike beats are real")
    series = recorded.intervals
    opening_s = series.opening_s[~series.joined]
    mend: dict[Signal | None, Callable[[Waveform], Repair]] = {
        Signal.ECG: partial(repair_ecg, r_peaks_s=np.union1d(series.end_s, opening_s)),
        Signal.PRESSURE: repair_pressure,
        Signal.RESPIRATION: repair_breathing,
    }
    try:
        return ChannelRepair(channel, mend[channel.signal](_read(channel, playback)))
    except Unmeasurable as reason:
        return ChannelRepair(channel, None, str(reason))


def _read(channel: Channel, playback: Playback) -> Waveform:
    buffer, empty = WaveformBuffer(playback.end_s - playback.start_s), True
    for _, chunks in replace(playback, channels=(channel,)).steps():
        for chunk in chunks:
            if isinstance(chunk, Samples):
                buffer.push(chunk, chunk.start_s)
                empty = False
    if empty or not (excerpt := buffer.between(playback.start_s, playback.end_s)):
        raise Unmeasurable("it has no samples in this part")
    return excerpt.waveform()


def _repaired(playback: Playback, repairs: list[ChannelRepair]) -> Playback:
    def mended(channel: Channel) -> Channel:
        for each in repairs:
            if each.channel is channel and each.repair and channel.signal:
                wave = each.repair.waveform
                piece = Samples(channel.signal, wave.fs_hz, wave.start_s, wave.values, wave.unit)
                return replace(channel, pieces=partial(iter, (piece,)))
        return channel

    return replace(playback, channels=tuple(map(mended, playback.channels)))


class _MeasuringBed(Bed):
    """To its windows a synthesised stretch is a gap, which even `--no-clean` cannot undo."""

    def __init__(self, source: str, settings: Settings, repairs: list[ChannelRepair]) -> None:
        super().__init__(source, settings, keep_s=math.inf)
        self._unmeasured_s: Mapping[Signal | None, Floats] = {
            each.channel.signal: np.sort(np.vstack((each.synthesised_s, each.unfilled_s)), axis=0)
            for each in repairs
        }

    def window_job(self, start_s: float) -> WindowJob:
        job = super().window_job(start_s)
        excerpts = {
            signal: _blanked(excerpt, self._unmeasured_s[signal])
            for signal, excerpt in job.excerpts.items()
            if signal in self._unmeasured_s
        }
        intervals = job.intervals
        if Signal.ECG in self._unmeasured_s:
            intervals = _outside(intervals, self._unmeasured_s[Signal.ECG])
        return replace(job, intervals=intervals, excerpts={**job.excerpts, **excerpts})


def _outside(series: IntervalSeries, spans_s: Floats) -> IntervalSeries:
    kept = ~_touching(spans_s, series.opening_s, series.end_s)
    joined = series.joined & np.append(False, kept)[:-1]
    return IntervalSeries(
        series.end_s[kept], series.rr_ms[kept], joined[kept], series.verdicts[kept]
    )


def _blanked(excerpt: Excerpt, spans_s: Floats) -> Excerpt:
    runs = []
    for run in excerpt.runs:
        times_s = run.start_s + (np.arange(len(run.values)) + 0.5) / run.fs_hz
        values = np.where(_touching(spans_s, times_s, times_s), np.nan, run.values)
        runs.append(run._replace(values=values))
    return replace(excerpt, runs=tuple(runs))


def _touching(spans_s: Floats, starts_s: Floats, ends_s: Floats) -> Mask:
    """Whether more spans have begun by each end than were over by its start."""
    return spans_s[:, 0].searchsorted(ends_s, "right") > spans_s[:, 1].searchsorted(starts_s)


def _spans_text(spans_s: Floats) -> str:
    if not len(spans_s):
        return "nothing"
    listed = ", ".join(f"{start:.1f}-{end:.1f}" for start, end in spans_s[:LISTED_SPAN_COUNT])
    unlisted = len(spans_s) - LISTED_SPAN_COUNT
    more = f" and {unlisted} more spans (--json lists all)" if unlisted > 0 else ""
    return f"{np.diff(spans_s).sum():.1f} s, at {listed} s{more}"
