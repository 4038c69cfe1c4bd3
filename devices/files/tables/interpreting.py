"""Make a recording of a table, whose columns may be of several lengths."""

from collections.abc import Sequence
from datetime import UTC, datetime

from vagal.devices.chunks import Signal
from vagal.devices.errors import SourceError
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import SECONDS_PER, WAVES, WAVES_WITH_BEATS, Kind
from vagal.devices.files.tables.column import Column, Table, names, of_kind
from vagal.devices.files.tables.rows import Rows
from vagal.devices.files.tables.vetting import measured, rechecked
from vagal.devices.recording import Channel, Recording


def interpret(table: Table, hints: Hints) -> Recording:
    groups: dict[int, list[Column]] = {}
    for column in measured(table.columns):
        groups.setdefault(len(column.values), []).append(rechecked(column))
    if not groups:
        raise SourceError(
            "it is too short, or holds no series of measurements. Export RR intervals or an ECG."
        )
    named = any(of_kind(group, Kind.RR, *WAVES_WITH_BEATS) for group in groups.values())
    parts: list[tuple[list[Channel], float]] = []
    refusals: list[SourceError] = []
    unrated = _of_unknown_rate(groups, hints)
    for count in sorted(groups, reverse=True):
        group = groups[count]
        # Beside a recording, arrays of another length are marks, settings and results.
        chosen = any(column.label.name == hints.channel for column in group)
        if not chosen and not of_kind(group, Kind.RR, *WAVES) and (named or parts or refusals):
            table.notes.append(f"Skipped: {names(group)}.")
            continue
        if count in unrated:
            table.notes.append(f"Skipped, being of another length and rate: {names(group)}.")
            continue
        try:
            parts.append(Rows(table, group, hints).read())
        except SourceError as refusal:
            if not parts and hints.signal is not Signal.RR:
                raise
            refusals.append(refusal)
            table.notes.append(f"Skipped: {names(group)} ({refusal})")
    if not parts:
        raise refusals[-1]
    times = [time for group in groups.values() for time in of_kind(group, Kind.TIME)]
    return Recording(
        table.name,
        table.format,
        tuple(channel for channels, _ in parts for channel in channels),
        max(duration_s for _, duration_s in parts),
        table.started_at or _started_at(times),
        tuple(table.notes),
    )


def _of_unknown_rate(groups: dict[int, list[Column]], hints: Hints) -> list[int]:
    """One rate cannot be that of waveforms of different lengths: it is the main one's."""
    waves = [
        column
        for kind in WAVES
        for group in groups.values()
        if not of_kind(group, Kind.TIME) and not any(c.fs_hz for c in group)
        for column in of_kind(group, kind)
    ]
    waves.sort(key=lambda column: column.label.name != hints.channel)
    counts = [len(column.values) for column in waves]
    return [count for count in counts if abs(count / counts[0] - 1) > 0.02]


def _started_at(times: Sequence[Column]) -> datetime | None:
    for time in times:
        if time.started_at:
            return time.started_at
    for time in times:
        for unit in [time.label.unit] if time.label.unit else ["s", "ms", "µs", "ns"]:
            unix_s = time.opening[0] * SECONDS_PER.get(unit, 0.0)
            if 1.2e9 < unix_s < 2.5e9 and not time.label.mentions("sensor"):
                return datetime.fromtimestamp(unix_s, UTC)
    return None
