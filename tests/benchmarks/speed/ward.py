"""Live beds through mosquitto: is anything dropped, and how soon does an alarm come out?

Each bed has its own connection and sends a real ECG at 130 Hz, with one asystole spliced in.
The senders, the broker and `vagal monitor` share the machine.
"""

import json
import socket
import subprocess
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import wfdb
from scipy.signal import resample_poly

from tests.benchmarks.speed.processes import VAGAL, environment
from tests.broker import Broker
from tests.shared import DATA

FS_HZ = 130
BED_COUNT = 500
# Samples in a message, and whether the monitor publishes. A Polar H10 sends two packets a second.
LOADS = ((13, False), (65, True))
DURATION_S = 360  # so that the last minute has only full windows, with their screenings
ASYSTOLE_S = 7


def signals_uv(bed_count, duration_s):
    """Each bed's ECG, and when its asystole starts."""
    records = [
        resample_poly(wfdb.rdrecord(str(path.with_suffix("")), channels=[0]).p_signal[:, 0], 13, 36)
        for path in sorted((DATA / "mitdb").glob("*.hea"))
    ]
    rng, count, quiet_count = np.random.default_rng(0), duration_s * FS_HZ, ASYSTOLE_S * FS_HZ
    for bed in range(bed_count):
        record = records[bed % len(records)]
        first = rng.integers(len(record) - count)
        values = 1000 * record[first : first + count]
        at = rng.integers(15 * FS_HZ, count - 2 * quiet_count)
        level = np.median(values[at - FS_HZ : at])
        at += np.abs(values[at : at + FS_HZ] - level).argmin()
        values[at : at + quiet_count] = level + rng.normal(0, 8, quiet_count)
        yield values.round().astype(np.int16), at / FS_HZ


def packet(kind, *fields, rest=b""):
    """MQTT 3.1.1 by hand, since 500 clients of a library would use more than the monitor."""
    body = b"".join(len(field).to_bytes(2) + field for field in fields) + rest
    high, low = divmod(len(body), 128)
    return bytes([kind, low | 128, high] if high else [kind, low]) + body


def connect(port, bed):
    link = socket.create_connection(("127.0.0.1", port))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    name = f"bed-{bed}".encode()
    link.sendall(packet(0x10, b"MQTT", rest=b"\x04\x02\x00\x00" + len(name).to_bytes(2) + name))
    assert link.recv(4) == b"\x20\x02\x00\x00"
    return link


