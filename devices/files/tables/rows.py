"""Decide whether the rows of a table are beats or samples, and read them so."""

from collections.abc import Sequence

import numpy as np

from vagal.devices.chunks import Signal
from vagal.devices.errors import SourceError
from vagal.devices.files import limits, waveforms
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import SECONDS_PER, WAVES_WITH_BEATS, Kind
from vagal.devices.files.problems import HeartRateOnlyError, NoRateError
from vagal.devices.files.tables import appearance
from vagal.devices.files.tables.column import Column, Table, names, of_kind
from vagal.devices.files.tables.row_numbers import counts_rows
from vagal.devices.files.tables.rr_columns import read_beat_times, read_rr_column
from vagal.devices.files.tables.sample_times import Clock
from vagal.devices.files.tables.wave_columns import (
    find_clock,
    is_sparse,
    with_missing_samples,
    with_skipped_numbers,
)
from vagal.devices.recording import Channel


class Rows:
    """Columns of one length."""

    def __init__(self, table: Table, columns: Sequence[Column], hints: Hints) -> None:
        self._notes = table.notes
        self._hints = hints
        self._stated_hz = next((c.fs_hz for c in columns if c.fs_hz), table.fs_hz)
        self._times = of_kind(columns, Kind.TIME)
        self._data = [column for column in columns if column not in self._times]
        beside = [c for c in table.columns if len(c.values) == len(columns[0].values)]
        self._counter = next(filter(counts_rows, beside), None) if len(beside) > 1 else None

    def read(self) -> tuple[list[Channel], float]:
        """The channels and their duration in seconds."""
        if not self._data:
            return self._beat_times()
        self._name_the_intervals()
        rr_columns = of_kind(self._data, Kind.RR)
        only_rr = self._hints.signal is Signal.RR or not of_kind(self._data, *WAVES_WITH_BEATS)
        sparse_rr = [column for column in rr_columns if is_sparse(column)]
        beat_a_row = self._times and not sparse_rr and not self._evenly_timed()
        if rr_columns and (only_rr or beat_a_row):
            blocker = next((c for c in self._data if c.label.mentions("blocker")), None)
            if unused := [c for c in self._data if c not in rr_columns and c is not blocker]:
                self._notes.append(f"Skipped: {names(unused)}.")
            return self._intervals(rr_columns, blocker, required=True)
        channels, duration_s = self._waveforms([c for c in self._data if c not in sparse_rr])
        return channels + self._intervals(sparse_rr, None, required=False)[0], duration_s

    def _beat_times(self) -> tuple[list[Channel], float]:
        alone = len(self._times) == 1
        beats = read_beat_times(self._times[0], self._hints, self._notes) if alone else None
        if beats is None:
            raise SourceError(
                f"it holds only times or counts that keep rising ({names(self._times)}). "
                "Export the RR intervals, or the times of the beats in seconds. If they are the "
                "beats' sample numbers, give the rate with --fs HZ (1000 for ms)."
            )
        return [beats.channel], beats.end_s

    def _name_the_intervals(self) -> None:
        """Take a column that nothing names for intervals, if the user or its values say so."""
        hints, unknown = self._hints, of_kind(self._data, Kind.UNKNOWN)
        asked = [c for c in self._data if c.label.name.casefold() == str(hints.channel).casefold()]
        if hints.signal is Signal.RR and hints.channel:  # all of them, so that an index finds one
            found = [c for c in asked or unknown if appearance.interval_unit(c.opening)]
        elif of_kind(self._data, Kind.RR, *WAVES_WITH_BEATS):
            return
        elif hints.signal is Signal.RR:
            unknown = unknown or of_kind(self._data, Kind.OTHER)
            found = [c for c in unknown if appearance.interval_unit(c.opening)] or unknown[:1]
        elif hints.signal or hints.fs_hz or self._stated_hz or self._evenly_timed():
            return
        else:
            found = [c for c in unknown if c.label.unit in ("", "ms", "s")]
            found = [c for c in found if appearance.like_intervals(c.opening)]
            rest = [c for c in unknown if c not in found]
            if len(found) != 1 or not all(appearance.like_heart_rate(c.opening) for c in rest):
                return
            unit = appearance.interval_unit(found[0].opening)
            self._notes.append(
                f"Going by their size, the values are RR intervals in {unit}. "
                "If they are a waveform, give --signal and --fs."
            )
        self._data = [c.taken_as(Kind.RR) if c in found else c for c in self._data]

    def _evenly_timed(self) -> bool:
        """Whether the rows follow each other like samples, and not like beats."""
        for time in self._times:
            steps = np.diff(time.opening)
            if len(steps) > 100 and np.ptp(steps) < 1e-3 * np.median(steps) and steps[0] > 100:
                return True  # in µs or ns: no heart is that regular
            if time.opening[0] > 1e9 and not time.label.unit:  # Unix time, in whatever unit
                return bool(np.mean(steps) / time.opening[0] * 1.7e9 < 0.1)
            if time.label.unit in SECONDS_PER or np.ptp(time.opening) < 0.1 * len(steps):
                return bool(np.mean(steps) * SECONDS_PER.get(time.label.unit, 1.0) < 0.1)
            if 1.5 < np.median(steps) < 100:  # too long for a beat in s, too short for one in ms
                return not appearance.interval_unit(steps)
        return False

    def _intervals(
        self, columns: Sequence[Column], blocker: Column | None, required: bool
    ) -> tuple[list[Channel], float]:
        found, refusals = [], []
        for column in columns:
            try:
                found.append(read_rr_column(column, self._times, blocker, self._hints, self._notes))
            except SourceError as refusal:
                refusals.append(refusal)
                self._notes.append(f"Skipped: {column.label.name} ({refusal})")
        if required and not found:
            raise refusals[0]
        return [beats.channel for beats in found], max((b.end_s for b in found), default=0.0)

    def _waveforms(self, columns: Sequence[Column]) -> tuple[list[Channel], float]:
        named = of_kind(columns, *WAVES_WITH_BEATS)
        unknown = of_kind(columns, Kind.UNKNOWN)
        rates = [c for c in unknown if appearance.like_heart_rate(c.opening)]
        if not named and of_kind(columns, Kind.HEART_RATE) and not unknown:
            raise HeartRateOnlyError
        if not (self._times or self._counter):
            columns = with_missing_samples(columns, self._notes)
        clock = self._clock(len(columns[0].values))
        slow = clock is None or clock.fs_hz < limits.SLOWEST_WAVEFORM_HZ
        if not named and slow and of_kind(columns, Kind.HEART_RATE):
            raise HeartRateOnlyError
        told = self._hints.signal or self._hints.fs_hz or self._stated_hz
        if not named and not told and rates and rates == unknown:
            raise HeartRateOnlyError("its values look like heart rate in bpm")
        if clock is None:
            raise NoRateError if named or self._hints.signal else _unexplained(columns)
        if sparse := [column for column in columns if is_sparse(column)]:
            self._notes.append(f"Skipped, being filled on only some rows: {names(sparse)}.")
        traces = [
            waveforms.trace_of(column.label, column.values, clock.fs_hz, clock.stretches)
            for column in columns
            if column not in sparse
        ]
        return waveforms.channels_of(traces, self._hints, self._notes), clock.duration_s

    def _clock(self, count: int) -> Clock | None:
        clock = find_clock(count, self._times, self._stated_hz, self._hints, self._notes)
        if clock and self._counter and not self._times:
            return with_skipped_numbers(clock, self._counter, self._notes)
        return clock


def _unexplained(columns: Sequence[Column]) -> SourceError:
    if len(columns) > 1:
        finding = f"nothing says what its columns hold ({names(columns)}). Pick one with --channel"
    elif appearance.like_intervals(columns[0].opening):
        finding = f"its one column, {names(columns)}, is not named as a heart signal"
    else:
        low, high = columns[0].opening.min(), columns[0].opening.max()
        finding = f"its values ({low:g} to {high:g}) look like a waveform, not like RR intervals"
    return SourceError(
        f"{finding}. For a waveform give --signal ecg or ppg, and its sampling rate with --fs HZ. "
        "If they are intervals, give --signal rr."
    )
