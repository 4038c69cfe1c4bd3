"""The event loop that every long-running command uses."""

import asyncio
import signal
import sys
from collections.abc import Awaitable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

# Each try at a broker that does not answer holds one, and Python's few would soon be all taken.
MOST_THREADS = 2100
OPEN_FILE_COUNT = 8192  # a ward file has a socket for each bed, and macOS starts with 256


def run(work: Awaitable[object]) -> None:
    _allow_many_sockets()
    # aiomqtt needs add_reader, which the default loop on Windows lacks.
    with (
        asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner,
        suppress(asyncio.CancelledError),
    ):
        runner.get_loop().set_default_executor(ThreadPoolExecutor(MOST_THREADS))
        runner.run(_until_terminated(work))


def _allow_many_sockets() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < soft < OPEN_FILE_COUNT:  # no limit may read as -1
            soft = hard if 0 < hard < OPEN_FILE_COUNT else OPEN_FILE_COUNT
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


async def _until_terminated(work: Awaitable[object]) -> None:
    """Unwind as Ctrl-C does, so that devices are released and outputs are flushed."""
    if (task := asyncio.current_task()) and sys.platform != "win32":
        for ending in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(ending) is not signal.SIG_IGN:  # as under nohup
                asyncio.get_running_loop().add_signal_handler(ending, task.cancel)
    await work
