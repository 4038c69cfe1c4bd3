"""Columns that hold waveforms, at the rate that the file or the user gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vagal.devices.files import limits
from vagal.devices.files.content import PaddedValues, floats
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import SECONDS_PER
from vagal.devices.files.problems import NoRateError
from vagal.devices.files.tables.column import Column
from vagal.devices.files.tables.row_numbers import skipped_numbers
from vagal.devices.files.tables.sample_times import Clock, fit_clock


def find_clock(
    count: int, times: Sequence[Column], stated_hz: float | None, hints: Hints, notes: list[str]
) -> Clock | None:
    """None if there is neither a time column nor a rate."""
    for time in sorted(times, key=_trust, reverse=True):
        unit = time.label.unit if time.label.unit in SECONDS_PER else _likely_unit(time)
        clock = fit_clock(time.values, SECONDS_PER[unit]) if unit else None
        if clock is None:
            continue
        if stated_hz and abs(clock.fs_hz / stated_hz - 1) > 0.02:
            notes.append(f"{time.label.name} does not fit the stated rate and was ignored.")
            break
        if unit != time.label.unit:
            notes.append(f"{time.label.name} has no unit and was taken to be in {unit}.")
        if holes := len(clock.stretches) - 1:
            lost_s = clock.duration_s - count / clock.fs_hz
            notes.append(f"Holes in {time.label.name}: {holes}, {lost_s:.2f} s in all.")
        return clock
    else:
        if times and not (stated_hz or hints.fs_hz):
            raise NoRateError(f"the times in {times[0].label.name} do not give one steady rate")
        if times:
            notes.append(f"{times[0].label.name} gives no steady rate and was ignored.")
    fs_hz = stated_hz or hints.fs_hz
    return Clock(fs_hz, [(0, 0.0)], count / fs_hz) if fs_hz else None


def with_skipped_numbers(clock: Clock, counter: Column, notes: list[str]) -> Clock:
    """An unbroken clock, with a hole wherever the samples' own numbers jump."""
    rows, counts = skipped_numbers(counter)
    if not len(rows):
        return clock
    lost_s = counts.cumsum() / clock.fs_hz
    notes.append(f"Holes in {counter.label.name}: {len(rows)}, {lost_s[-1]:.2f} s in all.")
    later = zip(rows.tolist(), (rows / clock.fs_hz + lost_s).tolist(), strict=True)
    return Clock(clock.fs_hz, [(0, 0.0), *later], clock.duration_s + float(lost_s[-1]))


def with_missing_samples(columns: Sequence[Column], notes: list[str]) -> list[Column]:
    """Where only a sample's row tells its time, leaving out an empty row would shift the rest."""
    skips = columns[0].empty_rows
    if skips is None or not len(skips.rows):
        return list(columns)
    notes.append(
        f"Empty rows among the samples, taken as missing samples: {skips.counts.sum()}. "
        "If no sample is missing there, remove them."
    )
    return [replace(c, values=PaddedValues(c.values, skips), empty_rows=None) for c in columns]


def is_sparse(column: Column) -> bool:
    """Filled on a row here and there, as a slower signal is in a faster one's table."""
    filled = np.isfinite(floats(column.values[: limits.PIECE_SAMPLES]))
    return bool(np.sum(filled[:-1] & ~filled[1:]) > max(1, filled.sum() / 4))


def _trust(time: Column) -> tuple[float, bool]:
    """Finer times first, then a sensor's own clock before a phone's."""
    fineness = round(float(np.mean(np.diff(time.opening) > 0)), 1)
    return fineness, not time.started_at and not time.label.mentions("phone|arrival|host|rx")


def _likely_unit(time: Column) -> str | None:
    """Units are a thousand apart, and so are the slowest and the fastest waveform we expect."""
    values = time.opening
    reach = max(1, len(values) // 4)
    step = np.median(values[reach:] - values[:-reach]) / reach
    for unit in ("s", "ms", "µs", "ns"):
        if 1e9 < values[0] * SECONDS_PER[unit] < 4e9 and 1e-5 < step * SECONDS_PER[unit] < 100:
            return unit  # Unix time
    for unit in ("s", "ms", "µs", "ns"):
        if 1 / 16_000 < step * SECONDS_PER[unit] <= 1 / 16:
            return unit
    return "s" if step > 0 else None
