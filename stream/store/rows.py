"""A monitor's updates as rows of the store."""

import json
import math
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from importlib.metadata import version

from vagal.stream.events import Beat, Event, Status, Trace
from vagal.stream.running.outbox import Update
from vagal.stream.settings import Settings
from vagal.stream.store.packing import joined, pack
from vagal.stream.store.person import storable


@dataclass(frozen=True, eq=False)
class Heading:
    """Stands for one recording, with what is known when its first signal arrives."""

    source: str
    description: str
    simulated: bool
    started_at: datetime
    person_id: str | None
    own_settings: Settings | None  # of a bed in a ward file


def provenance(settings: Settings) -> dict[str, str | float]:
    """The columns that say how the numbers were made."""
    speed = "max" if math.isinf(settings.speed) else settings.speed
    return {
        "start_s": settings.start_s,
        "version": version("vagal"),
        "settings": json.dumps(asdict(settings) | {"speed": speed}, default=str),
        "model": json.dumps(settings.model_identity()),
    }


def add_recording(
    connection: sqlite3.Connection,
    heading: Heading,
    person_id: str | None,
    made_with: dict[str, str | float],
) -> int | None:
    """None if the person has been deleted."""
    query = "SELECT 1 FROM people WHERE id = ?"
    if person_id and not connection.execute(query, [person_id]).fetchone():
        return None
    row = {
        "person_id": person_id,
        "source": storable(heading.source),
        "description": storable(heading.description),
        "simulated": heading.simulated,
        "started_at": heading.started_at.astimezone().isoformat(timespec="seconds"),
        "end_s": made_with["start_s"],
        "closed": False,
        "saved_unix_s": time.time(),
        **made_with,
    }
    query = f"INSERT INTO recordings ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return int(connection.execute(query, [*row.values()]).lastrowid or 0)


def add_updates(
    connection: sqlite3.Connection, recording_id: int, updates: Sequence[Update], closed: bool
) -> bool:
    """False if the recording has been deleted."""
    found = connection.execute(
        "UPDATE recordings SET end_s = max(end_s, ?), closed = ?, saved_unix_s = ? WHERE id = ?",
        (max(map(reach_s, updates), default=0.0), closed, time.time(), recording_id),
    )
    if not found.rowcount:
        return False
    chunks = [update.samples for update in updates if isinstance(update, Trace)]
    for signal in dict.fromkeys(chunk.signal for chunk in chunks):
        for block in joined(chunk for chunk in chunks if chunk.signal == signal):
            timing = (float(block.start_s), float(block.fs_hz), len(block.values))
            content = (storable(block.unit), bool(block.lead_off), *pack(block.values))
            connection.execute(
                "INSERT INTO samples (recording_id, signal, start_s, fs_hz, count, unit, "
                "lead_off, dtype, packed) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (recording_id, str(signal), *timing, *content),
            )
    connection.executemany(
        "INSERT INTO beats (recording_id, t_s, seen_s, rr_ms, quality, odd_shape) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        [
            (recording_id, beat.t_s, beat.seen_s, beat.rr_ms, beat.quality, bool(beat.odd_shape))
            for beat in updates
            if isinstance(beat, Beat)
        ],
    )
    connection.executemany(
        "INSERT INTO events (recording_id, kind, body) VALUES (?, ?, ?)",
        [(recording_id, *_entry(each)) for each in updates if not isinstance(each, Trace | Beat)],
    )
    return True


def reach_s(update: Update) -> float:
    return float(update.samples.end_s if isinstance(update, Trace) else update.t_s)


def _entry(event: Event) -> tuple[str, str]:
    if isinstance(event, Status):
        return "note", json.dumps({"t_s": event.t_s, "message": event.message})
    body = event.to_dict()
    del body["event"], body["source"]
    return event.event, json.dumps(body)
