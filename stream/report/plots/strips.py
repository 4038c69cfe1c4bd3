"""A few seconds of the raw ECG or pulse, with the beats that were found in it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from vagal.devices.chunks import Signal
from vagal.models.intervals.series import IntervalSeries, Verdict
from vagal.models.signals.waveform import Waveform
from vagal.stream.analysis.exhibits import AlarmStrip, cut
from vagal.stream.report.page.pictures import BLUE, INK, RED, Picture, picture
from vagal.stream.report.plots.axes import legend_above, time_axis
from vagal.stream.wording import clock_time, words

STRIP_S = 10.0
NAMES = {Signal.ECG: "ECG", Signal.PPG: "Pulse"}
SCALE = "Unfiltered, with a line every 0.2 s. Not at the scale of ECG paper."


def typical_strip(signal: Signal, wave: Waveform, series: IntervalSeries) -> Picture:
    start_s = _readable_start_s(wave, series)
    shown = cut(wave, start_s, start_s + STRIP_S)
    return picture(
        lambda figure: _draw(figure, signal, shown, series),
        f"{NAMES[signal]} strip",
        f"Each mark is a beat, and tells whether the interval that it closes was kept. {SCALE}",
        wide=True,
        height_in=1.9,
    )


def alarm_strips(strips: tuple[AlarmStrip, ...], series: IntervalSeries) -> list[Picture]:
    return [
        _alarm_strip(each, series) for each in strips if np.isfinite(each.waveform.values).any()
    ]


def _alarm_strip(strip: AlarmStrip, series: IntervalSeries) -> Picture:
    alarm = strip.alarm
    return picture(
        lambda figure: _draw(figure, strip.signal, strip.waveform, series, alarm.t_s),
        f"{NAMES[strip.signal]} at the first {words(alarm.name)} alarm, {clock_time(alarm.t_s)}",
        SCALE,
        wide=True,
        height_in=1.8,
    )


def _readable_start_s(wave: Waveform, series: IntervalSeries) -> float:
    """Of the strips best covered by readable beats, odd ones too, the nearest to the middle."""
    starts_s = wave.start_s + np.arange(0, max(wave.span_s - STRIP_S, 0) + 1e-9, STRIP_S / 2)
    readable = series.verdicts != Verdict.POOR_SIGNAL
    running_s = np.append(0, np.cumsum(series.rr_ms * readable)) / 1000
    first, last = series.end_s.searchsorted((starts_s, starts_s + STRIP_S))
    covered_s = np.minimum(running_s[last] - running_s[first], 0.95 * STRIP_S)
    best_s = starts_s[covered_s == covered_s.max()]
    return float(best_s[np.abs(best_s - starts_s.mean()).argmin()])


def _draw(
    figure: Figure,
    signal: Signal,
    wave: Waveform,
    series: IntervalSeries,
    alarm_s: float | None = None,
) -> None:
    axes, end_s = figure.subplots(), wave.start_s + wave.span_s
    axes.plot(wave.times_s, wave.values, color=INK, linewidth=0.7)
    axes.margins(y=0.15)
    inside = (series.end_s >= wave.start_s) & (series.end_s <= end_s)
    for kept, marker, color, label in ((True, "v", BLUE, "kept"), (False, "x", RED, "left out")):
        if len(beats_s := series.end_s[inside & (series.kept == kept)]):
            top, along = np.full(len(beats_s), 0.96), axes.get_xaxis_transform()
            axes.plot(beats_s, top, marker, color=color, ms=4, label=label, transform=along)
    if alarm_s is not None:
        axes.axvline(alarm_s, color=RED, linestyle="--", label="alarm")
    time_axis(axes, wave.start_s, end_s)
    lines_s = MultipleLocator(0.2).tick_values(wave.start_s, end_s)
    axes.vlines(lines_s, 0, 1, "#f0d0cc", lw=0.5, zorder=0, transform=axes.get_xaxis_transform())
    axes.set_ylabel(f"{NAMES[signal]} ({wave.unit[:12] or 'as recorded'})")
    legend_above(axes)
