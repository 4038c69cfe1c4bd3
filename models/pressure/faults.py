"""Which pressure pulses are not the artery's: flushes, dropouts, recalibrations and knocks."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from vagal.models.compiling import compiled, inner
from vagal.models.intervals.series import Floats, Mask
from vagal.models.signals.filters import local_median

LOWEST_MMHG, HIGHEST_MMHG = 15.0, 280.0
SMALLEST_PULSE_MMHG = 3.0
PLATEAU_S = 0.2
PLATEAU_SHARE = 0.03  # of the cycle's swing: what a held pressure may still vary by
LATEST_RISE_S = 0.3
SHAPE_S = (-0.1, 0.25)  # about the steepest rise: systole, which hardly changes with the rate
SHAPE_POINTS = 24
LEAST_LIKENESS = 0.85
MOST_SWINGS = 2.5  # a cycle's whole path, in pulses up and down; a deep dicrotic wave makes it 2
NEIGHBOUR_COUNT = 15
LARGEST_JUMP_MMHG = 15.0


class Fault(IntEnum):
    NONE = 0
    MISSING = 1
    OUT_OF_RANGE = 2  # a flush, or a line open to the air
    FLAT = 3  # a dropout, clipping, or the steps of a finger cuff's recalibration
    MISSHAPEN = 4
    JUMP = 5
    BESIDE_FAULT = 6


def judge_pulses(
    cycles: Sequence[Floats], fs_hz: float, levels_mmhg: Floats, regular: Mask
) -> NDArray[np.uint8]:
    """`levels_mmhg` has rows of systolic, diastolic and mean pressure.

    A beat that is not `regular` may rightly differ from its neighbours, or send no pulse.
    """
    systolic, diastolic, _ = levels_mmhg
    faults = np.zeros(len(cycles), np.uint8)

    def mark(where: Mask, fault: Fault) -> None:
        faults[where & (faults == Fault.NONE)] = fault

    def sound(values: Floats) -> Floats:
        return np.where(faults == Fault.NONE, values.T, np.nan).T

    mark(np.isnan(levels_mmhg.sum(axis=0)), Fault.MISSING)
    lowest, path = np.array([_lowest_and_path(cycle) for cycle in cycles]).T
    mark((lowest < LOWEST_MMHG) | (systolic > HIGHEST_MMHG), Fault.OUT_OF_RANGE)
    mark(systolic - diastolic < SMALLEST_PULSE_MMHG, Fault.FLAT)
    mark(np.array([_has_plateau(cycle, fs_hz) for cycle in cycles]), Fault.FLAT)
    mark(path > MOST_SWINGS * 2 * (systolic - lowest), Fault.MISSHAPEN)
    shapes = sound(_shapes(cycles, fs_hz))
    usual = _normalised(local_median(shapes, NEIGHBOUR_COUNT))
    mark(~((shapes * usual).sum(axis=1) >= LEAST_LIKENESS), Fault.MISSHAPEN)
    for level in (systolic, diastolic):
        jump = np.abs(level - local_median(sound(level), 5))
        mark(regular & (jump > LARGEST_JUMP_MMHG), Fault.JUMP)
    # A fault begins and ends within a beat, and may spoil that one too little to be seen.
    spreading = regular & (faults > Fault.MISSING)
    mark(np.convolve(spreading, np.ones(3))[1:-1] > 0, Fault.BESIDE_FAULT)
    return faults


@compiled
def _lowest_and_path(cycle: Floats) -> tuple[float, float]:
    lowest, path = np.inf, 0.0
    for i in range(len(cycle)):
        lowest = min(lowest, cycle[i])
        path += abs(cycle[i] - cycle[max(i - 1, 0)])
    return lowest, path


@compiled
def _has_plateau(cycle: Floats, fs_hz: float) -> bool:
    """Whether the pressure is held in the upper half of its swing. Diastole may be level."""
    stride = max(1, int(fs_hz / 50))
    count = max(3, round(PLATEAU_S * fs_hz / stride))
    coarse = cycle[::stride]
    bottom, top = _extremes(coarse)
    for start in range(len(coarse) - count + 1):
        low, high = _extremes(coarse[start : start + count])
        if high - low < PLATEAU_SHARE * (top - bottom) and low > (bottom + top) / 2:
            return True
    return False


@inner
def _extremes(values: Floats) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for value in values:
        low, high = min(low, value), max(high, value)
    return low, high


def _shapes(cycles: Sequence[Floats], fs_hz: float) -> Floats:
    """Each placed by its own rise, as the pulse's delay wanders."""
    offsets, latest = fs_hz * np.linspace(*SHAPE_S, SHAPE_POINTS), int(LATEST_RISE_S * fs_hz)
    shapes = np.full((len(cycles), SHAPE_POINTS), np.nan)
    for shape, cycle in zip(shapes, cycles, strict=True):
        if len(cycle) >= 3:
            early = cycle[: max(2, latest)]
            positions = (early[1:] - early[:-1]).argmax() + offsets
            shape[:] = np.interp(positions, np.arange(len(cycle)), cycle)
    return _normalised(shapes - shapes.mean(axis=1, keepdims=True))


def _normalised(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-9)
