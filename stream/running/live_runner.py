"""Reads a device, which waits for nobody."""

import asyncio
import math
import time
from collections import deque
from contextlib import aclosing

from vagal.devices.chunks import Chunk, Notice
from vagal.devices.errors import SourceError
from vagal.devices.source import Source
from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.windows import WindowAssessor
from vagal.stream.running.bed_runner import BedRunner, Results
from vagal.stream.running.resizing import ROUNDING_S, split, take_joined
from vagal.stream.running.services import Services

BACKLOG_COUNT = 100_000
JOINED_S = 1.0  # a backlog is worked off faster in chunks of this length
LONGEST_TURN_S = 10.0  # of signal, so that a flood cannot hold up the other beds


class LiveRunner(BedRunner):
    can_wait = False

    def __init__(
        self, source: Source, bed: Bed, assessor: WindowAssessor, services: Services
    ) -> None:
        super().__init__(source, bed, assessor, services)
        self._backlog: deque[Chunk] = deque()  # what arrives while a first run compiles
        self._stop_s = self._settings.stop_s
        self._stop_at = math.inf
        self._has_refused = self._is_told_to_stop = False

    def stop(self) -> None:
        """End as if the signal had, with the last beats and the last window."""
        self._is_told_to_stop = True

    async def _read(self) -> None:
        async with aclosing(self._source.chunks()) as chunks:
            async for chunk in chunks:
                self._backlog.append(chunk)
                if len(self._backlog) >= BACKLOG_COUNT:
                    await self._compiled.wait()
                await self._work_off_backlog()
                if self._has_had_enough:
                    return
        await self._compiled.wait()
        await self._work_off_backlog()

    async def _watch(self) -> None:
        await self._compiled.wait()
        self._stop_at = time.monotonic() + self._stop_s
        await self._work_off_backlog()
        await super()._watch()

    async def _work_off_backlog(self) -> None:
        backlog = self._backlog
        while backlog and (self._compiled.is_set() or isinstance(backlog[0], Notice)):
            if self._has_had_enough:
                return
            chunk, rest = split(take_joined(backlog, JOINED_S), self._stop_s, LONGEST_TURN_S)
            if rest:
                backlog.appendleft(rest)
            await self._take(chunk)
            if backlog:
                await asyncio.sleep(0)

    @property
    def _has_had_enough(self) -> bool:
        return self.bed.now_s >= self._stop_s - ROUNDING_S

    def _is_over(self, silent: bool) -> bool:
        """The duration asked for is used up by signal, or by the clock if none can come."""
        if self._has_had_enough or (self._is_told_to_stop and not self._backlog):
            return True
        is_companion = self._has_accompanied and not self._gives_beats
        return time.monotonic() >= self._stop_at and (silent or is_companion)

    def _push(self, chunk: Chunk) -> Results:
        """Once a person is being monitored, an unusable signal is a silence and not the end."""
        try:
            return self.bed.push(chunk)
        except SourceError as error:
            if not self._has_beaten:
                raise
            if self._has_refused and self.bed.link.stalled:
                return []
            self._has_refused = True
            return [*self.bed.stall(), self.bed.status(str(error))]
