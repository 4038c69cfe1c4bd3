"""`--publish`: every bed's state on an MQTT broker. docs/outputs.md is the contract."""

import asyncio
import itertools
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import msgspec

from vagal.devices.chunks import Link
from vagal.stream.events import Alarm, AlarmState, Screening, Status, Window
from vagal.stream.outputs import home_assistant
from vagal.stream.outputs.backlog import Post
from vagal.stream.outputs.output import Host
from vagal.stream.outputs.protocol import (
    FORMAT_VERSION,
    REPEAT_PERIOD_S,
    Acknowledgement,
    parse_meeting,
)
from vagal.stream.outputs.public_names import Identifiers
from vagal.stream.outputs.published_bed import PublishedBed
from vagal.stream.outputs.uplink import Uplink
from vagal.stream.running.outbox import Update
from vagal.stream.wording import printable

FLUSH_S = 5.0
STATUS_LIFE_S = 3.0  # one that has waited longer would pass for the present
ACKNOWLEDGEMENT_LIFE_S = 8.0
LONGEST_ACKNOWLEDGEMENT_BYTES = 4000
REFUSAL_PAUSE_S = 10.0  # so that a flood of bad acknowledgements cannot fill the log
TURN_COUNT = 25  # the beds take turns to be repeated, so that a ward makes no burst


