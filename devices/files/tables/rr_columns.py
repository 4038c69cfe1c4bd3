"""Columns that hold beat-to-beat intervals, or the times of beats."""

from collections.abc import Sequence

import numpy as np

from vagal.devices.chunks import Floats, Signal
from vagal.devices.errors import SourceError
from vagal.devices.files import intervals, limits
from vagal.devices.files.content import floats
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import SECONDS_PER, Label
from vagal.devices.files.problems import HeartRateOnlyError, NoRateError
from vagal.devices.files.tables import appearance
from vagal.devices.files.tables.beat_times import find_gaps_s
from vagal.devices.files.tables.column import Column

_EXPORT_BEATS = (
    "Export the beat-to-beat intervals, or add --signal rr to take the rows as they are."
)


def read_rr_column(
    column: Column, times: Sequence[Column], blocker: Column | None, hints: Hints, notes: list[str]
) -> intervals.Beats:
    """`blocker` is not zero on the rows whose interval the device itself disowns."""
    ticks_per_s = _ticks_per_s(column.label, hints)
    unit = "ms" if ticks_per_s else _unit(column)
    rr_ms, *beside = _filled_rows(column, [*times, *([blocker] if blocker else [])])
    rr_ms *= 1000 if unit == "s" else 1000 / (ticks_per_s or 1000)
    if ticks_per_s:
        notes.append(f"{column.label.name} was converted from ticks of {ticks_per_s:g} Hz.")
    if unit == "ms" and len(odd := rr_ms[(rr_ms > 0.2) & (rr_ms < 4) & (rr_ms % 1 != 0)]):
        raise SourceError(
            f"{column.label.name} is in ms but holds {odd[0]:g}, which is in seconds or has a "
            "thousands separator. Save all the intervals in one unit, with no separator."
        )
    valid = rr_ms > 0
    _refuse_derived_series(column.label.name, rr_ms[valid], bool(times), hints, notes)
    rr_s = np.where(valid, rr_ms, np.median(rr_ms[valid])) / 1000
    found = [_gaps_s(rr_s, valid, *pair) for pair in zip(times, beside, strict=False)]
    # A running sum of the intervals hides the very gaps that a clock beside it shows.
    gap_s = max((gaps for gaps in found if gaps is not None), key=np.count_nonzero, default=None)
    if times and gap_s is None:
        disagreement = f"{column.label.name} does not add up to the times in {times[0].label.name}"
        if hints.signal is not Signal.RR:
            raise SourceError(
                f"{disagreement}, so its rows are not one beat each, in order. {_EXPORT_BEATS}"
            )
        notes.append(f"{disagreement}; the times were ignored.")
    if gap_s is None:
        gap_s = np.zeros(len(rr_ms))
    if blocker and (blocked := beside[-1] > 0).any():
        notes.append(f"Left out because the sensor marked them as blocked: {blocked.sum()}.")
        lost_s = np.cumsum(np.where(blocked, rr_s + gap_s, 0))[~blocked]
        rr_ms, gap_s = rr_ms[~blocked], gap_s[~blocked] + np.diff(lost_s, prepend=0)
    optical = column.label.mentions("pp|ppi|pulse|ppg|bvp")
    return intervals.lay_out(column.label.name, rr_ms, notes, gap_s, optical, unit)


def read_beat_times(column: Column, hints: Hints, notes: list[str]) -> intervals.Beats | None:
    """A lone rising column, if its steps are heartbeats. Bare counts could be at any rate."""
    intervals.check_count(len(column.values))
    ticks_per_s = (hints.fs_hz or 1.0) if np.all(column.opening % 1 == 0) else 1.0
    seconds_per = SECONDS_PER.get(column.label.unit, 1 / ticks_per_s)
    steps = np.diff(column.opening) * seconds_per
    if appearance.interval_unit(steps) != "s" or np.all(steps == np.round(steps)):
        return None
    if np.ptp(steps) < 1e-6:
        return None
    notes.append(f"{column.label.name} was taken as the times of beats.")
    rr_ms = np.diff(floats(column.values[:])) * seconds_per * 1000
    return intervals.lay_out("RR", np.round(rr_ms, 6), notes)


