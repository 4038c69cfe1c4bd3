"""Raises an alarm when the monitor itself stalls, hangs or is killed.

That takes another process: a thread would be stuck with the rest.
"""

import asyncio
import subprocess
import sys
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Literal

from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.events import Status
from vagal.stream.outputs.lines import json_line
from vagal.stream.outputs.output import Host
from vagal.stream.running.outbox import Update

STALL_S = 5.0
PERIOD_S = 0.5
SHOWN_S = 10.0  # how long the alarm lasts once the monitor runs again
NAME = "pipeline_stalled"
SCRIPT = Path(__file__).with_name("watchdog_child.py")


class Watchdog:
    def __init__(self, style: Literal["json", "lines", "dashboard"]) -> None:
        self._style = style
        self._child: subprocess.Popen[bytes] | None = None
        self._t_s = 0.0

    @asynccontextmanager
    async def attached(self, host: Host) -> AsyncIterator[None]:
        self._host = host
        self._writer = ThreadPoolExecutor(1)  # a pipe can fill, and must not stall the loop
        beating = asyncio.create_task(self._beat())
        try:
            yield
        finally:
            beating.cancel()
            self._writer.submit(self._dismiss)
            await asyncio.to_thread(self._writer.shutdown)

    def send(self, update: Update) -> None:
        if isinstance(update, Status) and update.source == self._host.name:
            self._t_s = update.t_s

    async def _beat(self) -> None:
        shown_until: float | None = None
        writing = None
        while True:
            if writing is None or writing.done():
                [alarm] = AlarmLifecycle(self._host.name).update(self._t_s, {NAME})
                writing = self._writer.submit(self._tell, json_line(alarm))
            before = time.monotonic()
            await asyncio.sleep(PERIOD_S)
            now = time.monotonic()
            if now - before > STALL_S:
                shown_until = now + SHOWN_S
                self._host.set_fault(NAME, True)
                self._host.announce(f"The monitor stood still for {now - before:.0f} s.")
            elif shown_until and now > shown_until:
                shown_until = None
                self._host.set_fault(NAME, False)

    def _tell(self, line: str) -> None:
        with suppress(OSError):  # it has died, and the next sign of life starts another
            if self._child is None or self._child.poll() is not None:
                command = [sys.executable, "-I", "-S", str(SCRIPT), str(STALL_S), self._style]
                self._child = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)
            assert self._child.stdin
            self._child.stdin.write(f"{line}\n".encode())

    def _dismiss(self) -> None:
        if child := self._child:
            with child:
                child.kill()
