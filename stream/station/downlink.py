"""The station's connection, which proves twice a second that the broker is alive."""

import asyncio
import math
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol

import aiomqtt

from vagal.devices.errors import SourceError
from vagal.devices.live.reconnecting import LinkLost
from vagal.devices.mqtt.bulk_reading import read_in_bulk
from vagal.devices.mqtt.connecting import Failure, new_client, publish, stay_connected, subscribe
from vagal.stream.outputs.protocol import Meeting

PROBE_PERIOD_S = 0.5
ANSWER_S = 4.0  # under a monitor's allowed silence, so that a frozen broker gets the blame


class Listener(Protocol):
    def hear(self, topic: str, payload: bytes, is_retained: bool) -> None: ...
    def joined(self) -> None: ...
    def lost(self, cause: str) -> None: ...


class Downlink:
    def __init__(
        self,
        meeting: Meeting,
        filters: Sequence[str],
        listener: Listener,
        clock: Callable[[], float],
    ) -> None:
        # All that the broker had by this time has been read. None while there is no connection.
        self.read_until_s: float | None = None
        self._meeting, self._filters = meeting, filters
        self._listener, self._clock = listener, clock
        self._client: aiomqtt.Client | None = None
        self._has_joined = False
        self._sending: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """For ever, unless the very first login is refused."""
        address, identifier = self._meeting.address, f"vagal{secrets.token_hex(8)}"
        await stay_connected(
            address,
            lambda: new_client(address, self._hear_message, identifier=identifier),
            self._talk,
            self._failed,
        )

    def post(self, topic: str, payload: bytes, retain: bool = False) -> None:
        """Now or never: nothing is kept to be sent late."""
        if self._client:
            topic = f"{self._meeting.prefix}/{topic}"
            task = asyncio.create_task(_try_to_publish(self._client, topic, payload, retain))
            self._sending.add(task)
            task.add_done_callback(self._sending.discard)

    async def _talk(self, client: aiomqtt.Client) -> None:
        both = list(
            map(asyncio.create_task, (read_in_bulk(client, self._hear), self._listen(client)))
        )
        try:
            done, _ = await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            self._client = self.read_until_s = None
            for task in both:
                task.cancel()
            await asyncio.gather(*both, return_exceptions=True)

    async def _listen(self, client: aiomqtt.Client) -> None:
        self._client = client
        for below in self._filters:
            if not await subscribe(client, topic := f"{self._meeting.prefix}/{below}"):
                raise SourceError(f"The broker's access rules do not let this user read {topic}.")
        await self._probe(client)
        self._has_joined = True
        self._listener.joined()
        while True:
            await asyncio.sleep(PROBE_PERIOD_S)
            await self._probe(client)

    async def _probe(self, client: aiomqtt.Client) -> None:
        """The answer queues behind every message for us, and needs no right to publish."""
        asked_s = self._clock()
        with suppress(TimeoutError):
            async with asyncio.timeout(ANSWER_S):
                await client.unsubscribe(f"{self._meeting.prefix}/probe", timeout=math.inf)
        if self._clock() - asked_s >= ANSWER_S or self._is_behind:
            failure = LinkLost("It does not answer in time, or this station cannot keep up.")
            self._failed(failure)  # now, since hanging up may take long
            raise failure
        self.read_until_s = asked_s

    @property
    def _is_behind(self) -> bool:
        """As after a sleep of this computer: what waits in the socket is old."""
        since_s = self.read_until_s
        return since_s is not None and self._clock() - since_s > 2 * ANSWER_S

    def _hear_message(self, message: aiomqtt.Message) -> None:
        self._hear(message.topic.value, message.payload, message.retain)

    def _hear(self, topic: str, payload: bytes, is_retained: bool = False) -> None:
        if self._client and not self._is_behind:
            below = topic.removeprefix(f"{self._meeting.prefix}/")
            self._listener.hear(below, payload, is_retained)

    def _failed(self, failure: Failure) -> None:
        if isinstance(failure, SourceError) and not self._has_joined:
            raise failure
        self._client = self.read_until_s = None
        self._listener.lost(str(failure))


async def _try_to_publish(client: aiomqtt.Client, topic: str, payload: bytes, retain: bool) -> None:
    with suppress(aiomqtt.MqttError, TimeoutError):
        await publish(client, topic, payload, qos=0, retain=retain)