def _ticks_per_s(label: Label, hints: Hints) -> float | None:
    """For intervals that are counted by a clock, and so are not in ms or s."""
    if label.mentions("1024") or "1024" in label.unit:  # as Bluetooth straps send them
        return 1024.0
    if label.counts_samples and not hints.fs_hz:
        raise NoRateError(f"{label.name} is counted in samples, not in ms or s")
    return hints.fs_hz if label.counts_samples else None


def _refuse_derived_series(
    name: str, rr_ms: Floats, timed: bool, hints: Hints, notes: list[str]
) -> None:
    if appearance.like_inverted_heart_rate(rr_ms):
        raise HeartRateOnlyError(f"every value in {name} is 60000 over a heart rate in whole bpm")
    if appearance.like_held_values(rr_ms):
        finding = f"{name} repeats its values, as if sampled by a clock and not once a beat"
    elif not timed and appearance.like_interpolated(rr_ms):  # times would settle it
        finding = f"{name} is as smooth as a waveform or a resampled series, not one value a beat"
    else:
        return
    if hints.signal is not Signal.RR:
        raise SourceError(f"{finding}. {_EXPORT_BEATS}")
    notes.append(f"{finding}.")


def _unit(column: Column) -> str:
    name, stated = column.label.name, column.label.unit
    unit = appearance.interval_unit(column.opening)
    typical = np.median(column.opening)
    if unit is None and appearance.like_heart_rate(column.opening):
        raise HeartRateOnlyError(f"{name} is around {typical:g}: heart rate in bpm, not intervals")
    if unit is None or np.mean(column.opening < 0) > 0.05:
        raise SourceError(
            f"{name} runs from {column.opening.min():g} to {column.opening.max():g}, which is not "
            "heartbeat intervals in ms or s. For a waveform give --signal ecg or ppg, and --fs HZ."
        )
    if stated in SECONDS_PER and stated != unit:
        raise SourceError(
            f"{name} is said to be in {stated} but is around {typical:g}. "
            "Correct the unit in the header, or save the numbers with no thousands separator."
        )
    return unit


def _filled_rows(column: Column, others: Sequence[Column]) -> list[Floats]:
    """An empty cell is a lost beat in a list of beats, and nothing at all in a sparse column."""
    count = len(column.values)
    parts: list[list[Floats]] = []
    kept = 0
    for row in range(0, count, limits.PIECE_SAMPLES):
        rows = slice(row, row + limits.PIECE_SAMPLES)
        values = floats(column.values[rows])
        filled = np.isfinite(values) & (values != 0)
        keep = filled if filled.mean() < 0.5 else np.ones(len(values), bool)
        parts.append([values[keep], *(floats(other.values[rows])[keep] for other in others)])
        kept += int(keep.sum())
        intervals.check_count(kept)
    return [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]


def _gaps_s(rr_s: Floats, valid: np.ndarray, time: Column, stamps: Floats) -> Floats | None:
    timed = np.flatnonzero(np.isfinite(stamps) & valid)
    if len(timed) < 2:
        return np.zeros(len(rr_s))
    spans_s = np.diff(np.cumsum(rr_s)[timed], prepend=0)
    stamps = stamps[timed] - stamps[timed[0]]
    scale = SECONDS_PER.get(time.label.unit)
    if scale is None:
        reach = max(1, len(stamps) // 4)
        per_beat = np.median(stamps[reach:] - stamps[:-reach]) / reach
        if per_beat <= 0:
            return None
        scale = 1000.0 ** min(0, round(np.log10(np.median(rr_s) / per_beat) / 3))
    found_s = find_gaps_s(spans_s, stamps * scale)
    if found_s is None:
        return None
    gaps_s = np.zeros(len(rr_s))
    gaps_s[timed] = found_s
    return gaps_s
