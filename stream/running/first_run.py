"""The first run compiles in a child process, and the monitor loads the result from Numba's cache.

A process that has compiled keeps some 150 MB for good, holds the GIL against its own screen and
devices meanwhile, and cannot be ended until the compiler is done.
"""

import asyncio
import subprocess
import sys
import threading
from collections.abc import Callable, Set
from contextlib import suppress

from vagal.devices.chunks import Signal

WarmUp = Callable[[Set[Signal]], None]


class _NotCachedError(Exception):
    pass


async def load_compiled(
    warm_up: WarmUp, signals: Set[Signal], on_compile: Callable[[], None] = lambda: None
) -> None:
    """Run `warm_up` in a thread. Whatever the child fails to compile is compiled there."""
    if await asyncio.to_thread(_runs_from_cache, warm_up, signals):
        return
    on_compile()
    with suppress(OSError):
        await _compile_in_child(signals)
    await asyncio.to_thread(warm_up, signals)


def _runs_from_cache(warm_up: WarmUp, signals: Set[Signal]) -> bool:
    from numba.core import event

    ours = threading.current_thread()

    class Refusal(event.Listener):
        def on_start(self, started: event.Event) -> None:
            # With no folder for a cache, the child's work would be lost.
            if threading.current_thread() is ours and started.data["dispatcher"].stats.cache_path:
                raise _NotCachedError

        def on_end(self, ended: event.Event) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            warm_up(signals)
    except _NotCachedError:
        return False
    return True


async def _compile_in_child(signals: Set[Signal]) -> None:
    # Not asyncio's subprocess, which the selector loop on Windows lacks.
    child = subprocess.Popen(  # noqa: ASYNC220
        [sys.executable, "-P", "-m", __name__, *signals],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        await asyncio.to_thread(child.wait)
    finally:
        child.kill()
        child.wait()


def _compile(signals: Set[Signal]) -> None:
    """The beat finders, and all that a window of such signals needs."""
    import numpy as np

    from vagal.stream import Settings, analyze
    from vagal.stream.pipeline.warm_up import warm_up_beats

    warm_up_beats(signals)
    if signals == {Signal.RR}:
        analyze(800 + 20 * np.sin(np.arange(375)), Settings(signal="rr"))
    else:
        analyze("sim:healthy")


if __name__ == "__main__":
    _compile(set(map(Signal, sys.argv[1:])))