class Publisher:
    def __init__(self, url: str) -> None:
        self._uplink = Uplink(parse_meeting(url, "--publish"), self)
        self._backlog = self._uplink.backlog
        self._beds: dict[str, PublishedBed] = {}
        self._by_identifier: dict[str, PublishedBed] = {}
        self._alarm_count = 0
        self._acknowledger: str | None = None  # while the monitor carries out a station's wish
        self._has_begun = asyncio.Event()

    @asynccontextmanager
    async def attached(self, host: Host) -> AsyncIterator[None]:
        self._host = host
        self._identifiers = Identifiers()
        delivering = asyncio.create_task(self._deliver())
        repeating = asyncio.create_task(self._repeat())
        try:
            yield
        finally:
            repeating.cancel()
            self._has_begun.set()
            self._uplink.close()
            try:
                await asyncio.wait([delivering], timeout=FLUSH_S)
            finally:
                delivering.cancel()
            await asyncio.wait([delivering], timeout=1)
            if unsent_count := len(self._backlog):
                host.announce(f"{unsent_count} messages never reached the MQTT broker.")

    def send(self, update: Update) -> None:
        match update:
            case Status(link=Link.REMOVED):
                self._remove(update.source)
            case Status():
                self._send_status(self._bed(update.source), update)
            case Alarm():
                self._send_alarm(self._bed(update.source), update)
            case Window() | Screening() if update.source in self._beds:
                self._send_result(self._beds[update.source], update)

    @property
    def bed_count(self) -> int:
        return len(self._beds)

    def say_everything(self) -> None:
        """A broker that was restarted may have forgotten what it retained."""
        for bed in self._beds.values():
            self._post_state(bed)
        self.introduce_beds()
        if self._uplink.has_connected:
            results = (post for bed in self._beds.values() for post in bed.results.values())
            self._backlog.repeat_results(results)

    def introduce_beds(self) -> None:
        for bed in self._beds.values():
            self._post_discovery(bed)
            self._post_summary(bed)

    def take_acknowledgement(self, identifier: str, payload: bytes) -> None:
        """It holds only if its sender has just seen every alarm that it would acknowledge."""
        bed = self._by_identifier.get(identifier)
        if bed is None or not bed.unacknowledged():
            return
        try:
            wish = msgspec.json.decode(
                payload[:LONGEST_ACKNOWLEDGEMENT_BYTES], type=Acknowledgement
            )
        except (ValueError, RecursionError, msgspec.DecodeError):
            self._refuse(bed, "the broker", "it cannot be read")
            return
        sender = f"the station {printable(wish.by)}"
        if wish.run != self._uplink.run:
            self._refuse(bed, sender, "it is for another run of this monitor")
        elif not 0 <= self._uplink.uptime_s - wish.uptime_s <= ACKNOWLEDGEMENT_LIFE_S:
            self._refuse(bed, sender, "it is too old")
        elif unseen := bed.unacknowledged(but=wish.seen):
            self._refuse(bed, sender, f"it had not seen {', '.join(unseen)}")
        else:
            self._acknowledger = wish.by
            self._host.acknowledge(bed.source)
            self._acknowledger = None
            self._host.announce(f"Acknowledged from {sender}.", bed.source)

    def _refuse(self, bed: PublishedBed, sender: str, why: str) -> None:
        if time.monotonic() - bed.refused_at_s >= REFUSAL_PAUSE_S:
            bed.refused_at_s = time.monotonic()
            self._host.announce(f"An acknowledgement from {sender} was refused: {why}.", bed.source)

    def _bed(self, source: str) -> PublishedBed:
        if source not in self._beds:
            identifier = self._identifiers.of_source(source)
            bed = PublishedBed(source, identifier, self._host.profile(source))
            self._beds[source] = self._by_identifier[identifier] = bed
            self._has_begun.set()
            self._post_state(bed)
            if self._uplink.has_connected:
                self._post_discovery(bed)
        return self._beds[source]

    def _remove(self, source: str) -> None:
        if (bed := self._beds.pop(source, None)) is None:
            return
        del self._by_identifier[bed.identifier]
        self._backlog.withdraw(bed.identifier)
        # In line with the alarms: after its last, and before those of the next bed of this name.
        self._backlog.add_alarm(Post(f"{bed.identifier}/state", None, retain=True))
        for topic in bed.results:
            self._backlog.set_chore(Post(topic, None, retain=True))
        if self._uplink.has_connected:
            for topic in home_assistant.topics(self._node(bed)):
                self._backlog.set_chore(Post(topic, None, retain=True, absolute=True))

    def _send_status(self, bed: PublishedBed, status: Status) -> None:
        link, had_signal, known = bed.link, bed.has_signal, _known_values(bed)
        now_s = time.monotonic()
        bed.follow(status, now_s)
        if status.message:
            bed.profile = self._host.profile(bed.source)
        if status.message or bed.link is not link:
            self._post_state(bed)
        topic, content = f"{bed.identifier}/status", self._uplink.stamped(bed.shown(status))
        self._backlog.set_latest(Post(topic, content, qos=0, expires_s=now_s + STATUS_LIFE_S))
        if self._uplink.has_connected and bed.has_signal != had_signal:
            self._post_discovery(bed)
        if _known_values(bed) != known:
            self._post_summary(bed)

    def _send_alarm(self, bed: PublishedBed, alarm: Alarm) -> None:
        self._alarm_count += 1
        bed.follow_alarm(alarm, self._alarm_count)
        content = self._uplink.stamped(bed.shown(alarm)) | {"seq": self._alarm_count}
        if self._acknowledger and alarm.state is AlarmState.ACKNOWLEDGED:
            content["by"] = self._acknowledger
        self._backlog.add_alarm(Post(f"{bed.identifier}/alarm", content))
        self._post_state(bed)
        self._post_summary(bed)
        self._uplink.hurry()

    def _send_result(self, bed: PublishedBed, result: Window | Screening) -> None:
        bed.follow(result, time.monotonic())
        topic = f"{bed.identifier}/{result.event}"
        bed.results[topic] = Post(topic, self._uplink.stamped(bed.shown(result)), retain=True)
        self._backlog.add_result(bed.results[topic])
        self._post_summary(bed)

    def _post_state(self, bed: PublishedBed) -> None:
        content = self._uplink.stamped(bed.state())
        self._backlog.set_latest(Post(f"{bed.identifier}/state", content, retain=True, qos=0))

    def _post_summary(self, bed: PublishedBed) -> None:
        content = {"version": FORMAT_VERSION, **home_assistant.summary(bed, time.monotonic())}
        self._backlog.set_latest(Post(f"{bed.identifier}/summary", content, qos=0))

    def _post_discovery(self, bed: PublishedBed) -> None:
        topics = map(self._uplink.topic, (f"{bed.identifier}/summary", "availability"))
        for topic, content in home_assistant.discovery(bed, self._node(bed), *topics).items():
            self._backlog.set_chore(Post(topic, content, retain=True, absolute=True))

    def _node(self, bed: PublishedBed) -> str:
        return f"vagal_{self._uplink.name}_{bed.identifier}"

    async def _repeat(self) -> None:
        for turn in itertools.cycle(range(TURN_COUNT)):
            await asyncio.sleep(REPEAT_PERIOD_S / TURN_COUNT)
            for bed in itertools.islice(self._beds.values(), turn, None, TURN_COUNT):
                self._post_state(bed)
                self._post_summary(bed)

    async def _deliver(self) -> None:
        if not self._uplink.name:
            # A monitor describes all its sources at once as it starts, and they give it its name.
            await self._has_begun.wait()
            self._uplink.name = self._identifiers.of_monitor(list(self._beds))
        await self._uplink.deliver(self._host)


def _known_values(bed: PublishedBed) -> tuple[object, ...]:
    """What Home Assistant must hear of at once when it changes."""
    status = bed.status
    return (status.link, status.quality, *status.withheld) if status else ()
