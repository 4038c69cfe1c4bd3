"""An MQTT address as one source, or as one source for each topic under a wildcard."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing

import aiomqtt
import numpy as np

from vagal.devices.chunks import Chunk, Link, Notice, Signal
from vagal.devices.errors import SourceError
from vagal.devices.files.hints import Hints
from vagal.devices.live.timeline import Timeline
from vagal.devices.mqtt.address import FORM, LONGEST_TOPIC, Address, parse_address
from vagal.devices.mqtt.bulk_reading import read_in_bulk
from vagal.devices.mqtt.connecting import Failure, new_client, stay_connected, subscribe
from vagal.devices.mqtt.inbox import TopicInbox
from vagal.devices.mqtt.packet import HEART_RATE_ONLY, Unusable
from vagal.devices.mqtt.payloads import COMPANION_RATES_HZ, RATES_HZ, SCALES, Layout, decode
from vagal.devices.mqtt.topic import check_first_intervals
from vagal.devices.selection import BEAT_SIGNALS
from vagal.devices.source import Source, SourceGroup

MOST_TOPICS = 5000
PROOF_COUNT = 10  # samples within PROOF_S, before numbers without a name count as an ECG
PROOF_S = 2.0
RETAINED = "A retained message was ignored: it is an old one that the broker kept."


def open_mqtt(spec: str, hints: Hints, timeline: Timeline) -> Source | SourceGroup:
    address = parse_address(spec, ("signal", "fs", "key", "unit"))
    if not address.topic:
        raise SourceError(f"Name a topic, as in {FORM}. The topic # takes all there are.")
    kind = _Wildcard if address.has_wildcard else _Topic
    return kind(address, _layout(address, hints), timeline)


def _layout(address: Address, hints: Hints) -> Layout:
    options = address.options
    unit = options.get("unit", "")
    if "bpm" in (unit.lower(), options.get("signal")) or options.get("signal") == "hr":
        raise SourceError(f"This topic cannot be used: {HEART_RATE_ONLY}.")
    named = options.get("signal", hints.signal or "").lower()
    if named and named not in BEAT_SIGNALS:
        raise SourceError("The MQTT option signal= must be ecg, ppg or rr.")
    signal = Signal(named) if named else None
    if signal == Signal.RR and unit and unit.lower() not in SCALES[Signal.RR]:
        raise SourceError(f"unit= must be one of {', '.join(SCALES[Signal.RR])} for intervals.")
    lowest, highest = RATES_HZ.get(signal or Signal.RR, COMPANION_RATES_HZ)
    try:
        fs_hz = float(options["fs"]) if "fs" in options else hints.fs_hz
    except ValueError:
        fs_hz = 0.0
    if fs_hz is not None and not lowest <= fs_hz <= highest:
        raise SourceError(f"The sampling rate fs must be a number from {lowest} to {highest} Hz.")
    return Layout(signal, fs_hz, options.get("key", hints.channel), unit)


class _Subscription:
    """One connection, for ever. Only a refusal before the first success ends it."""

    def __init__(
        self, address: Address, put: Callable[[str, bytes], None], tell: Callable[[Notice], None]
    ) -> None:
        self._address = address
        self._put = put
        self._tell = tell
        self._has_worked = self._has_told_retained = False
        self._last_cause = ""

    def start(self, fail: Callable[[BaseException], None]) -> "asyncio.Task[None]":
        def ended(task: "asyncio.Task[None]") -> None:
            if not task.cancelled() and (failure := task.exception()):
                fail(failure)

        address = self._address
        task = asyncio.create_task(
            stay_connected(address, lambda: new_client(address, self._take), self._hear, self._lost)
        )
        task.add_done_callback(ended)
        return task

    async def _hear(self, client: aiomqtt.Client) -> None:
        if not await subscribe(client, self._address.topic):
            raise SourceError(
                f"The MQTT broker at {self._address.server} does not let this user read "
                f"{self._address.topic}. Check its access rules."
            )
        self._has_worked, self._last_cause = True, ""
        self._tell(Notice(link=Link.CONNECTED))
        await read_in_bulk(client, self._put)

    def _take(self, message: aiomqtt.Message) -> None:
        if not message.retain:
            self._put(message.topic.value, message.payload)
        elif not self._has_told_retained:
            self._has_told_retained = True
            self._tell(Notice(RETAINED))

    def _lost(self, failure: Failure) -> None:
        if isinstance(failure, SourceError) and not self._has_worked:
            raise failure
        if str(failure) != self._last_cause:
            self._last_cause = str(failure)
            self._tell(Notice(f"{failure} Trying again.", Link.LOST))


async def _stop(task: "asyncio.Task[None]") -> None:
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)


class _Topic:
    realtime = True

    def __init__(self, address: Address, layout: Layout, timeline: Timeline) -> None:
        self.name = address.name(address.topic)
        self._inbox = inbox = TopicInbox(self.name, address.topic, layout, timeline)
        self._subscription = _Subscription(
            address, lambda _, payload: inbox.put(payload, timeline.clock()), inbox.tell
        )

    async def chunks(self) -> AsyncGenerator[Chunk, None]:
        listening = self._subscription.start(self._inbox.fail)
        try:
            async with aclosing(self._inbox.chunks()) as chunks:
                async for chunk in chunks:
                    yield chunk
        finally:
            await _stop(listening)


class _Wildcard:
    def __init__(self, address: Address, layout: Layout, timeline: Timeline) -> None:
        self.name = address.name(address.topic)
        self._address = address
        self._layout = layout
        self._clock = timeline.clock
        self._inboxes: dict[str, TopicInbox] = {}
        self._unproven: dict[str, deque[tuple[bytes, float]]] = {}
        self._said: set[str] = set()
        # Bounded by the number of topics, of causes, and by the pace of reconnecting.
        self._news: asyncio.Queue[Source | Notice | BaseException] = asyncio.Queue()

    async def members(self) -> AsyncGenerator[Source | Notice, None]:
        listening = _Subscription(self._address, self._put, self._tell).start(self._news.put_nowait)
        try:
            while not isinstance(news := await self._news.get(), BaseException):
                yield news
            raise news
        finally:
            await _stop(listening)

    def _tell(self, notice: Notice) -> None:
        self._news.put_nowait(notice)
        if notice.link:
            for inbox in self._inboxes.values():
                inbox.tell(Notice(link=notice.link))

    def _put(self, topic: str, payload: bytes) -> None:
        if inbox := self._inboxes.get(topic):
            inbox.put(payload, self._clock())
            return
        try:
            self._consider(topic, payload)
        except Unusable as cause:
            if str(cause) not in self._said:
                self._said.add(str(cause))
                shown = topic[:LONGEST_TOPIC]
                self._tell(Notice(f"{shown}, and any topic like it, is not monitored: {cause}."))

    def _consider(self, topic: str, payload: bytes) -> None:
        if len(self._inboxes) >= MOST_TOPICS or len(topic) > LONGEST_TOPIC:
            raise Unusable(
                f"a wildcard takes {MOST_TOPICS} topics, each of up to {LONGEST_TOPIC} characters"
            )
        packet = decode(payload, topic, self._layout)
        wanted = (self._layout.signal,) if self._layout.signal else BEAT_SIGNALS
        if packet.signal not in wanted or not np.isfinite(packet.values).any():
            return
        if packet.signal == Signal.RR:
            check_first_intervals(packet.values)
        now_s = self._clock()
        messages = self._unproven.pop(topic, deque(maxlen=PROOF_COUNT))
        messages.append((payload, now_s))
        # A lone number on some topic is more likely a battery level than a waveform.
        is_lone = packet.fs_hz and packet.seq is None and len(packet.values) < PROOF_COUNT
        if is_lone and (len(messages) < PROOF_COUNT or now_s - messages[0][1] > PROOF_S):
            if len(payload) < 1000 and len(self._unproven) < MOST_TOPICS:
                self._unproven[topic] = messages
            return
        self._admit(topic, [each for each in messages if now_s - each[1] <= PROOF_S])

    def _admit(self, topic: str, messages: list[tuple[bytes, float]]) -> None:
        # Each topic is another person, whose time starts with their own first sample.
        inbox = TopicInbox(self._address.name(topic), topic, self._layout, Timeline(self._clock))
        inbox.tell(Notice(link=Link.CONNECTED))
        for payload, arrived_s in messages:
            inbox.put(payload, arrived_s)
        self._inboxes[topic] = inbox
        inbox.on_close = lambda: self._inboxes.pop(topic)
        self._news.put_nowait(inbox)
