"""Turn a file's evenly sampled traces into channels, in the units that the pipeline expects."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vagal.devices.chunks import Floats, Samples, Signal
from vagal.devices.errors import SourceError
from vagal.devices.files import limits
from vagal.devices.files.content import Values, floats
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import G_PER, MMHG_PER, WAVES_WITH_BEATS, Kind, Label
from vagal.devices.files.problems import HeartRateOnlyError
from vagal.devices.recording import Channel

Piece = tuple[float, Floats]  # the time of the first sample in s, and the samples
Stretch = tuple[int, float]  # where unbroken sampling starts: the row, and its time in s

_SIGNALS = {
    Kind.ECG: Signal.ECG,
    Kind.PPG: Signal.PPG,
    Kind.PRESSURE: Signal.PRESSURE,
    Kind.RESPIRATION: Signal.RESPIRATION,
}


@dataclass(frozen=True)
class Trace:
    label: Label
    fs_hz: float
    pieces: Callable[[], Iterator[Piece]]


def trace_of(
    label: Label, values: Values, fs_hz: float, stretches: Sequence[Stretch] = ((0, 0.0),)
) -> Trace:
    def pieces() -> Iterator[Piece]:
        ends = [row for row, _ in stretches[1:]] + [len(values)]
        for (first, start_s), end in zip(stretches, ends, strict=True):
            for row in range(first, end, limits.PIECE_SAMPLES):
                last = min(row + limits.PIECE_SAMPLES, end)
                yield start_s + (row - first) / fs_hz, floats(values[row:last])

    return Trace(label, fs_hz, pieces)


def channels_of(traces: Sequence[Trace], hints: Hints, notes: list[str]) -> list[Channel]:
    """One channel a trace, in order, except that three axes of acceleration become one."""
    for trace in traces:
        if not 0 < trace.fs_hz <= limits.FASTEST_WAVEFORM_HZ:
            raise SourceError(
                f"{trace.label.name} has a sampling rate of {trace.fs_hz:g} Hz, and the limits are "
                f"0 to {limits.FASTEST_WAVEFORM_HZ:g} Hz. Check the rate in the file or in --fs."
            )
    axes = [trace for trace in traces if trace.label.kind is Kind.ACCELERATION][:3]
    acceleration = _acceleration(axes, notes)
    channels = []
    for trace in traces:
        if acceleration and trace is axes[0]:
            channels.append(acceleration)
        elif not acceleration or trace not in axes:
            channels.append(_channel(trace, hints, notes))
    return channels


def refuse_heart_rate_alone(traces: Sequence[Trace]) -> None:
    may_hold_beats = (*WAVES_WITH_BEATS, Kind.UNKNOWN)
    if any(trace.label.kind is Kind.HEART_RATE for trace in traces) and not any(
        trace.label.kind in may_hold_beats and trace.fs_hz >= limits.SLOWEST_WAVEFORM_HZ
        for trace in traces
    ):
        raise HeartRateOnlyError


def _channel(trace: Trace, hints: Hints, notes: list[str]) -> Channel:
    name, unit = trace.label.name, trace.label.unit
    signal, scale = _SIGNALS.get(trace.label.kind), 1.0
    if signal and signal is not Signal.RESPIRATION and trace.fs_hz < limits.SLOWEST_WAVEFORM_HZ:
        notes.append(f"{name} is not used: at {trace.fs_hz:g} Hz it cannot show single beats.")
        signal = None
    if unit in MMHG_PER:
        scale, unit = MMHG_PER[unit], "mmHg"
    elif signal is Signal.PRESSURE and not unit and 30 < _typical(_opening(trace)) < 200:
        notes.append(f"{name} has no unit and was taken to be in mmHg.")
        unit = "mmHg"
    elif signal is Signal.PRESSURE:
        notes.append(f"{name} is not used as blood pressure: it is not calibrated in mmHg.")
        signal = None

    def pieces() -> Iterator[Samples]:
        # Samples always name a signal; for an unknown channel whoever selects it has the last word.
        named = signal or hints.signal or Signal.ECG
        for start_s, values in trace.pieces():
            yield Samples(named, trace.fs_hz, start_s, values * scale, unit)

    return Channel(name, signal, trace.fs_hz, unit, pieces)


def _acceleration(axes: Sequence[Trace], notes: list[str]) -> Channel | None:
    if len(axes) < 3 or len({(axis.fs_hz, axis.label.unit) for axis in axes}) > 1:
        return None
    stacked = replace(axes[0], pieces=partial(_side_by_side, axes))
    unit = stacked.label.unit
    if unit not in G_PER:  # a worn sensor mostly feels gravity, which gives the scale away
        size = _typical(np.linalg.norm(_opening(stacked).reshape(-1, 3), axis=1))
        unit = next((unit for unit, g in G_PER.items() if 0.8 < size * g < 1.2), "")
        if not unit:
            notes.append("Acceleration is not used: its unit is unknown.")
            return None
        notes.append(f"Acceleration has no unit and was taken to be in {unit}.")

    def pieces() -> Iterator[Samples]:
        for start_s, values in stacked.pieces():
            yield Samples(Signal.ACCELERATION, stacked.fs_hz, start_s, values * G_PER[unit], "g")

    return Channel("acceleration", Signal.ACCELERATION, stacked.fs_hz, "g", pieces)


def _side_by_side(axes: Sequence[Trace]) -> Iterator[Piece]:
    for parts in zip(*(axis.pieces() for axis in axes), strict=False):
        count = min(len(values) for _, values in parts)
        yield parts[0][0], np.column_stack([values[:count] for _, values in parts])


def _opening(trace: Trace) -> Floats:
    return next(trace.pieces(), (0.0, np.empty(0)))[1]


def _typical(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan
