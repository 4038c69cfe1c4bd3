"""Finding beats and judging the signal, beside sleepecg's R-peak detector.

Process time on one thread, from samples in to the objects that a bed gets. vagal and the peer take
turns on the first lead of each MIT-BIH record. A record counts with its fastest of three runs, and
a figure is for all the records together.
"""

import time

import numpy as np
import sleepecg
from scipy.signal import resample_poly

from tests.benchmarks.beat_scoring import read_annotated, record_names
from vagal.devices.chunks import Signal
from vagal.stream.beats.finders import new_finder

MITDB_HZ, STRAP_HZ = 360, 130
PUSH_LENGTHS = (13, 73)  # a tenth of a second, and a Polar H10's packet
PUSH_COUNT = 600  # from each record
RUN_COUNT = 3


def find_beats(chunks, fs_hz):
    finder = new_finder(Signal.ECG, fs_hz)
    for chunk in chunks:
        finder.push(chunk)
    finder.flush()


def totals_s(inputs, *works):
    def cost_s(work, given):
        started_s = time.process_time()
        work(given)
        return time.process_time() - started_s

    runs_s = [[[cost_s(work, one) for work in works] for one in inputs] for _ in range(RUN_COUNT)]
    return np.min(runs_s, axis=0).sum(axis=0)


def whole_records(leads, fs_hz):
    ours_s, peer_s = totals_s(
        leads,
        lambda lead: find_beats([lead], fs_hz),
        lambda lead: sleepecg.detect_heartbeats(lead, fs_hz),
    )
    millions = sum(map(len, leads)) / 1e6
    rates = f"{millions / ours_s:.0f} to {millions / peer_s:.0f} million samples a second"
    return (
        f"R-peak detection, {fs_hz} Hz",
        f"{peer_s / ours_s:.1f} x ({rates})",
        "1 x sleepecg; aim 3 x",
    )


def live_pushes(leads, length):
    chunked = [list(lead[: length * PUSH_COUNT].reshape(-1, length)) for lead in leads]
    (ours_s,) = totals_s(chunked, lambda chunks: find_beats(chunks, STRAP_HZ))
    push_us = 1e6 * ours_s / (PUSH_COUNT * len(leads))
    return f"Detection, a push of {length} samples at {STRAP_HZ} Hz", f"{push_us:.1f} µs", ""


def measure() -> list[tuple[str, str, str]]:
    leads = [read_annotated(name).leads[0] for name in record_names("mitdb")]
    slow_leads = [resample_poly(lead, STRAP_HZ, MITDB_HZ) for lead in leads]
    return [
        whole_records(leads, MITDB_HZ),
        whole_records(slow_leads, STRAP_HZ),
        *(live_pushes(slow_leads, length) for length in PUSH_LENGTHS),
    ]
