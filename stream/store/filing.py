"""What `--person` and `--record` do to a run of `vagal monitor`."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from vagal.devices.source import SourceGroup
from vagal.stream.errors import SettingsError
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened, is_stored
from vagal.stream.store.database import DiskError
from vagal.stream.store.details import Details, declared_then, details_of, enrol
from vagal.stream.store.recorder import Recorder
from vagal.stream.store.replay import find_recording
from vagal.stream.store.store import SOURCE_PREFIX, open_store
from vagal.stream.wording import printable


class Filing:
    """`flags` are the settings about the person, with None for those not given."""

    def __init__(
        self, specs: Sequence[str], person_id: str | None, record: bool, flags: Mapping[str, Any]
    ) -> None:
        self._person_id, self._record = person_id, record
        self._flags = {name: value for name, value in flags.items() if value is not None}
        stored = [find_recording(spec) for spec in specs if is_stored(spec)]
        self.owner_ids = [each.person_id for each in stored if each.person_id]
        if record and self.owner_ids and person_id is None:
            raise SettingsError("That is stored already. Leave out --record, or add --person.")
        self._details = Details() if person_id is None else details_of(person_id)
        then = declared_then(stored[0]) if stored and len(specs) == 1 else {}
        self.personal_settings = {**self._details.settings, **then, **self._flags}

    @contextmanager
    def filed(
        self, opened: Sequence[Opened], settings: Settings, same_person: bool
    ) -> Iterator[tuple[list[Opened], Recorder | None]]:
        """Gives the sources to run and the recorder, if any. Afterwards, says what was saved."""
        are_many = len(opened) > 1 or isinstance(opened[0].source, SourceGroup)
        if self._person_id and are_many and not same_person:
            raise SettingsError(
                "--person would file every source under one person. If they are all on that "
                "person add --same-person; otherwise list them in a ward file."
            )
        self._prepare_store()
        opened = [replace(each, notes=(*each.notes, *self._details.notes)) for each in opened]
        if not self._record:
            yield opened, None
            return
        recorder = Recorder(opened, settings, self._person_id)
        try:
            yield opened, recorder
        except KeyboardInterrupt:  # the usual way to end a recording
            recorder.check()
            raise
        finally:
            _say_saved(recorder.saved)
        recorder.check()

    def _prepare_store(self) -> None:
        """Refuses a newer or damaged store now. A failing disk is the recorder's to alarm about."""
        with suppress(DiskError):
            if self._person_id:
                enrol(self._person_id, self._flags)
            elif self._record:
                with open_store():
                    pass


def _say_saved(saved: Sequence[tuple[str, int]]) -> None:
    with suppress(OSError):  # the terminal may have gone
        for source, number in saved:
            print(printable(f"{source} is saved as {SOURCE_PREFIX}{number}."), file=sys.stderr)
