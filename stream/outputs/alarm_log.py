"""The lasting log of alarms, limits and audio pauses: one JSON object a line."""

import asyncio
import json
import os
from collections import deque
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from typing import Any

from vagal.stream.events import Alarm, Status
from vagal.stream.home import private_file
from vagal.stream.outputs.output import Host
from vagal.stream.running.outbox import Update

FILE_NAME = "alarms.jsonl"
FORMAT_VERSION = 1
MOST_WAITING_COUNT = 10_000
RETRY_S = 1.0


class AlarmLog:
    """While the disk fails, lines wait in memory. Past a bound new ones are counted as lost."""

    def __init__(self, limits_summary: str) -> None:
        self._limits_summary = limits_summary
        self._waiting: deque[bytes] = deque()
        self._lost_count = 0
        self._is_retrying = False
        self._has_news = asyncio.Event()

    @asynccontextmanager
    async def attached(self, host: Host) -> AsyncIterator[None]:
        self._host = host
        self._writer = ThreadPoolExecutor(1)  # a slow disk must not hold up an alarm
        self._log({"event": "start", "source": host.name, "limits": self._limits_summary})
        writing = asyncio.create_task(self._keep_writing())
        try:
            yield
        finally:
            writing.cancel()
            last_try = self._writer.submit(self._write_waiting)
            await asyncio.to_thread(self._writer.shutdown)
            host.set_fault("log_failing", not last_try.result())

    def send(self, update: Update) -> None:
        if isinstance(update, Alarm) and update.name != "log_failing":
            self._log(update.to_dict())
        elif isinstance(update, Status) and update.message:
            shown = {"source": update.source, "t_s": update.t_s, "message": update.message}
            self._log({"event": "note", **shown})

    def _log(self, entry: dict[str, Any]) -> None:
        if len(self._waiting) >= MOST_WAITING_COUNT:
            self._lost_count += 1
            self._host.set_fault("log_failing", True)
            return
        time = datetime.now().astimezone().isoformat(timespec="seconds")
        line = json.dumps({"version": FORMAT_VERSION, "time": time, **entry})
        self._waiting.append(f"{line}\n".encode())
        self._has_news.set()

    async def _keep_writing(self) -> None:
        while True:
            await self._has_news.wait()
            self._has_news.clear()
            while not await asyncio.wrap_future(self._writer.submit(self._write_waiting)):
                self._host.set_fault("log_failing", True)
                await asyncio.sleep(RETRY_S)
            self._host.set_fault("log_failing", False)
            lost_count, self._lost_count = self._lost_count, 0
            if lost_count:
                self._host.announce(f"The alarm log works again. It lacks {lost_count} lines.")

    def _write_waiting(self) -> bool:
        with suppress(OSError):
            while self._waiting:
                was_tried, self._is_retrying = self._is_retrying, True
                _append(self._waiting[0], was_tried)
                self._waiting.popleft()
                self._is_retrying = False
            return True
        return False


def _append(line: bytes, was_tried: bool) -> None:
    """A full disk leaves part of a line. Ours is completed, and any other is ended."""
    with private_file(FILE_NAME).open("a+b") as log:
        log.seek(max(log.seek(0, os.SEEK_END) - len(line), 0))
        if torn := log.read().rpartition(b"\n")[2]:
            line = line.removeprefix(torn) if was_tried and line.startswith(torn) else b"\n" + line
        log.write(line)
