"""The beds of a monitor, as they come and go. A failing one leaves the others running."""

import asyncio
import itertools
from collections.abc import Callable, Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass, replace

from vagal.devices.chunks import Chunk, Link, Notice
from vagal.devices.playback import Playback
from vagal.devices.source import Source, SourceGroup
from vagal.stream.alarms.limits import AlarmLimits
from vagal.stream.errors import USER_ERRORS
from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.stagger import NO_STAGGER, stagger_for
from vagal.stream.pipeline.windows import WindowAssessor
from vagal.stream.running import bed_runner
from vagal.stream.running.bed_runner import BedRunner
from vagal.stream.running.live_runner import LiveRunner
from vagal.stream.running.replay_runner import ReplayRunner
from vagal.stream.running.services import Services
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened

THREADED_COUNT = 8  # with more beds, the window maths moves to a process
LAST_MESSAGES_S = 1.0  # waited for, when a wildcard's duration is over
CHANGED = "Changed in the ward file, so it starts afresh."
TAKEN_OUT = "No longer in the ward file under this name."


@dataclass
class Place:
    opened: Opened
    settings: Settings
    bed: Bed
    assessor: WindowAssessor
    is_patient: bool  # or else a wildcard
    wildcard: str | None = None  # the name of the one that it turned up under
    is_left_over: bool = False  # from that wildcard as it was before the ward file changed
    runner: BedRunner | None = None
    task: "asyncio.Task[None] | None" = None


