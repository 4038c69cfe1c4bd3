"""One topic as a source: a bounded queue of raw messages, decoded only when they are asked for."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncGenerator, Callable

from vagal.devices.chunks import Chunk, Link, Notice
from vagal.devices.live.timeline import Timeline
from vagal.devices.mqtt.payloads import LARGEST_BYTES, Layout
from vagal.devices.mqtt.topic import TopicDecoder

MOST_QUEUED_BYTES = 64_000_000
OVERHEAD_BYTES = 200  # what a queued message costs beside its payload
TURN_BYTES = 20_000  # decoded before the other topics get their turn
REST_S = 0.02
RECHECK_S = 0.1


class TopicInbox:
    realtime = True

    def __init__(self, name: str, topic: str, layout: Layout, timeline: Timeline) -> None:
        self.name = name
        self.on_close: Callable[[], object] = lambda: None
        self._decoder = TopicDecoder(topic, layout, timeline)
        self._clock = timeline.clock
        self._queue: deque[tuple[bytes, float] | Notice] = deque()
        self._queued_bytes = 0
        self._overflow_count = 0
        self._failure: BaseException | None = None
        self._waiter: asyncio.Future[None] | None = None  # costs half of what an Event does

    def put(self, payload: bytes, arrived_s: float) -> None:
        payload = payload[: LARGEST_BYTES + 1]  # enough to be refused for its size
        self._queue.append((payload, arrived_s))
        self._queued_bytes += len(payload) + OVERHEAD_BYTES
        while self._queued_bytes > MOST_QUEUED_BYTES:  # fresh signal matters more than old
            self._pop()
            self._overflow_count += 1
        self._wake()

    def tell(self, notice: Notice) -> None:
        self._queue.append(notice)
        self._queued_bytes += OVERHEAD_BYTES
        self._wake()

    def fail(self, failure: BaseException) -> None:
        self._failure = failure
        self._wake()

    async def chunks(self) -> AsyncGenerator[Chunk, None]:
        rested_at_s, loop = 0.0, asyncio.get_running_loop()
        try:
            while True:
                if not (self._queue or self._failure):
                    self._waiter = loop.create_future()
                    if self._decoder.is_waiting:
                        loop.call_later(RECHECK_S, self._wake)
                    await self._waiter
                # Meanwhile the socket is emptied, and small messages gather into one chunk.
                if (rest_s := rested_at_s - time.monotonic()) > 0:
                    await asyncio.sleep(rest_s)
                if self._failure:
                    raise self._failure
                for chunk in self._turn():
                    yield chunk
                rested_at_s = time.monotonic() + REST_S
        finally:
            self.on_close()

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    def _pop(self) -> tuple[bytes, float] | Notice:
        item = self._queue.popleft()
        self._queued_bytes -= OVERHEAD_BYTES + (0 if isinstance(item, Notice) else len(item[0]))
        return item

    def _turn(self) -> list[Chunk]:
        chunks: list[Chunk] = []
        if self._overflow_count:
            chunks.append(Notice(dropped_count=self._overflow_count))
            self._overflow_count = 0
            self._decoder.interrupt()
        left_bytes = self._queued_bytes - TURN_BYTES
        now_s = -float("inf")
        while self._queue and self._queued_bytes > left_bytes:
            item = self._pop()
            if isinstance(item, Notice):
                is_lost = item.link is Link.LOST
                # Nothing more can come, and data after this notice would clear its alarm.
                chunks += [*self._decoder.take(float("inf") if is_lost else now_s), item]
                if is_lost:
                    self._decoder.interrupt()
            else:
                payload, now_s = item
                self._decoder.push(payload, now_s)
        return chunks + self._decoder.take(now_s if self._queue else self._clock())
