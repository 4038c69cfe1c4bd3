"""Removing data so that none of its bytes stay in the home folder."""

import json
import time
from contextlib import suppress
from pathlib import Path

from vagal.stream.home import home_folder
from vagal.stream.store.alarm_lines import erase_lines
from vagal.stream.store.database import DiskError
from vagal.stream.store.store import Store

DAY_S = 86_400
STRAY_FILES = "vagal-examination-*"  # put in the home folder when no other would take them


def delete_person(store: Store, person_id: str) -> None:
    """With their recordings, examinations and lines in the alarm log."""
    person = store.person(person_id)
    erase_lines(person.id)
    for path in stray_files():
        with suppress(ValueError, LookupError, TypeError):
            if json.loads(path.read_bytes())["person"]["id"] == person.id:
                path.unlink()
    with store.database.writing() as connection:
        connection.execute("DELETE FROM people WHERE id = ?", (person.id,))
    scrub(store)


def stray_files() -> list[Path]:
    return sorted(path for path in home_folder().glob(STRAY_FILES) if path.is_file())


def delete_recording(store: Store, recording_id: int) -> None:
    """An examination keeps its result."""
    _drop_recording(store, recording_id)
    scrub(store)


def _drop_recording(store: Store, recording_id: int) -> None:
    with store.database.writing() as connection:
        connection.execute("DELETE FROM recordings WHERE id = ?", (recording_id,))


def scrub(store: Store) -> None:
    """Deleted rows are zeroed, but the log and pages that were once split may hold copies."""
    try:
        _empty_log(store)  # first, as that needs no free space
        store.database.rows("VACUUM")
        _empty_log(store)
    except DiskError as error:
        raise DiskError(
            f"It is deleted, but traces may remain in the file. {error} "
            "Then finish with: vagal people compact"
        ) from error


def _empty_log(store: Store) -> None:
    for _ in range(20):  # it does not wait for another connection's own checkpoint
        began_at = time.monotonic()
        if not store.database.rows("PRAGMA wal_checkpoint(TRUNCATE)")[0]["busy"]:
            return
        if time.monotonic() - began_at > 1:
            break
        time.sleep(0.25)
    raise DiskError("Another program is reading the store. Close it.")


def retention_days(store: Store) -> int | None:
    rows = store.database.rows("SELECT value FROM options WHERE name = 'retention_days'")
    return rows[0]["value"] if rows else None


def set_retention(store: Store, days: int | None) -> None:
    with store.database.writing() as connection:
        connection.execute("DELETE FROM options WHERE name = 'retention_days'")
        if days:
            connection.execute("INSERT INTO options VALUES ('retention_days', ?)", (days,))


def expired(store: Store, days: int) -> list[int]:
    """The recordings that were last added to more than so many days ago."""
    query = "SELECT id FROM recordings WHERE saved_unix_s < ?"
    return [row["id"] for row in store.database.rows(query, time.time() - days * DAY_S)]


def apply_retention(store: Store) -> int:
    """Returns how many recordings went: none, unless the user has set a period."""
    days = retention_days(store)
    recording_ids = expired(store, days) if days else []
    for recording_id in recording_ids:  # one at a time, to let monitors write in between
        _drop_recording(store, recording_id)
    return len(recording_ids)
