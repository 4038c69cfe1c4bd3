"""A stored signal on the even grid of 16-bit samples that EDF and WFDB need."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vagal.devices.chunks import Floats, Samples
from vagal.models.hrv.runs import stretches

MISSING = -32768
LARGEST = 32767
ON_GRID = 1e-4  # of a sample
CARRIED_COUNT = 3


@dataclass(frozen=True)
class Digital:
    """A value is `middle + step * code`."""

    codes: NDArray[np.int16]
    middle: float
    step: float


def on_grid(
    blocks: Iterable[Samples], start_s: float, fs_hz: float, shape: tuple[int, int]
) -> Floats:
    """One column an axis, and NaN in gaps and without contact. Samples on the grid are copied."""
    grid = np.full(shape, np.nan)
    positions, values, expected_s = np.empty(0), np.empty((0, shape[1])), -math.inf
    for block in blocks:
        # The end of the block before fills the moments between the two.
        follows = abs(block.start_s - expected_s) <= 0.5 / block.fs_hz
        kept = slice(-CARRIED_COUNT, None) if follows else slice(0)
        times_s = block.start_s - start_s + np.arange(len(block.values)) / block.fs_hz
        new = block.values.reshape(-1, shape[1])
        new = np.where(np.isfinite(new) & (not block.lead_off), new, np.nan)
        carried_count = len(positions[kept])
        positions = np.concatenate([positions[kept], times_s * fs_hz])
        values = np.concatenate([values[kept], new])
        expected_s = block.end_s
        if len(new):
            first = max(0, math.ceil(positions[max(carried_count - 2, 0)] - ON_GRID))
            wanted = np.arange(first, min(math.floor(positions[-1] + ON_GRID) + 1, len(grid)))
            grid[wanted] = _between(values, np.interp(wanted, positions, np.arange(len(values))))
    return grid


def _between(values: Floats, at: Floats) -> Floats:
    """A cubic through the four nearest samples: a straight line would blunt the R peaks."""
    index = np.floor(at + ON_GRID).astype(int)
    x = (at - index)[:, None]
    a, b, c, d = (values[np.clip(index + k, 0, len(values) - 1)] for k in (-1, 0, 1, 2))
    cubic = (
        -a * x * (x - 1) * (x - 2) / 6
        + b * (x + 1) * (x - 1) * (x - 2) / 2
        - c * (x + 1) * x * (x - 2) / 2
        + d * (x + 1) * x * (x - 1) / 6
    )
    return np.where(x < ON_GRID, b, cubic)


def digitise(values: Floats) -> Digital:
    present = np.isfinite(values)
    low, high = (np.nanmin(values), np.nanmax(values)) if present.any() else (0.0, 0.0)
    # WFDB keeps the middle as a whole number of steps, in 32 bits.
    step = float(max((high - low) / (2 * LARGEST - 4), abs(high) / 1e9) or 1.0)
    middle = round((low + high) / 2 / step) * step
    codes = np.full(len(values), MISSING, np.int16)
    codes[present] = np.round((values[present] - middle) / step)
    return Digital(codes, middle, step)


def missing_spans(codes: NDArray[np.int16]) -> list[list[int]]:
    """The first sample of each run of missing ones, and the one after its last."""
    return list(stretches(codes == MISSING).tolist())
