"""What one published bed costs: on the wire, at its monitor, at the broker and at a station.

Real publishers repeat the events of a simulated patient for thousands of beds, at a monitor's
pace. The broker is mosquitto without TLS, and `vagal station` draws on a pseudo-terminal (Linux).
"""

import asyncio
import itertools
import json
import os
import tempfile
import time
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

from tests.benchmarks.speed.one_bed import FRAME, on_terminal
from tests.benchmarks.speed.processes import VAGAL, environment
from tests.broker import Broker, until
from tests.stream.outputs.host import Host
from vagal.stream import Settings, monitor
from vagal.stream.outputs.publishing import Publisher

BED_COUNT = 2000
WARD_COUNT = 500  # beds of one monitor
OVERHEARD_COUNT = 30  # beds of one more, whose messages are counted
STEADY_S = 30  # holds one window of each bed
SLICE_COUNT = 20  # of a second, over which the beds are spread
HEADER_BYTES = 5  # of an MQTT message: its kind, its length and that of its topic


async def usual_events():
    """The last status with a rate, window and screening of five minutes."""
    events = monitor("sim:healthy", Settings(duration_s=305, speed=np.inf, age_years=42))
    last = {e.event: e async for e in events if e.event != "status" or e.hr_bpm}
    assert last["screening"].label
    return last["status"], (last["window"], last["screening"])


async def play(publisher, bed_count, status, results):
    started_s = time.monotonic()
    for step in itertools.count():
        second, turn = divmod(step, SLICE_COUNT)
        for bed in range(turn, bed_count, SLICE_COUNT):
            for event in (status, *results * ((second + bed) % STEADY_S == 0)):
                publisher.send(replace(event, source=f"Bed {bed}", t_s=300.0 + second))
        await asyncio.sleep(started_s + (step + 1) / SLICE_COUNT - time.monotonic())


async def _measure(folder, bed_count):
    def usage():
        return np.array([time.monotonic(), *(sum(each.cpu_times()[:2]) for each in processes)])

    def sizes_kb():
        return np.array([each.memory_info().rss / 1e3 for each in processes[1:]])

    events = await usual_events()
    wards = {f"ward{n}": WARD_COUNT for n in range(bed_count // WARD_COUNT)}
    wards["overheard"] = OVERHEARD_COUNT
    async with AsyncExitStack() as stack:
        broker = stack.enter_context(Broker(folder))
        command = [VAGAL, "station", broker.url()]
        station = await stack.enter_async_context(on_terminal(command, (160, 45), folder))
        await station.shows(FRAME)
        processes = [psutil.Process(), psutil.Process(broker.pid), station.process]
        empty_kb = sizes_kb()
        for name, count in wards.items():
            publisher = Publisher(broker.url(f"?name={name}"))
            await stack.enter_async_context(publisher.attached(Host()))
            stack.callback(asyncio.create_task(play(publisher, count, *events)).cancel)
            # Its introductions to Home Assistant, which are sent once, have gone.
            await until(lambda new=publisher: new._uplink.has_connected)
            await until(lambda new=publisher: not new._backlog._chores)
        async with broker.listening("vagal/overheard/+/+") as heard:
            before = usage()
            await asyncio.sleep(STEADY_S)
            span_s, *used_s = usage() - before
        grown_kb = sizes_kb() - empty_kb
        logged = (folder / "home/alarms.jsonl").read_text().splitlines()
    # Nothing alarms here, so any alarm or complaint is about the load.
    faults = [
        e for e in map(json.loads, logged) if "name" in e or "keep up" in e.get("message", "")
    ]
    sizes = [HEADER_BYTES + len(m.topic.value) + len(m.payload) for m in heard if not m.retain]
    count = sum(wards.values())
    monitor_ms, broker_ms, station_ms = 1000 * np.array(used_s) / span_s / count
    broker_kb, station_kb = grown_kb / count
    bed_s = span_s * OVERHEARD_COUNT
    if sum(m.topic.value.endswith("/status") for m in heard) < 0.95 * bed_s:
        return [("One published bed", "not measured: this computer could not keep the pace", "")]
    return [
        (
            "One published bed, on the wire",
            f"{len(sizes) / bed_s:.2f} messages and {sum(sizes) / bed_s:.0f} bytes a second",
            "",
        ),
        ("One published bed, at its monitor", f"{monitor_ms:.3f} ms a second", ""),
        (
            "One published bed, at a broker with one station",
            f"{broker_ms:.3f} ms a second, {broker_kb:.1f} kB",
            "",
        ),
        (
            f"One published bed, at a station with {count}",
            f"{station_ms:.3f} ms a second, {station_kb:.0f} kB over {empty_kb[1] / 1e3:.0f} MB "
            f"({len(faults)} faults)",
            "",
        ),
    ]


def measure(bed_count=BED_COUNT):
    with tempfile.TemporaryDirectory() as name, mock.patch.dict(os.environ, environment(name)):
        return asyncio.run(_measure(Path(name), bed_count))
