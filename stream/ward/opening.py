"""The beds of a ward file as sources, opened again as the file changes."""

from collections.abc import AsyncGenerator, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from vagal.devices.chunks import Chunk
from vagal.devices.live.reconnecting import Reconnecting
from vagal.devices.playback import Playback
from vagal.devices.source import Source, SourceGroup
from vagal.stream.alarms.limits import AlarmLimits
from vagal.stream.errors import USER_ERRORS, SettingsError
from vagal.stream.pipeline.windows import WindowAssessor
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened, is_live, is_stored, open_sources
from vagal.stream.store.database import DiskError
from vagal.stream.store.details import Details, details_of, enrol
from vagal.stream.ward.reading import BedEntry, read_ward


class WardFile:
    def __init__(self, path: Path, settings: Settings) -> None:
        self._path = path
        self._settings = settings
        self._open: dict[str, tuple[BedEntry, Opened]] = {}
        self._seen = self._used = self._stamp()

    def open(self) -> list[Opened]:
        """All or nothing. A bed is kept as it runs if no more than its limits have changed."""
        entries = read_ward(self._path, self._settings)
        beds = {entry.name: (entry, self._kept(entry) or _open_bed(entry)) for entry in entries}
        _require_own_devices([opened for _, opened in beds.values()])
        for entry in entries:
            if entry.person_id and not self._kept(entry):
                with suppress(DiskError):  # the recorder alarms about the disk
                    enrol(entry.person_id, entry.declared)
        self._open = beds
        return [opened for _, opened in beds.values()]

    def changes(self) -> list[Opened] | None:
        """Waits for the file to stand still between two calls, as an editor may be saving it."""
        before, self._seen = self._seen, self._stamp()
        if self._seen != before or self._seen == self._used:
            return None
        self._used = self._seen
        return self.open()

    def _stamp(self) -> tuple[int, ...] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    def _kept(self, entry: BedEntry) -> Opened | None:
        before, opened = self._open.get(entry.name, (None, None))
        if not (before and opened and opened.settings) or _less_limits(before) != _less_limits(
            entry
        ):
            return None
        return replace(opened, settings=replace(opened.settings, alarms=entry.settings.alarms))


@dataclass(frozen=True)
class _Expected:
    """A device under its bed's name, opened afresh for each try."""

    name: str
    open: Callable[[], Source]

    def connection(self) -> AsyncGenerator[Chunk, None]:
        return self.open().chunks()


def _less_limits(entry: BedEntry) -> BedEntry:
    return replace(entry, settings=replace(entry.settings, alarms=AlarmLimits()))


def _open_bed(entry: BedEntry) -> Opened:
    try:
        if is_stored(entry.spec):
            raise SettingsError("A stored recording has its own person. Replay it by itself.")
        details = details_of(entry.person_id) if entry.person_id else Details()
        settings = replace(entry.settings, **{**details.settings, **entry.declared})
        WindowAssessor(settings)  # refuses a model now, before any bed is changed
        [opened] = open_sources([entry.spec], settings)
        source = _named(opened.source, entry, settings)
    except USER_ERRORS as error:
        raise SettingsError(
            f"The ward file's bed '{entry.name}' cannot be used. {error}"
        ) from error
    notes = (*opened.notes, *details.notes, f"Limits: {settings.alarms.summary()}.")
    return replace(
        opened,
        source=source,
        notes=notes,
        settings=settings,
        person_id=entry.person_id,
        origin=opened.source.name,
    )


def _named(
    source: Source | SourceGroup, entry: BedEntry, settings: Settings
) -> Source | SourceGroup:
    def reopen() -> Source:
        [opened] = open_sources([entry.spec], settings)
        assert not isinstance(opened.source, SourceGroup)
        return opened.source

    if isinstance(source, SourceGroup):
        if entry.person_id or entry.declared:
            raise SettingsError("A wildcard is many people. Give this person a bed and a topic.")
        return source
    if is_live(entry.spec):
        return Reconnecting(_Expected(entry.name, reopen), is_expected=True)
    assert isinstance(source, Playback)
    return replace(source, name=entry.name)


def _require_own_devices(beds: list[Opened]) -> None:
    """Or one person's heart would be shown, and filed, as two people's."""
    owners: dict[str, str] = {}
    for opened in (each for each in beds if not isinstance(each.source, Playback)):
        device = (opened.origin or "").replace("//localhost", "//127.0.0.1", 1)
        if device in owners:
            raise SettingsError(
                f"In the ward file, '{owners[device]}' and '{opened.source.name}' have the "
                "same source. Give each bed its own."
            )
        owners[device] = opened.source.name
