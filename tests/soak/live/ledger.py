"""Which of a sensor's samples the monitor recorded, and where in time it put them.

Samples are recognised by their values alone, so nothing here rests on the monitor's own counts.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

SEARCH_S = 30
UV_PER_UNIT = {"mV": 1000}


class Run(NamedTuple):
    """Samples that followed on each other in the sensor and in the recording."""

    first: int
    end: int
    start_s: float  # in the monitor's time
    end_s: float


class Hole(NamedTuple):
    first: int
    lost_count: int
    start_s: float
    gap_s: float  # that the monitor left for them


@dataclass
class Ledger:
    fs_hz: int
    runs: list[Run]
    stranger_count: int  # recorded, but never sent, or not in this order

    @property
    def processed_count(self):
        return sum(run.end - run.first for run in self.runs)

    @property
    def holes(self):
        between = (
            Hole(before.end, after.first - before.end, before.end_s, after.start_s - before.end_s)
            for before, after in pairwise(self.runs)
        )
        return [hole for hole in between if hole.lost_count or hole.gap_s > 0.5 / self.fs_hz]

    def sensor_s(self, monitor_s):
        """The monitor's times, as seconds since the sensor's first sample."""
        knots = [(t_s, n) for r in self.runs for t_s, n in ((r.start_s, r.first), (r.end_s, r.end))]
        times_s, counts = np.array(knots or [(0, 0)]).T
        return np.interp(monitor_s, times_s, counts / self.fs_hz)


def reconcile(heart, blocks):
    ledger, last = Ledger(heart.fs_hz, [], 0), Run(0, 0, 0.0, 0.0)
    for start_s, fs_hz, values_uv in _unbroken(blocks):
        expected = last.end + round((start_s - last.end_s) * heart.fs_hz * bool(ledger.runs))
        first = _find(values_uv, heart, last.end, expected)
        if first is None:
            ledger.stranger_count += len(values_uv)
            continue
        last = Run(first, first + len(values_uv), start_s, start_s + len(values_uv) / fs_hz)
        ledger.runs.append(last)
    return ledger


def _unbroken(blocks):
    for block in blocks:
        values_uv = np.rint(block.values * UV_PER_UNIT.get(block.unit, 1))
        edges = np.flatnonzero(np.diff(np.isfinite(values_uv), prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            yield block.start_s + first / block.fs_hz, block.fs_hz, values_uv[first:end]


def _find(values_uv, heart, earliest, expected):
    """Where these very values were sent. Of several places, the nearest to the expected one."""
    sent_uv, reach = heart.values_uv, SEARCH_S * heart.fs_hz
    places = earliest + np.flatnonzero(sent_uv[earliest : expected + reach] == values_uv[0])
    for place in sorted(places.tolist(), key=lambda place: abs(place - expected)):
        if np.array_equal(sent_uv[place : place + len(values_uv)], values_uv):
            return place
    return None
