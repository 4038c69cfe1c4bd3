"""One bed on its dashboard: the wait for the first frame, then processor share and memory.

Each is the command on a pseudo-terminal (Linux). The steady state begins with a screening, which
needs minutes of signal, so the replay and the sender play five at once, as the demo does.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from itertools import count
from pathlib import Path

import psutil
import wfdb

from tests.benchmarks.speed.processes import VAGAL, environment, wall_s
from tests.broker import Broker, until
from tests.shared import DATA

RECORD = DATA / "mitdb" / "101"
SIZES = ((80, 24), (160, 45))
HEAD_START_S = 300
STEADY_S = 30  # holds one window
PACKET_S = 0.25
FRAME, TRACE, SCREENING = b"quit", b" mV", b"CAN: "
WITH_HEAD_START = f"""
import dataclasses, sys
from vagal.devices.playback import Playback
from vagal.stream.cli.main import main
chunks = Playback.chunks
Playback.chunks = lambda self: chunks(dataclasses.replace(self, head_start_s={HEAD_START_S}))
sys.exit(main())
"""


class Screen:
    """A running command, and when it first showed each mark."""

    def __init__(self, process):
        self.process = psutil.Process(process.pid)
        self._started_s = time.perf_counter()
        self._shown_s = {}
        self._tail = b""

    def read(self, terminal):
        with suppress(OSError):  # how Linux says that the other end has closed
            self._tail = self._tail[-16:] + os.read(terminal, 1 << 16)
        for mark in (FRAME, TRACE, SCREENING):
            if mark in self._tail:
                self._shown_s.setdefault(mark, time.perf_counter() - self._started_s)

    async def shows(self, mark):
        await until(lambda: mark in self._shown_s)
        return self._shown_s[mark]

    def tree(self):
        return [self.process, *self.process.children(recursive=True)]

    def cpu_s(self):
        return sum(sum(process.cpu_times()[:4]) for process in self.tree())

    def peak_mb(self):
        statuses = (Path(f"/proc/{process.pid}/status").read_text() for process in self.tree())
        return sum(int(re.search(r"VmHWM:\s*(\d+)", text)[1]) for text in statuses) * 1024 / 1e6


@asynccontextmanager
async def on_terminal(command, size, folder):
    terminal, inside = os.openpty()
    termios.tcsetwinsize(terminal, size[::-1])
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), inside)
    process = subprocess.Popen(command, env=environment(folder), **streams)  # noqa: ASYNC220
    screen, loop = Screen(process), asyncio.get_running_loop()
    loop.add_reader(terminal, screen.read, terminal)
    try:
        yield screen
    finally:
        process.terminate()
        await asyncio.to_thread(process.wait)
        loop.remove_reader(terminal)
        os.close(inside)
        os.close(terminal)


async def send_record(client, topic):
    record = wfdb.rdrecord(str(RECORD), channels=[0])
    size, started_s = round(PACKET_S * record.fs), time.monotonic()
    for seq in count():
        samples = record.p_signal[seq * size : (seq + 1) * size, 0].tolist()
        await asyncio.sleep(started_s + seq * PACKET_S - HEAD_START_S - time.monotonic())
        payload = {"signal": "ecg", "fs": record.fs, "seq": seq, "unit": "mV", "samples": samples}
        await client.publish(topic, json.dumps(payload))


async def waiting_rows(folder):
    """The best of three, the first of which may fill the caches."""
    help_s = min(wall_s([VAGAL, "--help"], folder) for _ in range(3))
    rows = [("vagal --help", f"{help_s:.2f} s", "0.3 s")]
    for name, arguments in (("demo", ["demo"]), ("WFDB replay", ["monitor", f"{RECORD}.hea"])):
        waits_s = []
        for _ in range(3):
            async with on_terminal([VAGAL, *arguments], SIZES[0], folder) as screen:
                waits_s.append((await screen.shows(FRAME), await screen.shows(TRACE)))
        frame_s, trace_s = min(waits_s)
        rows.append((f"First frame, {name}", f"{frame_s:.1f} s (trace {trace_s:.1f} s)", "3 s"))
    return rows


async def steady_rows(folder):
    """They start one by one, and are then watched side by side: each mostly sleeps."""
    async with AsyncExitStack() as stack:
        broker = stack.enter_context(Broker(folder))
        client = await stack.enter_async_context(broker.client())
        screens = {}
        for size in SIZES:
            topic = f"bed{size[0]}"
            for name, command in {
                "demo": [VAGAL, "demo"],
                "WFDB replay": [sys.executable, "-c", WITH_HEAD_START, "monitor", f"{RECORD}.hea"],
                "live MQTT": [VAGAL, "monitor", broker.url(topic)],
            }.items():
                screen = await stack.enter_async_context(on_terminal(command, size, folder))
                screens[f"One bed, {name}, {size[0]} x {size[1]}"] = screen
                if name == "live MQTT":
                    await until(screen.process.net_connections)
                    await asyncio.sleep(1)  # for it to subscribe
                    stack.callback(asyncio.create_task(send_record(client, topic)).cancel)
                await screen.shows(SCREENING)
        await asyncio.sleep(2)  # the windows of the last head start
        before_s = {name: screen.cpu_s() for name, screen in screens.items()}
        await asyncio.sleep(STEADY_S)
        return [
            (
                name,
                f"{100 * (screen.cpu_s() - before_s[name]) / STEADY_S:.1f} % of a core, "
                f"{screen.peak_mb():.0f} MB",
                "10 %, 300 MB",
            )
            for name, screen in screens.items()
        ]


def measure() -> list[tuple[str, str, str]]:
    with tempfile.TemporaryDirectory() as name:
        wall_s([VAGAL, "analyze", "sim:demo"], name)  # compiles, if this is the first run
        return asyncio.run(waiting_rows(Path(name))) + asyncio.run(steady_rows(Path(name)))
