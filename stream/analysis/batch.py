"""Run a recording through a bed as fast as it can be read."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike, fspath

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from vagal.devices.playback import Playback
from vagal.devices.recording import Recording
from vagal.models.intervals.series import IntervalSeries, Verdict
from vagal.stream.analysis.arrays import array_recording
from vagal.stream.analysis.exhibits import Exhibit, ExhibitKeeper
from vagal.stream.analysis.result import Analysis
from vagal.stream.analysis.summary import summarise
from vagal.stream.beats.absence import no_beats_error
from vagal.stream.beats.findings import Quality
from vagal.stream.cuff import cuff_text
from vagal.stream.events import Alarm, Event, Status
from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.heart_rate import PAUSE_MS
from vagal.stream.pipeline.windows import (
    LONGEST_SINGLE_WINDOW_S,
    WINDOW_S,
    Assessment,
    WindowAssessor,
    WindowJob,
)
from vagal.stream.settings import Settings
from vagal.stream.sources import describe, open_recording, play, with_stored_details

USUAL_BPM = (45, 110)

Progress = Callable[[float], None]  # is given the share done, from 0 to 1


def analyze(source: str | PathLike[str] | ArrayLike, settings: Settings | None = None) -> Analysis:
    """Analyse a file, a `sim:PROFILE` or an array, as `vagal analyze` does."""
    assessor = WindowAssessor(with_stored_details(source, settings or Settings()))
    with threadpool_limits(1):  # the arrays are small, so more threads only spin
        return run_analysis(source, assessor)


def run_analysis(
    source: str | PathLike[str] | ArrayLike,
    assessor: WindowAssessor,
    progress: Progress = lambda share: None,
) -> Analysis:
    recording, playback, settings = open_playback(source, assessor.settings)
    bed = Bed(playback.name, settings, keep_s=math.inf)
    return analyse_playback(recording, playback, bed, assessor, progress)


def open_playback(
    source: str | PathLike[str] | ArrayLike, settings: Settings
) -> tuple[Recording, Playback, Settings]:
    if isinstance(source, str | PathLike):
        name, recording = fspath(source), open_recording(source, settings)
    else:
        name, recording = "array", array_recording(source, settings)
    if math.isinf(min(recording.duration_s, settings.stop_s)):
        settings = replace(settings, duration_s=WINDOW_S)
    return recording, replace(play(name, recording, settings), speed=math.inf), settings


def analyse_playback(
    recording: Recording, playback: Playback, bed: Bed, assessor: WindowAssessor, progress: Progress
) -> Analysis:
    name, settings = playback.name, assessor.settings
    assessments: list[Assessment] = []
    alarms: list[Alarm] = []
    qualities: Counter[Quality | None] = Counter()
    keeper = ExhibitKeeper()
    for result in _results(bed, playback, recording, progress):
        if isinstance(result, WindowJob):
            assessments.append(assessor.assess(result))
            keeper.add_window(result, assessments[-1])
        elif isinstance(result, Alarm):
            alarms.append(result)
            keeper.add_alarm(result)
        elif isinstance(result, Status):
            qualities[result.quality] += 1
    whole = bed.window_job(settings.start_s)
    if not len(whole.intervals):
        raise no_beats_error(name, max(qualities, key=qualities.__getitem__, default=None))
    window, screening, notes = summarise(whole, assessments, assessor)
    if whole.cuff_jobs and (points := assessor.cuff_points(whole)):
        notes.append(f"To use this calibration again, give --cuff {cuff_text(points)}")
    hr_bpm = heart_rate_bpm(whole.intervals)
    if settings.fs_hz and hr_bpm and not USUAL_BPM[0] <= hr_bpm <= USUAL_BPM[1]:
        notes.append(
            f"A heart rate of {hr_bpm:.0f} bpm is unusual. Check --fs {settings.fs_hz:g}: "
            "a wrong rate scales every result."
        )
    windows = tuple(assessment.window for assessment in assessments)
    single = whole.span_s <= LONGEST_SINGLE_WINDOW_S
    return Analysis(
        source=name,
        description=describe(recording, playback),
        simulated=recording.simulated,
        notes=(*recording.notes, *notes),
        duration_s=whole.span_s,
        interval_count=len(whole.intervals),
        hr_bpm=hr_bpm,
        rhythm=window.rhythm,
        from_pulse=window.from_pulse,
        rejected=window.rejected,
        features=window.features,
        withheld=window.withheld,
        flags=window.flags,
        screening=screening,
        alarms=tuple(alarms),
        windows=windows,
        intervals=window.intervals,
        exhibit=Exhibit(whole, window) if single else keeper.typical(windows),
        alarm_strips=tuple(keeper.strips.values()),
    )


def _results(
    bed: Bed, playback: Playback, recording: Recording, progress: Progress
) -> Iterator[Event | WindowJob]:
    span_s = min(playback.end_s, recording.duration_s) - playback.start_s
    for now_s, chunks in playback.steps():
        for chunk in chunks:
            yield from bed.push(chunk)
        progress(min(1.0, (now_s - playback.start_s) / span_s))
    yield from bed.finish()


def heart_rate_bpm(raw: IntervalSeries) -> float | None:
    rr_ms = raw.rr_ms[(raw.verdicts != Verdict.POOR_SIGNAL) & (raw.rr_ms < PAUSE_MS)]
    return float(60_000 / rr_ms.mean()) if len(rr_ms) > max(2, len(raw) / 2) else None
