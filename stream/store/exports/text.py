"""RR text, CSV and JSON. Each writer returns what the user should know of its file."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any, TextIO

import numpy as np

from vagal.devices.chunks import Signal
from vagal.devices.cohorts.cells import guarded
from vagal.stream.errors import SettingsError
from vagal.stream.store import contents
from vagal.stream.store.database import StoreError
from vagal.stream.store.person import storable
from vagal.stream.store.store import Store, StoredRecording

JSON_FORMAT = 1
ALARM_COLUMNS = ("t_s", "name", "priority", "technical", "state", "message")
WINDOW_COLUMNS = ("start_s", "end_s", "rhythm", "from_pulse")
SCREENING_COLUMNS = ("label", "provisional", "reason", "caveat")

Table = Iterator[Sequence[Any]]  # the header, then the rows


def write_rr(recording: StoredRecording, file: TextIO) -> list[str]:
    count = break_count = doubtful_count = 0
    last = None
    for beat in contents.beats(recording.id):
        if beat.rr_ms is not None:
            file.write(f"{beat.rr_ms:.3f}".rstrip("0").rstrip(".") + "\n")
            break_count += bool(count and last and last.rr_ms is None)
            doubtful_count += beat.quality != "good" or bool(last and last.quality != "good")
            count += 1
        last = beat
    if not count:
        raise StoreError(f"Recording {recording.id} holds no interval. Try --format edf.")
    notes = [f"{count} intervals, as measured: none is corrected."]
    if break_count or doubtful_count:
        notes.append(
            f"Gaps: {break_count}. Intervals in poor signal: {doubtful_count}. "
            "This format cannot mark them, and --format csv does."
        )
    return notes


def write_json(store: Store, recording: StoredRecording, file: TextIO) -> list[str]:
    owner = recording.person_id
    whole = {
        "format": JSON_FORMAT,
        "person": asdict(store.person(owner)) if owner else None,
        "recording": asdict(recording),
        "examinations": [asdict(each) for each in store.examinations(owner)] if owner else [],
        "beats": [beat._asdict() for beat in contents.beats(recording.id)],
        **{f"{kind}s": list(contents.events(recording.id, kind)) for kind in contents.EVENT_KINDS},
    }
    file.write(json.dumps(whole, allow_nan=False) + "\n")
    return ["It holds the person's details."] if owner else []


def write_csv(store: Store, recording: StoredRecording, table: str, file: TextIO) -> list[str]:
    tables = {"beats": _beats, "windows": _windows, "alarms": _alarms}
    signals = {str(each.signal): each for each in contents.signals(store, recording.id)}
    if table in tables:
        rows: Iterable[Sequence[Any]] = (list(map(_cell, row)) for row in tables[table](recording))
    elif table in signals:
        rows = _samples(recording, signals[table])
    else:
        choices = ", ".join([*tables, *signals])
        raise SettingsError(f"--table for this recording is one of {choices}, not {table!r}.")
    csv.writer(file, lineterminator="\n").writerows(rows)
    return []


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    return storable(guarded(value)) if isinstance(value, str) else value


def _beats(recording: StoredRecording) -> Table:
    yield "t_s", "rr_ms", "quality", "odd_shape"
    for beat in contents.beats(recording.id):
        rr_ms = None if beat.rr_ms is None else round(beat.rr_ms, 3)
        yield round(beat.t_s, 6), rr_ms, beat.quality, beat.odd_shape


def _windows(recording: StoredRecording) -> Table:
    names = {
        name: None
        for window in contents.events(recording.id, "window")
        for name in window["features"]
    }
    screenings = {each["t_s"]: each for each in contents.events(recording.id, "screening")}
    about_screening = [f"screening_{name}" for name in SCREENING_COLUMNS]
    yield "person", "recording", "simulated", *WINDOW_COLUMNS, *names, *about_screening
    for window in contents.events(recording.id, "window"):
        yield (
            *(recording.person_id, recording.id, recording.simulated),
            *map(window.get, WINDOW_COLUMNS),
            *map(window["features"].get, names),
            *map(screenings.get(window["t_s"], {}).get, SCREENING_COLUMNS),
        )


def _alarms(recording: StoredRecording) -> Table:
    notes = [{**each, "name": "note"} for each in contents.events(recording.id, "note")]
    yield ALARM_COLUMNS
    for each in sorted([*notes, *contents.events(recording.id, "alarm")], key=lambda e: e["t_s"]):
        yield [each.get(name) for name in ALARM_COLUMNS]


def _samples(recording: StoredRecording, stored: contents.StoredSignal) -> Table:
    names = ["acc_x", "acc_y", "acc_z"] if stored.signal is Signal.ACCELERATION else [stored.signal]
    yield [
        "time (s)",
        *(_cell(f"{name} ({stored.unit})" if stored.unit else name) for name in names),
    ]
    for block in contents.samples(recording.id, stored.signal):
        times_s = (block.start_s + np.arange(len(block.values)) / block.fs_hz).round(6)
        for t_s, *values in np.column_stack([times_s, block.values]).tolist():
            yield [t_s, *(v if math.isfinite(v) and not block.lead_off else None for v in values)]
