"""Reads a recording, which waits for a slow monitor or reader and so loses nothing."""

from contextlib import aclosing

from vagal.stream.beats.absence import no_beats_error
from vagal.stream.running.bed_runner import BedRunner


class ReplayRunner(BedRunner):
    can_wait = True

    async def _read(self) -> None:
        await self._compiled.wait()
        async with aclosing(self._source.chunks()) as chunks:
            async for chunk in chunks:
                await self._take(chunk)
                if self._outbox.is_behind:
                    await self._hold(self._outbox.wait_for_room())

    def _check_outcome(self) -> None:
        if not self._has_beaten:
            raise no_beats_error(self.bed.source, self.bed.status().quality)
