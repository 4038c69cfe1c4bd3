"""The publisher's connection: it works off the backlog, and tells stations that we are alive."""

import asyncio
import json
import math
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, Protocol

import aiomqtt

from vagal.devices.mqtt.connecting import Failure, new_client, publish, stay_connected, subscribe
from vagal.stream.outputs.backlog import Backlog, Post
from vagal.stream.outputs.bulk_writing import Outgoing, write_in_bulk
from vagal.stream.outputs.home_assistant import BIRTH_TOPIC
from vagal.stream.outputs.output import Host
from vagal.stream.outputs.protocol import FORMAT_VERSION, HEARTBEAT_PERIOD_S, Meeting

GATHER_S = 0.1  # what is not urgent goes in batches, which cost far less a message

_HEARD = ("availability", "dismissed", "+/acknowledge")
_to_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class Speaker(Protocol):
    """The publisher, as its connection sees it."""

    @property
    def bed_count(self) -> int: ...
    def say_everything(self) -> None: ...
    def introduce_beds(self) -> None: ...
    def take_acknowledgement(self, identifier: str, payload: bytes) -> None: ...


class Uplink:
    def __init__(self, meeting: Meeting, speaker: Speaker) -> None:
        self.name = meeting.name
        self.run = secrets.token_hex(8)
        self.backlog = Backlog()
        self.has_connected = False
        self._meeting, self._speaker = meeting, speaker
        self._started_s = time.monotonic()
        self._is_urgent = asyncio.Event()
        self._must_greet = self._is_closing = False
        self._cause: str | None = None  # why nothing gets through

    @property
    def uptime_s(self) -> float:
        return round(time.monotonic() - self._started_s, 3)

    def topic(self, below: str) -> str:
        return f"{self._meeting.prefix}/{self.name}/{below}"

    def stamped(self, content: dict[str, Any]) -> dict[str, Any]:
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        return {"version": FORMAT_VERSION, "run": self.run, "time": now, **content}

    def hurry(self) -> None:
        self._is_urgent.set()

    def close(self) -> None:
        """`deliver` returns once the backlog is empty."""
        self._is_closing = True
        self.hurry()

    async def deliver(self, host: Host) -> None:
        self._host, address = host, self._meeting.address
        will = aiomqtt.Will(self.topic("availability"), "offline", qos=1, retain=True)
        await stay_connected(
            address,
            lambda: new_client(address, self._hear, will, f"vagal{self.run}"),
            self._talk,
            self._failed,
        )

    async def _talk(self, client: aiomqtt.Client) -> None:
        await self._say_run(client, stopped=False)
        self._speaker.say_everything()
        self._must_greet = self.has_connected = True
        for topic in (BIRTH_TOPIC, *map(self.topic, _HEARD)):
            await subscribe(client, topic)
        self._recovered()
        beat_at_s = -math.inf
        while self.backlog or not self._is_closing:
            self._is_urgent.clear()
            if self._must_greet:
                self._must_greet = False
                await publish(client, self.topic("availability"), "online", retain=True)
            batch, heartbeat = self.backlog.next_batch(), []
            if time.monotonic() >= beat_at_s:
                beat_at_s, heartbeat = time.monotonic() + HEARTBEAT_PERIOD_S, [self._heartbeat()]
            await self._publish_all(client, heartbeat + batch)
            self.backlog.confirm(batch)
            if not self.backlog and not self._is_closing:
                with suppress(TimeoutError):
                    async with asyncio.timeout(GATHER_S):
                        await self._is_urgent.wait()
        await self._say_run(client, stopped=True)
        await publish(client, self.topic("availability"), "offline", retain=True)

    async def _say_run(self, client: aiomqtt.Client, stopped: bool) -> None:
        content = self.stamped({"stopped": stopped})
        await publish(client, self.topic("run"), _to_json(content), retain=True)

    def _heartbeat(self) -> Post:
        """We wait for its confirmation, so old values cannot pile up before a frozen broker."""
        content = {"uptime_s": self.uptime_s, "bed_count": self._speaker.bed_count}
        return Post("heartbeat", self.stamped(content))

    async def _publish_all(self, client: aiomqtt.Client, batch: list[Post]) -> None:
        plain: list[Outgoing] = []
        confirmed: list[Outgoing] = []
        now_s = time.monotonic()
        for post in batch:
            if post.expires_s < now_s:
                continue
            topic = post.topic if post.absolute else self.topic(post.topic)
            with suppress(ValueError):  # a number that JSON lacks must not block what follows it
                payload = b"" if post.content is None else _to_json(post.content).encode()
                (confirmed if post.qos else plain).append(Outgoing(topic, payload, post.retain))
        await write_in_bulk(client, plain)
        sending = (publish(client, each.topic, each.payload, 1, each.retain) for each in confirmed)
        for outcome in await asyncio.gather(asyncio.sleep(0), *sending, return_exceptions=True):
            if outcome:
                raise outcome

    def _hear(self, message: aiomqtt.Message) -> None:
        topic = message.topic.value
        if topic == self.topic("dismissed"):
            if message.payload:  # we are back, and stations must miss us if we go again
                self.backlog.set_chore(Post("dismissed", None, retain=True))
        elif message.retain:  # it was sent before we listened, however long ago
            return
        elif topic == BIRTH_TOPIC:
            if message.payload == b"online":
                self._speaker.introduce_beds()
        elif topic.endswith("/acknowledge"):
            self._speaker.take_acknowledgement(topic.split("/")[-2], message.payload)
        elif message.payload == b"offline":  # the late will of an earlier run
            self._must_greet = True
            self.hurry()

    def _failed(self, failure: Failure) -> None:
        if str(failure) != self._cause:
            self._cause = str(failure)
            self._host.announce(f"Publishing has stopped. {failure} Trying again.")
            self._host.set_fault("publishing_failing", True)

    def _recovered(self) -> None:
        if self._cause is None:
            return
        lost_count, self.backlog.dropped_count = self.backlog.dropped_count, 0
        self._cause = None
        lost = f" {lost_count} of the oldest messages did not fit the buffer." if lost_count else ""
        self._host.announce(f"Publishing works again.{lost}")
        self._host.set_fault("publishing_failing", False)
