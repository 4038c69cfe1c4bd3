"""The alarm log's lines about a person: marking them, so that they can be erased with them."""

import json
import os
from collections.abc import Sequence
from typing import Any

from vagal.stream.home import home_folder
from vagal.stream.outputs.alarm_log import FILE_NAME, FORMAT_VERSION, AlarmLog
from vagal.stream.store.person import clean_id

ERASED_LINE = json.dumps({"version": FORMAT_VERSION, "event": "deleted"}).encode()


class MarkedAlarmLog(AlarmLog):
    """Every line is about `person_ids`, and a line about a bed is about the person in it."""

    def __init__(self, limits_summary: str, person_ids: Sequence[str]) -> None:
        super().__init__(limits_summary)
        self._person_ids = [clean_id(each) for each in person_ids]

    def _log(self, entry: dict[str, Any]) -> None:
        in_bed = self._host.profile(entry["source"]).person_id
        people = [*self._person_ids, *filter(None, [in_bed])]
        # First, so that a line cut short by a full disk is still marked.
        super()._log({"people": people, **entry} if people else entry)


def erase_lines(person_id: str) -> None:
    """In place and at the same length, because running monitors go on appending."""
    path = home_folder() / FILE_NAME
    if not path.is_file():
        return
    with path.open("rb") as log, path.open("r+b") as eraser:
        position = 0
        for line in log:
            if _is_about(line, person_id):
                eraser.seek(position)
                eraser.write(ERASED_LINE.ljust(len(line.rstrip(b"\r\n"))))
            position += len(line)
        eraser.flush()
        os.fsync(eraser.fileno())


def _is_about(line: bytes, person_id: str) -> bool:
    for after_mark in line.decode(errors="replace").split('"people": ')[1:]:
        try:
            marked, _ = json.JSONDecoder().raw_decode(after_mark)
        except ValueError:
            continue
        # Bytes, to ignore case as SQLite does: for A to Z only.
        if person_id.encode().lower() in [each.encode().lower() for each in marked]:
            return True
    return False
