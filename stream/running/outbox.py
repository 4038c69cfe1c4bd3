"""Hands every update to the outputs at once, and to the monitor's reader by a bounded queue."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence

from vagal.stream.events import Alarm, Event, Trace

Update = Event | Trace

COMFORTABLE_COUNT = 500
FULL_COUNT = 20_000


class Outbox:
    """When full it drops the oldest updates of the busiest sources, and their alarms last."""

    def __init__(
        self, senders: Sequence[Callable[[Update], None]], on_drop: Callable[[Update], None]
    ) -> None:
        self.queues_traces = True
        self._senders = senders
        self._on_drop = on_drop
        self._updates: deque[Update] = deque()
        self._filled = asyncio.Event()
        self._drained = asyncio.Event()
        self._closed = False

    def put(self, updates: Iterable[Update]) -> None:
        for update in updates:
            if self.queues_traces or not isinstance(update, Trace):
                self._updates.append(update)
                self._filled.set()
            for send in self._senders:
                send(update)
        if len(self._updates) >= FULL_COUNT:
            self._drop_half()

    def __len__(self) -> int:
        return len(self._updates)

    @property
    def is_behind(self) -> bool:
        return len(self._updates) > COMFORTABLE_COUNT

    async def wait_for_room(self) -> None:
        """For a replay, which can wait for a slow reader and so loses nothing."""
        self._drained.clear()
        await self._drained.wait()

    def close(self) -> None:
        self._closed = True
        self._filled.set()

    async def get(self) -> Update | None:
        """The next update, or None once the box is closed and empty."""
        while not self._updates:
            self._drained.set()
            if self._closed:
                return None
            self._filled.clear()
            await self._filled.wait()
        return self._updates.popleft()

    def _drop_half(self) -> None:
        share = _fair_share(Counter(update.source for update in self._updates), FULL_COUNT // 2)
        alarm_room = FULL_COUNT // 4
        kept: deque[Update] = deque()
        counts: Counter[str] = Counter()
        for update in reversed(self._updates):
            counts[update.source] += 1
            if counts[update.source] <= share:
                kept.appendleft(update)
            elif isinstance(update, Alarm) and alarm_room:
                kept.appendleft(update)
                alarm_room -= 1
            else:
                self._on_drop(update)
        self._updates = kept


def _fair_share(counts: Counter[str], room: int) -> int:
    """The most that any source may keep, where those with less keep all that they have."""
    for place, count in enumerate(sorted(counts.values())):
        share = room // (len(counts) - place)
        if count > share:
            break
        room -= count
    return share
