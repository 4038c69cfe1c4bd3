"""One source feeding one bed: reading, window maths on the side, and the watch for silence."""

import asyncio
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence

from vagal.devices.chunks import Chunk, Link, Notice, Samples
from vagal.devices.source import Source
from vagal.stream.events import Beat, Event, Trace
from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.windows import WindowAssessor, WindowJob
from vagal.stream.running.resizing import split
from vagal.stream.running.services import Services
from vagal.stream.running.window_queue import WindowQueue

SILENCE_S = 3.0
WATCH_PERIOD_S = 0.5

Results = Sequence[Event | WindowJob]


class BedRunner(ABC):
    """A replay can wait for us and a device cannot, so each has its own way of reading."""

    can_wait: bool

    def __init__(
        self, source: Source, bed: Bed, assessor: WindowAssessor, services: Services
    ) -> None:
        self.bed = bed
        # Hands a chunk to the person's other beds, and tells whether one of them is running.
        self.share: Callable[[Chunk], bool] = lambda chunk: False
        self._source = source
        self._settings = assessor.settings
        self._compiled = services.compiled
        self._outbox = services.outbox
        self._windows = WindowQueue(bed, assessor, services, may_skip=not self.can_wait)
        self._heard_at = time.monotonic()
        self._has_beaten = self._gives_beats = self._has_accompanied = False

    async def run(self) -> None:
        assessing = asyncio.create_task(self._windows.work())
        try:
            await self._read_and_watch()
            await self._route(self.bed.finish())
            await self._windows.join()
            self._check_outcome()
        finally:
            assessing.cancel()
        self._outbox.put(self.bed.note(Notice(link=Link.ENDED)))

    @abstractmethod
    async def _read(self) -> None:
        """`_take` every chunk."""

    def _push(self, chunk: Chunk) -> Results:
        return self.bed.push(chunk)

    def _is_over(self, silent: bool) -> bool:
        return False

    def _check_outcome(self) -> None:
        return

    async def _read_and_watch(self) -> None:
        both = [asyncio.create_task(self._read()), asyncio.create_task(self._watch())]
        try:
            done, _ = await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in both:
                task.cancel()
            await asyncio.wait(both)  # lets a device stop its streams

    async def _take(self, chunk: Chunk) -> None:
        if self.bed.link.stalled and isinstance(chunk, Samples) and len(chunk.values) > chunk.fs_hz:
            # A silence ends with a chunk's end, and a long one would all count as no signal.
            for part in filter(None, split(chunk, math.inf, longest_s=0.5)):
                await self._take_whole(part)
        else:
            await self._take_whole(chunk)

    async def _take_whole(self, chunk: Chunk) -> None:
        before_s = self.bed.now_s
        if isinstance(chunk, Samples):
            self._outbox.put([Trace(self.bed.source, chunk)])
        is_shared = self.share(chunk)
        results = self._push(chunk)
        if isinstance(chunk, Notice):
            self._gives_beats |= chunk.beats_from is not None
        elif is_shared and not self._gives_beats:  # such as a belt: its samples are all it owes
            self._heard_at, self._has_accompanied = time.monotonic(), True
            results = [*results, *self.bed.resume()]
        if self.bed.now_s > before_s or (isinstance(chunk, Notice) and chunk.patience_s):
            self._heard_at = time.monotonic()
        if results:
            await self._route(results)

    async def _watch(self) -> None:
        """Report silence, until the run is over."""
        await self._compiled.wait()
        self._heard_at, silent = time.monotonic(), False
        while not self._is_over(silent):
            due_at = time.monotonic() + WATCH_PERIOD_S
            await asyncio.sleep(WATCH_PERIOD_S)
            now = time.monotonic()
            if now - due_at > WATCH_PERIOD_S:  # we were held up, and what came meanwhile is unread
                await asyncio.sleep(WATCH_PERIOD_S)
            silent = now - self._heard_at > SILENCE_S + self.bed.link.patience_s
            if silent and self._source.realtime:
                self._outbox.put(self.bed.stall())

    async def _route(self, results: Results) -> None:
        for result in results:
            if isinstance(result, Event):
                self._has_beaten = self._has_beaten or isinstance(result, Beat)
                self._outbox.put([result])
                continue
            self._windows.put(result)
            # At full speed there is no clock to keep up with, so events keep their order.
            if not self._source.realtime or self._windows.is_overfull:
                await self._hold(self._windows.join())

    async def _hold(self, waiting: Awaitable[None]) -> None:
        """Pause a replay. The silence is then ours, and no fault of the source."""
        self._heard_at = math.inf
        await waiting
        self._heard_at = time.monotonic()
