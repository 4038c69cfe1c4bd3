"""Finished recordings, kept beside the output until it is whole, so that a run can resume.

JSON lines: `{"key": ..., "rows": [...]}`. The key covers all that the rows depend on, the format's
version too, so rows made any other way are never found.
"""

import hashlib
import json
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

from vagal.stream.cohort.features.measuring import Job, Row
from vagal.stream.store.replay import find_recording

FORMAT_VERSION = 2


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> dict[str, list[Row]]:
        finished = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            try:
                entry = json.loads(line)
                finished[entry["key"]] = entry["rows"]
            except (ValueError, KeyError, TypeError):
                continue  # cut short by the interruption
        return finished

    def add(self, key: str, rows: list[Row]) -> None:
        with open(self.path, "a", encoding="ascii", opener=_private) as file:
            # The line break comes first, to end any line that was cut short.
            file.write("\n" + json.dumps({"key": key, "rows": rows}))

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)


def journal_for(out: Path) -> Journal:
    return Journal(out.with_name(f"{out.name}.partial"))


def key_for(job: Job) -> str:
    stamps: list[object] = [_stamp(path) for path in job.files]
    if isinstance(job.source, str):  # it may still be growing
        stored = find_recording(job.source)
        stamps.append((stored.started_at, stored.end_s))
    return hashlib.sha256(ascii((FORMAT_VERSION, _release(), job, stamps)).encode()).hexdigest()


@cache
def _release() -> str:
    return version("vagal")


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # Copying can keep the time of modification, but not the time of change.
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
