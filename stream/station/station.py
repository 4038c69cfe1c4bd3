"""A running remote station. To displays and outputs it looks like a monitor with many beds."""

import asyncio
import getpass
import math
import socket
import time
from collections import deque
from collections.abc import AsyncGenerator, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import replace

import msgspec

from vagal.devices.chunks import Link
from vagal.stream.alarms.limits import AlarmLimits
from vagal.stream.events import Alarm, Event, Status
from vagal.stream.outputs.output import Output
from vagal.stream.outputs.protocol import FORMAT_VERSION, Acknowledgement, Meeting
from vagal.stream.running.profile import SourceProfile
from vagal.stream.station.downlink import Downlink
from vagal.stream.station.fleet import Fleet, topic_filters
from vagal.stream.station.messages import Dismissal
from vagal.stream.station.remote_bed import RemoteBed
from vagal.stream.station.rows import OwnRow, Reply, blank_profile

TICK_S = 0.25
CONFIRMATION_S = 3.0
COMPLAINT_PAUSE_S = 60.0
BEHIND_COUNT = 5_000  # with this many updates waiting, new values are left out
FULL_COUNT = 200_000


class Station:
    audio_pause_s = AlarmLimits().audio_pause_s
    exit_at_end = False
    has_one_bed = False

    def __init__(
        self,
        meeting: Meeting,
        expected: Sequence[str] = (),
        only: Sequence[str] = (),
        outputs: Sequence[Output] = (),
    ) -> None:
        self.name = meeting.address.name(meeting.prefix)
        self.ignored_count = 0  # messages that could not be used
        self.skipped_count = 0  # updates that the display had no time for
        self.parting_notes: list[str] = []  # what the outputs say as they close, too late to show
        self._has_stopped = False
        self._by = meeting.name or _user_at_host(meeting)
        self._outputs = outputs
        self._started_s = time.monotonic()
        self._row = OwnRow(self.name, f"Following the monitors on {self.name}", self._emit)
        self._fleet = Fleet(self._emit, [*expected, *only])
        filters = topic_filters(self._fleet.monitors if only else ["+"])
        self._link = Downlink(meeting, filters, self, self._now_s)
        self._updates: deque[Event] = deque(maxlen=FULL_COUNT)
        self._has_news = asyncio.Event()
        self._faults: dict[str, str] = {}
        self._awaited: dict[RemoteBed, tuple[float, set[int]]] = {}
        self._complaint, self._complained_s = "", -math.inf

    async def updates(self, traces: bool = False) -> AsyncGenerator[Event, None]:
        """Run until this generator is closed. Traces stay at the bedside."""
        running = asyncio.create_task(self._run())
        running.add_done_callback(lambda _: self._has_news.set())
        try:
            while not running.done():
                await self._has_news.wait()
                self._has_news.clear()
                while self._updates:
                    update = self._updates.popleft()
                    if isinstance(update, Alarm) and (bed := self._fleet.beds.get(update.source)):
                        bed.mark_seen(update)
                    yield update
        finally:
            self._has_stopped = True
            running.cancel()
            with suppress(asyncio.CancelledError):
                await running

    @property
    def has_updates(self) -> bool:
        return bool(self._updates)

    def profile(self, source: str) -> SourceProfile:
        if bed := self._fleet.beds.get(source):
            return bed.profile
        row = self._own_row(source)
        return row.profile if row else blank_profile(source, is_patient=True)  # it has left

    def acknowledge(self, source: str) -> None:
        """A bed's alarms change only when its monitor says so."""
        if row := self._own_row(source):
            row.acknowledge(self._now_s())
        elif (bed := self._fleet.beds.get(source)) and (seen := bed.seen):
            monitor = self._fleet.monitors[bed.monitor]
            if not (monitor.is_live and monitor.run):
                why = "the broker is lost" if self._has_no_broker else "its monitor is not running"
                self._reply(
                    f"NOT acknowledged, {why}: {source}. Go to the bed; p pauses the sound."
                )
                return
            wish = Acknowledgement(
                version=FORMAT_VERSION,
                run=monitor.run,
                by=self._by,
                uptime_s=monitor.uptime_s,
                seen=sorted(seen),
            )
            topic = f"{bed.monitor}/{bed.identifier}/acknowledge"
            self._link.post(topic, msgspec.json.encode(wish))
            self._awaited[bed] = self._awaited.get(bed, (self._now_s() + CONFIRMATION_S,))[0], seen

    def discharge(self, source: str) -> None:
        """Dismiss a retired monitor, here and at the other stations."""
        if (monitor := self._fleet.monitors.get(source)) is None:
            return
        if monitor.is_live or self._has_no_broker:
            why = "it is still reporting" if monitor.is_live else "the broker is lost"
            self._reply(f"{source} is not dismissed: {why}.")
        else:
            monitor.dismiss(self._by, self._now_s())
            if monitor.run:
                dismissal = Dismissal(version=FORMAT_VERSION, run=monitor.run, by=self._by)
                self._link.post(f"{source}/dismissed", msgspec.json.encode(dismissal), retain=True)

    def announce(self, message: str, source: str | None = None) -> None:
        if self._has_stopped:
            self.parting_notes.append(message)
        self._emit(self._status(message))

    def set_fault(self, name: str, holds: bool) -> None:
        if holds:
            self._faults.setdefault(name, "")
        else:
            self._faults.pop(name, None)
        self._row.hold(self._now_s(), self._faults)

    def hear(self, topic: str, payload: bytes, is_retained: bool) -> None:
        try:
            self._fleet.hear(topic, payload, is_retained, self._now_s())
        except ValueError as error:
            self.ignored_count += 1
            self._complaint = (
                f"Messages ignored so far: {self.ignored_count}. The last, on {topic[:100]}: "
                f"{str(error)[:100]}."
            )

    def joined(self) -> None:
        for monitor in self._fleet.monitors.values():
            monitor.wait_anew(self._now_s())
        if "broker_lost" in self._faults:
            self.set_fault("broker_lost", False)
            self.announce("The broker is back.")

    def lost(self, cause: str) -> None:
        is_news = "broker_lost" not in self._faults
        self._faults["broker_lost"] = cause
        self.set_fault("broker_lost", True)
        if is_news:
            self.announce("Trying to reach the broker again.")
        for monitor in self._fleet.monitors.values():
            monitor.withdraw("the broker is lost")

    @property
    def _has_no_broker(self) -> bool:
        return self._link.read_until_s is None

    def _now_s(self) -> float:
        return time.monotonic() - self._started_s

    def _own_row(self, source: str) -> OwnRow | None:
        monitor = self._fleet.monitors.get(source)
        return monitor.row if monitor else self._row if source == self.name else None

    def _status(self, message: str) -> Status:
        link = Link.LOST if "broker_lost" in self._faults else Link.CONNECTED
        status = self._row.status(self._now_s(), message, link)
        return replace(status, dropped_count=self.ignored_count + self.skipped_count)

    def _reply(self, message: str) -> None:
        self._emit(Reply(**vars(self._status(message))))

    def _emit(self, event: Event) -> None:
        """A value that has to queue would be shown late, as if it were the present."""
        is_value = isinstance(event, Status) and event.hr_bpm is not None and not event.message
        if is_value and len(self._updates) >= BEHIND_COUNT:
            self.skipped_count += 1
            self._complaint = "This station cannot keep up, and skips values. Use --only."
            return
        self.skipped_count += len(self._updates) == FULL_COUNT
        self._updates.append(event)
        self._has_news.set()
        for output in self._outputs:
            output.send(event)

    async def _run(self) -> None:
        async with AsyncExitStack() as stack:
            for output in self._outputs:
                await stack.enter_async_context(output.attached(self))
            self.announce(self._row.profile.description)
            listening = asyncio.create_task(self._link.run())
            try:
                while not (await asyncio.wait([listening], timeout=TICK_S))[0]:
                    self._tick(self._now_s())
            finally:
                listening.cancel()
                with suppress(asyncio.CancelledError):
                    await listening

    def _tick(self, now_s: float) -> None:
        self._row.hold(now_s, self._faults)
        for monitor in self._fleet.monitors.values():
            monitor.judge(now_s, self._link.read_until_s)
        for bed, (due_s, seen) in list(self._awaited.items()):
            if not seen & bed.unacknowledged:
                del self._awaited[bed]
            elif now_s >= due_s:
                del self._awaited[bed]
                self._reply(f"NOT acknowledged, its monitor has not confirmed it: {bed.source}.")
        if self._complaint and now_s - self._complained_s >= COMPLAINT_PAUSE_S:
            self.announce(self._complaint)
            self._complaint, self._complained_s = "", now_s


def _user_at_host(meeting: Meeting) -> str:
    try:
        user = meeting.address.username or getpass.getuser()
    except (KeyError, OSError):  # as in a container, whose user has no name
        user = "unknown"
    return f"{user}@{socket.gethostname()}"[:120]
