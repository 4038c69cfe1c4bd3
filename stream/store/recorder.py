"""The output that stores what a monitor sees: one recording for each source."""

import asyncio
from collections import defaultdict, deque
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Sequence
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from vagal.devices.chunks import Chunk, Link
from vagal.devices.playback import Playback
from vagal.stream.events import Beat, Status, Trace
from vagal.stream.outputs.output import Host
from vagal.stream.running.outbox import Update
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened
from vagal.stream.store.database import StoreError
from vagal.stream.store.rows import Heading, provenance, reach_s
from vagal.stream.store.upkeep import Upkeep
from vagal.stream.store.writer import COMFORTABLE_BYTES, Writer
from vagal.stream.wording import clock_time

WATCH_PERIOD_S = 0.25
EARLY_NOTE_COUNT = 100
HURRIED_COUNT = 8  # more recordings would keep the writer from ever resting


class Recorder:
    """Give it to a `Monitor` as an output, and call `check` when the monitor has stopped.

    A recording begins with its source's first sample or beat. A person who is new is created.
    """

    def __init__(
        self, opened: Sequence[Opened], settings: Settings, person_id: str | None = None
    ) -> None:
        self._opened = {each.source.name: each for each in opened}
        self._settings = settings
        self._person_id = person_id
        self._writer: Writer | None = None
        self._upkeep = Upkeep()
        self._headings: dict[str, Heading] = {}
        self._early: dict[str, deque[Update]] = defaultdict(lambda: deque(maxlen=EARLY_NOTE_COUNT))
        self._lost_from_s: dict[str, float] = {}
        self._has_lost = self._has_ended = False
        self._told_deleted: set[Heading] = set()
        self._faults = {"recording_failing": False, "disk_low": False}

    @property
    def saved(self) -> list[tuple[str, int]]:
        """Each recording's source and number. A source that gave no signal has none."""
        ids = self._writer.recording_ids if self._writer else {}
        return [(heading.source, ids[heading]) for heading in sorted(ids, key=ids.__getitem__)]

    @property
    def recording_ids(self) -> dict[str, int]:
        return dict(self.saved)

    def check(self) -> None:
        """Raise `StoreError` if anything could not be saved."""
        if self._writer and (self._has_lost or self._writer.waiting_bytes):
            cause = self._writer.problem or "The disk was full, failing or too slow. Check it."
            extent = "Part of the recording" if self.recording_ids else "The recording"
            raise StoreError(f"{extent} could not be saved. {cause}")

    def admit(self, opened: Opened) -> Opened:
        """Learn of a source. A replay comes back as one that waits for a slow disk."""
        self._opened[opened.source.name] = opened
        if not isinstance(opened.source, Playback):
            return opened
        return replace(opened, source=_HeldPlayback(**vars(opened.source), room=self._room))

    @asynccontextmanager
    async def attached(self, host: Host) -> AsyncIterator[None]:
        self._host = host
        writer = self._writer = Writer(self._person_id, provenance(self._settings), self._upkeep)
        writer.start()
        watching = asyncio.create_task(self._watch(writer))
        try:
            yield
        finally:
            watching.cancel()
            self._has_ended = True
            await asyncio.to_thread(writer.close)
            self._report(writer)

    def send(self, update: Update) -> None:
        if self._has_ended or not (writer := self._writer):
            return
        if isinstance(update, Status) and update.link is Link.REMOVED:
            self._end(writer, update.source)
        elif isinstance(update, Status) and not update.message:
            if len(self._headings) <= HURRIED_COUNT:
                writer.hurry()  # one comes with each second of signal, however fast that is played
        elif update.source in self._headings:
            self._put(writer, update)
        elif isinstance(update, Trace | Beat):
            self._headings[update.source] = self._heading(update)
            for each in (*self._early.pop(update.source, ()), update):
                self._put(writer, each)
        else:
            self._early[update.source].append(update)

    def _put(self, writer: Writer, update: Update) -> None:
        if not writer.put(self._headings[update.source], update):
            self._has_lost = True
            self._lost_from_s.setdefault(update.source, reach_s(update))

    def _end(self, writer: Writer, source: str) -> None:
        """Whoever comes to that bed next gets a recording of their own."""
        for by_source in (self._opened, self._early, self._lost_from_s):
            by_source.pop(source, None)
        if heading := self._headings.pop(source, None):
            writer.end(heading)

    def _heading(self, first: Trace | Beat) -> Heading:
        opened = self._opened.get(first.source)
        started_at = datetime.now().astimezone()
        if opened and opened.started_at:
            started_at = opened.started_at + timedelta(seconds=self._settings.start_s)
        elif not (opened and (opened.simulated or isinstance(opened.source, Playback))):
            started_at -= timedelta(seconds=reach_s(first))
        description = opened.description if opened else f"Live from {first.source}"
        return Heading(
            first.source,
            description,
            bool(opened and opened.simulated),
            started_at,
            (opened.person_id if opened else None) or self._person_id,
            opened.settings if opened else None,
        )

    async def _room(self) -> None:
        while (writer := self._writer) and writer.waiting_bytes > COMFORTABLE_BYTES:
            if writer.problem:
                return  # monitoring goes on
            writer.hurry()
            await asyncio.sleep(0.01)

    async def _watch(self, writer: Writer) -> None:
        while True:
            await asyncio.sleep(WATCH_PERIOD_S)
            self._report(writer)

    def _report(self, writer: Writer) -> None:
        if writer.waiting_bytes <= COMFORTABLE_BYTES:
            while self._lost_from_s:
                source, t_s = self._lost_from_s.popitem()
                message = f"Recording again. The signal from {clock_time(t_s)} to here was lost."
                self._host.announce(message, source)
        for heading in writer.deleted - self._told_deleted:
            self._told_deleted.add(heading)
            if self._headings.get(heading.source) is heading:
                message = "No longer recorded: the recording was deleted."
                self._host.announce(message, heading.source)
        failing = writer.is_failing or bool(self._lost_from_s)
        for name, holds in (("recording_failing", failing), ("disk_low", self._upkeep.is_disk_low)):
            if holds != self._faults[name]:
                self._faults[name] = holds
                self._host.set_fault(name, holds)


@dataclass(frozen=True)
class _HeldPlayback(Playback):
    room: Callable[[], Awaitable[None]] = field(kw_only=True)

    async def chunks(self) -> AsyncGenerator[Chunk, None]:
        async with aclosing(super().chunks()) as chunks:
            async for chunk in chunks:
                await self.room()
                yield chunk
