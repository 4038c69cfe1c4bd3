"""Empatica E4: a zip of CSV files, or one of them.

Each starts with a row of Unix time. Then IBI.csv has rows of `seconds since then, interval`, and
the others have a row with the sampling rate, and samples.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePosixPath

import numpy as np

from vagal.devices.errors import SourceError
from vagal.devices.files import intervals, waveforms
from vagal.devices.files.archives import Zip
from vagal.devices.files.content import Content, floats
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import Kind, Label
from vagal.devices.files.problems import COPY_AGAIN, HeartRateOnlyError
from vagal.devices.files.tables.beat_times import exact_gaps_s
from vagal.devices.files.tables.column import Column
from vagal.devices.files.tables.wave_columns import with_missing_samples
from vagal.devices.files.text import decoding
from vagal.devices.files.text.layout import find_layout
from vagal.devices.files.text.numbers import parse_number
from vagal.devices.files.text.parsing import read_columns
from vagal.devices.files.text.stamps import moment
from vagal.devices.recording import Recording

FORMAT = "Empatica E4"
_USED = ("BVP.CSV", "IBI.CSV", "ACC.CSV")
_COUNTS_PER_G = 64
_START = re.compile(
    r"[\s\"]*(?P<start>\d{4}-\d\d-\d\d[ T][\d:.]+|1([ ,.]?\d{3}){3}([.,]\d+)?|1[.,]\d+e\+?0?9)"
    r"(?P<rest>[\s\",;].*)?",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"[\s\"]*((?:64|32|4|1)(?:[.,]0+)?|6[.,]40*e\+?0?1)(?:[\s\",;]|32(?:[.,]0+)?)*", re.IGNORECASE
)


def recognises(lines: Sequence[str]) -> bool:
    return _opening(lines) is not None


def recognises_zip(archive: Zip) -> bool:
    return any(PurePosixPath(name).name.upper() in _USED[:2] for name in archive.names)


def read(content: Content, lines: Sequence[str], hints: Hints) -> Recording:
    opening = _opening(lines)
    if opening is None:
        raise SourceError(f"it does not start with a time and a rate. {COPY_AGAIN}")
    header_count, started_at, fs_hz = opening
    if fs_hz == 1:
        raise HeartRateOnlyError("it is Empatica's heart rate in bpm (open IBI.csv or the zip)")
    if fs_hz == 4:
        raise SourceError(
            "it is Empatica's skin conductance or temperature. Open IBI.csv or BVP.csv."
        )
    layout = find_layout(lines[header_count:])
    layout = replace(layout, preamble=(*lines[:header_count], *layout.preamble))
    notes: list[str] = []
    columns = read_columns(content, layout, notes)
    if fs_hz is None:
        beats = _beats(columns, notes)
        channels, duration_s = [beats.channel], beats.end_s
    else:
        columns = with_missing_samples(columns, notes)
        traces = [_trace(column, at, fs_hz) for at, column in enumerate(columns)]
        channels = waveforms.channels_of(traces, hints, notes)
        duration_s = len(columns[0].values) / fs_hz
    return Recording(content.name, FORMAT, tuple(channels), duration_s, started_at, tuple(notes))


def read_zip(name: str, archive: Zip, hints: Hints) -> Recording:
    members = [m for used in _USED for m in archive.names if PurePosixPath(m).name.upper() == used]
    if len({PurePosixPath(member).parent for member in members}) > 1:
        raise SourceError("it holds several Empatica sessions. Unpack it and open one of them.")
    parts, notes = [], []
    for member in members:
        content = archive.unpack(member)
        try:
            parts.append(read(content, decoding.opening_lines(content), hints))
        except SourceError as refusal:  # IBI.csv is empty when the device trusted no beat
            notes.append(f"Skipped: {content.name} ({refusal})")
    if not parts:
        raise SourceError(f"nothing in it can be read. {notes[0]}")
    if unused := [PurePosixPath(member).name for member in archive.names if member not in members]:
        notes.append(f"Skipped: {', '.join(unused[:12])}.")
    return Recording(
        name,
        FORMAT,
        tuple(channel for part in parts for channel in part.channels),
        max(part.duration_s for part in parts),
        parts[0].started_at,
        (*(note for part in parts for note in part.notes), *notes),
    )


def _opening(lines: Sequence[str]) -> tuple[int, datetime | None, float | None] | None:
    """How many lines come before the data, the start, and the rate (None for intervals)."""
    rows = [(at, line) for at, line in enumerate(lines[:20]) if re.match(r"[\s\"]*-?\d", line)]
    first = _START.fullmatch(rows[0][1]) if rows else None
    if not first:
        return None
    if ":" in first["start"]:
        started_at = moment(first["start"] + "Z")
    else:
        unix_s = max((parse_number(first["start"], mark) for mark in ".,"), key=np.nan_to_num)
        started_at = datetime.fromtimestamp(unix_s, UTC) if 1e9 <= unix_s < 2e9 else None
    if (first["rest"] or "").strip(' \t",;').upper() == "IBI":
        return rows[0][0] + 1, started_at, None
    rate = _RATE.fullmatch(rows[1][1]) if len(rows) > 1 else None
    return (rows[1][0] + 1, started_at, float(rate[1].replace(",", "."))) if rate else None


def _beats(columns: Sequence[Column], notes: list[str]) -> intervals.Beats:
    if len(columns) != 2:
        raise SourceError(f"its rows are not a time and an interval. {COPY_AGAIN}")
    intervals.check_count(len(columns[0].values))
    end_s, rr_s = (floats(column.values[:]) for column in columns)
    whole = np.isfinite(end_s) & (rr_s > 0)
    if not whole.any():
        raise SourceError("it holds no intervals. Open BVP.csv instead.")
    if not whole.all():
        notes.append(f"Left out as missing, zero or negative: {np.sum(~whole)} of the intervals.")
    end_s, rr_s = end_s[whole], rr_s[whole]
    gap_s = exact_gaps_s(rr_s, end_s)
    gap_s[0] = max(0.0, end_s[0] - rr_s[0])
    return intervals.lay_out("IBI", rr_s * 1000, notes, gap_s, from_pulse=True, unit="s")


def _trace(column: Column, at: int, fs_hz: float) -> waveforms.Trace:
    if fs_hz == 64:
        return waveforms.trace_of(Label("BVP", "", Kind.PPG), column.values, fs_hz)
    axis = waveforms.trace_of(Label(f"ACC {at}", "g", Kind.ACCELERATION), column.values, fs_hz)
    return replace(axis, pieces=lambda: ((t, v / _COUNTS_PER_G) for t, v in axis.pieces()))
