"""Live sources that follow a script, and monitors of them."""

import asyncio
from contextlib import aclosing, asynccontextmanager

import numpy as np

from vagal.devices.chunks import Link, Notice, Signal
from vagal.stream import Settings
from vagal.stream.pipeline.warm_up import warm_up_beats
from vagal.stream.running.monitor import Monitor
from vagal.stream.sources import Opened

CONNECTED = Notice(link=Link.CONNECTED, beats_from=Signal.RR)
RESTING_MS = 800 + 30 * np.sin(np.arange(380)) + np.random.default_rng(0).normal(0, 10, 380)


class Scripted:
    """A live source that yields chunks, waits on events and raises errors, as listed."""

    realtime = True

    def __init__(self, *script, name="strap"):
        self.name, self._script, self.closed = name, iter(script), False

    async def chunks(self):
        try:
            for step in self._script:
                if isinstance(step, Exception):
                    raise step
                if isinstance(step, asyncio.Event):
                    await step.wait()
                else:
                    yield step
        finally:
            self.closed = True
            self.on_end()

    def on_end(self):
        pass

    connection = chunks


def monitor_of(*sources, **options):
    warm_up_beats()
    return Monitor([Opened(source, "") for source in sources], Settings(), **options)


async def collect(monitor, seen, on_update=lambda update: None):
    async with aclosing(monitor.updates()) as updates:
        async for update in updates:
            seen.append(update)
            if on_update(update):
                break
    return seen


@asynccontextmanager
async def running(monitor):
    """The growing list of its updates."""
    seen = []
    task = asyncio.create_task(collect(monitor, seen))
    try:
        yield seen
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)


def of(source, updates):
    return [update for update in updates if update.source.endswith(source)]
