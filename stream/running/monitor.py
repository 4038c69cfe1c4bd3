"""A running monitor: any number of sources, their outputs, and one stream of updates."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import AsyncExitStack, aclosing, suppress
from os import PathLike
from typing import Protocol

from vagal.devices.chunks import Link, Signal
from vagal.devices.playback import Playback
from vagal.devices.source import SourceGroup
from vagal.stream.errors import USER_ERRORS
from vagal.stream.events import Event
from vagal.stream.outputs.output import Output
from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.warm_up import warm_up_beats
from vagal.stream.running.first_run import load_compiled
from vagal.stream.running.outbox import Outbox, Update
from vagal.stream.running.overload import Overload
from vagal.stream.running.profile import SourceProfile
from vagal.stream.running.roster import Roster
from vagal.stream.running.services import Services
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened, open_sources, with_stored_details

SLOW_START_S = 4.0
STARTING = "Not monitoring yet: still starting. No signal is lost."
COMPILING = "Not monitoring yet: the first run compiles for about half a minute. No signal is lost."
WARD_POLL_S = 0.5


class BedList(Protocol):
    def changes(self) -> Sequence[Opened] | None:
        """All the beds, if they have changed since the last call. May block, and may raise."""


class Monitor:
    """`prepare` sees each source before it is read. `ward` lists the beds anew as they change."""

    def __init__(
        self,
        opened: Sequence[Opened],
        settings: Settings,
        outputs: Sequence[Output] = (),
        one_person: bool = False,
        prepare: Callable[[Opened], Opened] | None = None,
        ward: BedList | None = None,
    ) -> None:
        is_single = len(opened) == 1 and ward is None
        self.has_one_bed = is_single and not isinstance(opened[0].source, SourceGroup)
        self.name = opened[0].source.name if is_single else _own_name(opened)
        self.audio_pause_s = settings.alarms.audio_pause_s
        self.exit_at_end = settings.duration_s is not None
        self._limits_summary = settings.alarms.summary()
        self._outputs = outputs
        self._ward = ward
        self._outbox = Outbox([output.send for output in outputs], self._count_dropped)
        self._overload = Overload(self.set_fault)
        self._services = Services(self._outbox, self._overload.report)
        self._roster = Roster(settings, self._services, one_person, prepare)
        self._roster.is_lone = self.has_one_bed
        self._first_places = [self._roster.add(each) for each in opened]
        # Notes and faults of the monitor itself go to the bed of its own name.
        self.bed = self._first_places[0].bed if is_single else Bed(self.name, settings)
        self.parting_notes: list[str] = []  # what the outputs say as they close, too late to show
        self._is_running = self._has_stopped = False

    async def updates(self, traces: bool = True) -> AsyncGenerator[Update, None]:
        """Run until every source has ended or this generator is closed."""
        self._outbox.queues_traces = traces
        running = asyncio.create_task(self._run())
        try:
            while (update := await self._outbox.get()) is not None:
                yield update
        finally:
            running.cancel()
            with suppress(asyncio.CancelledError):
                await running

    @property
    def has_updates(self) -> bool:
        return len(self._outbox) > 0

    def profile(self, source: str) -> SourceProfile:
        """About any source that the updates name. A status with a message follows each change."""
        place = self._roster.places.get(source)
        if place is None:  # the monitor itself, or a bed that has left
            return SourceProfile(
                source, "", False, source != self.name, None, None, self._limits_summary
            )
        opened, settings = place.opened, place.settings
        return SourceProfile(
            source,
            opened.description,
            opened.simulated,
            place.is_patient,
            settings.age_years,
            settings.sex,
            settings.alarms.summary(),
            opened.person_id,
        )

    def acknowledge(self, source: str | None = None) -> None:
        names = [source] if source else dict.fromkeys((self.name, *self._roster.places))
        for bed in filter(None, map(self._bed_named, names)):
            self._outbox.put(bed.acknowledge())

    def discharge(self, source: str) -> None:
        """Remove a silent bed with its alarms. A topic that sends again becomes a new bed."""
        if (place := self._roster.places.get(source)) is None:
            return
        link = place.bed.link
        if not place.is_patient or self.has_one_bed or not self._is_running:
            self.announce("There is no bed to discharge. Quit the monitor to end it.", source)
        elif place.opened.origin:
            self.announce("Not discharged: take this bed out of the ward file.", source)
        elif not (link.stalled or link.link is Link.ENDED):
            self.announce("Not discharged: its signal is still arriving.", source)
        else:
            self._roster.tasks.create_task(self._roster.remove([(place, "Discharged.")]))

    def announce(self, message: str, source: str | None = None) -> None:
        if self._has_stopped:
            self.parting_notes.append(message)
        if bed := self._bed_named(source or self.name):
            self._outbox.put([bed.status(message)])

    def set_fault(self, name: str, holds: bool) -> None:
        """Raise or clear a technical alarm about something outside the pipeline."""
        (self.bed.faults.add if holds else self.bed.faults.discard)(name)
        self._outbox.put(self.bed.check_alarms())

    def _bed_named(self, name: str) -> Bed | None:
        place = self._roster.places.get(name)
        return place.bed if place else self.bed if name == self.name else None

    def _count_dropped(self, update: Update) -> None:
        if bed := self._bed_named(update.source):
            bed.link.dropped_count += 1

    async def _run(self) -> None:
        try:
            async with AsyncExitStack() as stack:
                for output in self._outputs:
                    await stack.enter_async_context(output.attached(self))
                stack.callback(asyncio.create_task(self._overload.watch()).cancel)
                if self._ward:
                    stack.callback(asyncio.create_task(self._follow(self._ward)).cancel)
                await self._run_sources()
            if self._roster.failures:
                raise self._roster.failures[0]
        finally:
            self._services.maths.close()
            self._outbox.close()

    async def _run_sources(self) -> None:
        try:
            async with self._roster.tasks as tasks:
                self._is_running = True
                tasks.create_task(self._compile(self._signals_in_use()))
                while self._first_places:
                    self._roster.start(self._first_places.pop(0))
        except ExceptionGroup as group:
            error: Exception = group
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            raise error from None
        finally:
            self._is_running, self._has_stopped = False, True

    def _signals_in_use(self) -> set[Signal]:
        """A device may turn to any signal, and a ward may take in any source."""
        sources = [place.opened.source for place in self._first_places]
        replays = [source for source in sources if isinstance(source, Playback)]
        if self._ward or len(replays) < len(sources):
            return set(Signal)
        return set(Signal) & {replay.channels[0].signal for replay in replays}

    async def _compile(self, signals: set[Signal]) -> None:
        say_so = asyncio.get_running_loop().call_later(SLOW_START_S, self.announce, STARTING)

        def say_why() -> None:
            say_so.cancel()
            self.announce(COMPILING)

        try:
            await load_compiled(warm_up_beats, signals, say_why)
        finally:
            say_so.cancel()
        self._services.compiled.set()

    async def _follow(self, ward: BedList) -> None:
        """A file that cannot be used changes nothing, and raises an alarm until it is mended."""
        while True:
            await asyncio.sleep(WARD_POLL_S)
            try:
                listed = await asyncio.to_thread(ward.changes)
            except Exception as error:
                self.announce(str(error) if isinstance(error, USER_ERRORS) else repr(error))
                self.set_fault("ward_file_failing", True)
                continue
            if listed is not None and self._is_running:
                await self._roster.tasks.create_task(self._roster.rearrange(listed))
                self.set_fault("ward_file_failing", False)


def _own_name(opened: Sequence[Opened]) -> str:
    is_taken = any(each.source.name == "monitor" for each in opened)
    return "the monitor itself" if is_taken else "monitor"


async def monitor(
    source: str | PathLike[str], settings: Settings | None = None
) -> AsyncGenerator[Event, None]:
    """The events of a source, as `vagal monitor --jsonl` prints them."""
    settings = with_stored_details(source, settings or Settings())
    running = await asyncio.to_thread(lambda: Monitor(open_sources([source], settings), settings))
    async with aclosing(running.updates(traces=False)) as updates:
        async for update in updates:
            if isinstance(update, Event):
                yield update