def send(port, signals, batch_count, on_second):
    """In real time, the beds spread evenly over each message period. Returns when each went."""
    links = [connect(port, bed) for bed in range(len(signals))]
    sent_at = np.zeros((len(signals[0]) // batch_count, len(signals)))
    period_s, started_at, second = batch_count / FS_HZ, time.monotonic(), 0
    for seq in range(len(sent_at)):
        for bed, (link, values) in enumerate(zip(links, signals, strict=True)):
            samples = values[seq * batch_count : (seq + 1) * batch_count].tolist()
            payload = f'{{"signal":"ecg","fs":{FS_HZ},"seq":{seq},"samples":{samples}}}'
            early_s = started_at + (seq + bed / len(links)) * period_s - time.monotonic()
            if early_s > 0.005:
                time.sleep(early_s)
            sent_at[seq, bed] = time.monotonic()
            link.sendall(packet(0x30, f"ward/{bed}".encode(), rest=payload.encode()))
        if seq * period_s >= second:
            on_second()
            second += 1
    return sent_at, links


class Watched:
    """`vagal monitor --jsonl`, with the time at which each block of its output came."""

    def __init__(self, arguments, folder):
        command = [VAGAL, "monitor", *arguments, "--jsonl"]
        self.process = psutil.Popen(command, stdout=subprocess.PIPE, env=environment(folder))
        self.usage = []  # the time, processor seconds of each process, and bytes of all
        self._blocks = []
        self._reading = threading.Thread(target=self._read)
        self._reading.start()

    def _read(self):
        while block := self.process.stdout.read1(1 << 20):
            self._blocks.append((time.monotonic(), block))

    def events(self):
        rest = b""
        for read_at, block in self._blocks[:]:
            *lines, rest = (rest + block).split(b"\n")
            yield from ((read_at, json.loads(line)) for line in lines)

    def wait_until_ready(self):
        """Its `signal_lost` shows that it listens, and a quiet second that it is warm."""
        while not any(event["event"] == "alarm" for _, event in self.events()) or (
            self.process.cpu_percent(1) > 20
        ):
            assert self.process.poll() is None
            time.sleep(0.2)

    def note_usage(self):
        tree = [self.process, *self.process.children()]
        seconds = [sum(each.cpu_times()[:2]) for each in tree]
        size = sum(each.memory_info().rss for each in tree)
        self.usage.append((time.monotonic(), seconds[0], sum(seconds[1:]), size))

    def stop(self):
        self.process.terminate()
        self._reading.join()
        self.process.wait()


def measure() -> list[tuple[str, str, str]]:
    return [row for load in LOADS for row in measure_load(BED_COUNT, DURATION_S, *load)]


def measure_load(bed_count, duration_s, batch_count, publish):
    signals, asystoles_s = zip(*signals_uv(bed_count, duration_s), strict=True)
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        outputs = ["--publish", broker.url()] if publish else []
        monitor = Watched([broker.url("ward/+"), *outputs], folder)
        try:
            monitor.wait_until_ready()
            sent_at, _links = send(broker.port, signals, batch_count, monitor.note_usage)
            broker_cores = sum(psutil.Process(broker.pid).cpu_times()[:2]) / duration_s
            time.sleep(2)
        finally:
            monitor.stop()
    return [
        *judge(monitor, sent_at, asystoles_s, batch_count, publish),
        ("At that load, the broker's cost", f"{broker_cores:.3f} cores", ""),
    ]


def judge(monitor, sent_at, asystoles_s, batch_count, publish):
    bed_count, duration_s = len(asystoles_s), len(sent_at) * batch_count / FS_HZ
    last, delays_ms, alarmed, counts = {}, [], set(), Counter()
    for read_at, event in monitor.events():
        if not (number := event["source"].rpartition("/")[2]).isdigit():
            continue
        bed, kind = int(number), event["event"]
        counts[kind if kind != "screening" or event["label"] else "withheld"] += 1
        if kind == "status":
            last[bed] = event
        elif kind == "alarm" and event["state"] == "raised" and not event["silent"]:
            # The message that holds the sample at the alarm's own time is the deciding one.
            seq = min(int(event["t_s"] * FS_HZ / batch_count + 1e-6), len(sent_at) - 1)
            delays_ms.append(1000 * (read_at - sent_at[seq, bed]))
            if event["name"] == "asystole" and 0 < event["t_s"] - asystoles_s[bed] < ASYSTOLE_S + 1:
                alarmed.add(bed)
    whole_count = sum(
        status["t_s"] >= duration_s - 2
        and not (status["dropped_count"] or status["gap_count"] or status["skipped_window_count"])
        for status in last.values()
    )
    span_s, loop_s, maths_s, _ = np.subtract(monitor.usage[-1], monitor.usage[-60:][0])
    median_ms, most_ms, worst_ms = np.percentile(delays_ms, [50, 99, 100])
    return [
        (
            f"Beds with no sample or window lost, {FS_HZ / batch_count:.0f} messages a second"
            + ", with --publish" * publish,
            f"{whole_count} of {bed_count} ({counts['window']} windows, "
            f"{counts['screening']} labels, {len(alarmed)} spliced asystoles alarmed)",
            f"{BED_COUNT}",
        ),
        (
            "At that load, from sending the deciding sample to reading the alarm",
            f"99 % within {most_ms:.0f} ms (median {median_ms:.0f}, worst {worst_ms:.0f}, "
            f"{len(delays_ms)} alarms)",
            "250 ms",
        ),
        (
            "At that load, the monitor's cost in the last minute",
            f"{loop_s / span_s:.2f} cores for beats and alarms, {maths_s / span_s:.2f} for "
            f"windows, {max(row[-1] for row in monitor.usage) / 1e6:.0f} MB",
            "",
        ),
    ]