class Roster:
    def __init__(
        self,
        settings: Settings,
        services: Services,
        one_person: bool,
        prepare: Callable[[Opened], Opened] | None,
    ) -> None:
        self.places: dict[str, Place] = {}
        self.failures: list[Exception] = []
        self.tasks = asyncio.TaskGroup()  # enter it before `start`
        self.is_lone = False  # one source, whose failure ends the run at once
        self._settings = settings
        self._services = services
        self._outbox = services.outbox
        self._one_person = one_person
        self._prepare = prepare
        self._live_numbers = itertools.count()
        self._origins: set[str] = set()  # sources that go by the name of their bed

    def add(self, opened: Opened, wildcard: str | None = None) -> Place:
        name, settings = opened.source.name, opened.settings or self._settings
        stagger, is_patient = NO_STAGGER, not isinstance(opened.source, SourceGroup)
        if is_patient and not isinstance(opened.source, Playback):
            stagger = stagger_for(next(self._live_numbers))
        bed = Bed(name, settings, stagger=stagger)
        place = Place(opened, settings, bed, WindowAssessor(settings), is_patient, wildcard)
        self.places[name] = place
        if opened.origin:
            self._origins.add(opened.origin)
        if len(self.places) > THREADED_COUNT:
            self._services.maths.move_out()
        return place

    def start(self, place: Place) -> None:
        opened = self._prepare(place.opened) if self._prepare else place.opened
        if not place.wildcard:
            self._outbox.put(map(place.bed.status, (opened.description, *opened.notes)))
        if isinstance(opened.source, SourceGroup):
            place.task = self.tasks.create_task(self._run_wildcard(opened.source, place))
        else:
            place.task = self.tasks.create_task(self._run_bed(opened.source, place))

    async def remove(self, leaving: Sequence[tuple[Place, str]]) -> None:
        """Each with the message that says why."""
        tasks = [place.task for place, _ in leaving if place.task]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        for place, message in leaving:
            if self.places.get(place.bed.source) is place:
                self._outbox.put(place.bed.leave(message))
                self._origins.discard(place.opened.origin or "")
                del self.places[place.bed.source]

    async def rearrange(self, listed: Sequence[Opened]) -> None:
        """Follow a changed ward file. A bed that keeps its source object keeps its history."""
        sources = {each.source.name: each.source for each in listed}
        bed_of = {each.origin: each.source.name for each in listed}
        leaving = []
        for name, place in self.places.items():
            if (place.wildcard or name) not in sources:
                leaving.append((place, TAKEN_OUT))
            elif not place.wildcard:
                if sources[name] is not place.opened.source:
                    leaving.append((place, CHANGED))
            elif name in bed_of:
                leaving.append((place, f"The ward file has named it {bed_of[name]}."))
            elif sources[place.wildcard] is not self.places[place.wildcard].opened.source:
                place.is_left_over = True  # a silent one must not vanish with its alarm
        await self.remove(leaving)
        for opened in listed:
            if opened.source.name not in self.places:
                self.start(self.add(opened))
            elif opened.settings:
                self._set_limits(opened.source.name, opened.settings.alarms)

    def _set_limits(self, name: str, limits: AlarmLimits) -> None:
        if self.places[name].settings.alarms == limits:
            return
        for place in self.places.values():
            if name in (place.bed.source, place.wildcard):
                place.settings = replace(place.settings, alarms=limits)
                place.bed.set_limits(limits)
                self._outbox.put([place.bed.status(f"New limits: {limits.summary()}.")])

    async def _run_bed(self, source: Source, place: Place) -> None:
        kind = ReplayRunner if isinstance(source, Playback) else LiveRunner
        runner = place.runner = kind(source, place.bed, place.assessor, self._services)
        if self._one_person:
            runner.share = lambda chunk: self._share(chunk, place.bed)
        try:
            await runner.run()
        except Exception as error:
            if self.is_lone:
                raise
            self._fail(place.bed, error)

    async def _run_wildcard(self, group: SourceGroup, place: Place) -> None:
        bed, loop = place.bed, asyncio.get_running_loop()
        nothing_yet = loop.call_later(bed_runner.SILENCE_S, lambda: self._outbox.put(bed.stall()))
        duration_s, has_members = place.settings.duration_s, False
        ignoring: set[asyncio.Task[None]] = set()
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(duration_s) as limit, aclosing(group.members()) as news:
                    async for member in news:
                        if isinstance(member, Notice):
                            self._outbox.put(bed.note(member))
                        else:
                            if duration_s and not has_members:
                                limit.reschedule(loop.time() + duration_s + LAST_MESSAGES_S)
                            nothing_yet.cancel()
                            has_members = True
                            self._welcome(member, place, ignoring)
                        if has_members and bed.link.link is Link.CONNECTED:
                            self._outbox.put(bed.resume())
        except USER_ERRORS as error:
            self._fail(bed, error)
        finally:
            nothing_yet.cancel()
            for task in ignoring:
                task.cancel()
        for member_place in self.places.values():
            if member_place.wildcard == group.name and isinstance(member_place.runner, LiveRunner):
                member_place.runner.stop()

    def _welcome(self, member: Source, place: Place, ignoring: "set[asyncio.Task[None]]") -> None:
        if (former := self.places.get(member.name)) and former.is_left_over:
            former.is_left_over = False
            self.tasks.create_task(self._renew(former, member, place, ignoring))
        elif self._is_taken(member.name):
            ignoring.add(task := asyncio.create_task(self._ignore(member)))
            task.add_done_callback(ignoring.discard)
        else:
            own_settings = place.settings if place.opened.settings else None
            opened = Opened(member, f"Live from {member.name}", settings=own_settings)
            self.start(self.add(opened, wildcard=place.bed.source))

    async def _renew(
        self, former: Place, member: Source, place: Place, ignoring: "set[asyncio.Task[None]]"
    ) -> None:
        await self.remove([(former, CHANGED)])
        if place.task and not (place.task.done() or place.task.cancelling()):
            self._welcome(member, place, ignoring)

    def _is_taken(self, name: str) -> bool:
        return name in self.places or name in self._origins

    async def _ignore(self, member: Source) -> None:
        """For as long as another bed has its topic. Once closed, it turns up again."""
        async with aclosing(member.chunks()) as chunks:
            async for _ in chunks:
                if not self._is_taken(member.name):
                    return

    def _fail(self, bed: Bed, error: Exception) -> None:
        """The run fails too, but only at its end."""
        self.failures.append(error)
        cause = str(error) if isinstance(error, USER_ERRORS) else f"It failed: {error!r}."
        self._outbox.put(bed.note(Notice(f"No longer monitored. {cause}", Link.LOST)))

    def _share(self, chunk: Chunk, origin: Bed) -> bool:
        others = [place.bed for place in self.places.values() if place.bed is not origin]
        for bed in others:
            bed.accompany(chunk, origin.source)
        return any(bed.now_s > self._settings.start_s for bed in others)
