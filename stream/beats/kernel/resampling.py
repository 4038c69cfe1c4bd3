"""Low-pass the input and read it at the working rate. A tick is a sample at that rate: 10 ms."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.compiling import exact, inlined, stage
from vagal.stream.beats.kernel.lanes import LANES, aligned_zeros, load, total

TICK_HZ = 100.0
LARGEST_VALUE = 1e100  # beyond it, cubes overflow

_PHASES_HZ = 16000  # ticks are placed to 1/16 ms


def reach_of(lag_ticks: int, fs_hz: float) -> int:
    """The samples that the filter takes on each side of a tick."""
    return round(lag_ticks * fs_hz / TICK_HZ)


@lru_cache(maxsize=64)
def kaiser_taps(fs_hz: float, reach: int, cutoff_hz: float, beta: float) -> Floats:
    """A row for each place that a tick can take between two samples, led by zeros to fill lanes."""
    phase_count = math.ceil(_PHASES_HZ / fs_hz)
    away = np.arange(1 - reach, reach + 1) - (np.arange(phase_count)[:, None] + 0.5) / phase_count
    taps = np.sinc(2 * cutoff_hz * away / fs_hz) * np.i0(beta * np.sqrt(1 - (away / reach) ** 2))
    padded = aligned_zeros((phase_count, LANES * math.ceil(2 * reach / LANES)), np.float64)
    padded[:, -2 * reach :] = taps / taps.sum(axis=1, keepdims=True)
    return padded


@exact
def place_tick(tick: float, fs_hz: float, phase_count: int) -> tuple[float, float]:
    """The last sample up to a tick, and the row of taps for how far past it the tick lies.

    Both are whole, but as floats a loop of them can be vectorised.
    """
    position = tick * fs_hz / TICK_HZ
    return np.floor(position), np.floor((position - np.floor(position)) * phase_count)


@stage
def due_index(s: Any, tick: int) -> int:
    """The sample that completes a tick."""
    return int(place_tick(tick, s.fs_hz, 0)[0]) + s.reach


@inlined
def tap_sum(taps: Floats, phase: int, samples: Floats, newest: int) -> float:
    width = taps.shape[1]
    row, first = width * phase, newest + 1 - width
    sums = load(taps, row) * load(samples, first)
    i = LANES
    while i < width:
        sums += load(taps, row + i) * load(samples, first + i)
        i += LANES
    return total(sums)
