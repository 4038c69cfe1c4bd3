"""Sifting by PyEMD's default rules, compiled. Tests hold its modes to PyEMD's.

Each pass takes away the mean of two spline envelopes, one through the maxima and one through
the minima. Maxima and minima alternate, and are here called turns.
"""

import numpy as np

from vagal.models.compiling import compiled, inner
from vagal.models.hrv.spline import add_spline
from vagal.models.intervals.series import Floats, Positions

MAX_SIFTS = 199  # for one mode; all four of a real recording take about 15
FEWEST_TURNS = 3
MIRRORED_TURNS = 4  # beyond each end
# A mode is finished when a pass changes it by less than one of these.
CHANGE_OF_RANGE, CHANGE_OF_SAMPLES, CHANGE_OF_ENERGY = 0.001, 0.2, 0.2
LEAST_ENERGY = 1e-10
# The signal is used up when what remains is less than one of these.
LEAST_RANGE, LEAST_SUM = 0.001, 0.005


def sift(signal: Floats, most_modes: int) -> Floats:
    """The intrinsic mode functions, fastest first, one a row."""
    rest, modes = signal.astype(np.float64), np.empty((most_modes, len(signal)))
    clock, turns = np.arange(float(len(signal))), np.empty(len(signal), np.intp)
    for found, mode in enumerate(modes):
        mode[:] = rest
        settled, turn_count = _sift_mode(mode, clock, turns)
        rest -= mode
        used_up = np.ptp(rest) < LEAST_RANGE or np.abs(rest).sum() < LEAST_SUM
        if not settled or used_up or found + 1 == most_modes:
            return modes[: found + (turn_count >= FEWEST_TURNS)]  # with fewer it is a trend
    return modes


@compiled
def _sift_mode(mode: Floats, clock: Floats, turns: Positions) -> tuple[bool, int]:
    """In place. Gives whether the turns lasted to the end, and how many are left."""
    count = _find_turns(mode, turns)
    envelopes = np.empty(len(mode))
    for _ in range(MAX_SIFTS):
        if count < FEWEST_TURNS:
            return False, count
        balanced = _sum_envelopes(mode, turns[:count], clock, envelopes)
        steady = _take_away_half(mode, envelopes)
        count = _find_turns(mode, turns)
        if balanced and steady and abs(count - _zero_crossings(mode)) < 2:
            break
    return True, count


@inner
def _find_turns(signal: Floats, turns: Positions) -> int:
    """Fills `turns` and counts them. A flat top or bottom turns at its middle."""
    count = start = 0
    for stop in range(len(signal) - 1):
        after = signal[stop + 1] - signal[stop]
        if after == 0:
            continue
        # As in PyEMD, a flat stretch from the first sample takes the signal's last step for the
        # one before it, and one from the second sample is passed over.
        before = signal[start] - signal[start - 1] if start else signal[-1] - signal[-2]
        if before * after < 0 and start != (1 if stop > start else 0):
            turns[count] = round((start + stop) / 2)
            count += 1
        start = stop + 1
    return count


@inner
def _zero_crossings(signal: Floats) -> int:
    """A run of zeros counts once."""
    count = int(signal[0] == 0)
    for i in range(1, len(signal)):
        count += (signal[i - 1] * signal[i] < 0) | ((signal[i] == 0) & (signal[i - 1] != 0))
    return count


@inner
def _sum_envelopes(signal: Floats, turns: Positions, clock: Floats, total: Floats) -> bool:
    """Fills `total`, and tells whether no maximum is below zero and no minimum above."""
    count, end = len(turns), len(signal) - 1
    left_axis, left_skipped = _mirror(signal, turns, False)
    right_axis, right_skipped = _mirror(signal, turns, True)
    # The turns to mirror about the left axis, all as they are, then those for the right axis.
    left, right = left_skipped + MIRRORED_TURNS, right_skipped + MIRRORED_TURNS
    stretches = (
        (min(left, count) - 1, left_skipped - 1, -1, left_axis),
        (0, count, 1, -1),
        (count - 1 - right_skipped, max(count - right, 0) - 1, -1, right_axis),
    )
    knots, heights = np.empty(count + MIRRORED_TURNS), np.empty(count + MIRRORED_TURNS)
    for i in range(len(total)):
        total[i] = 0.0
    balanced = True
    for kind in range(2):
        size = 0
        for first, stop, step, axis in stretches:
            for number in range(first, stop, step):
                if number % 2 == kind:
                    at = 0 if number < 0 else end if number == count else turns[number]
                    knots[size], heights[size] = at if axis < 0 else 2 * axis - at, signal[at]
                    size += 1
        upward = signal[turns[kind]] - signal[turns[1 - kind]]
        for i in range(size):
            balanced &= heights[i] * upward >= 0
        add_spline(knots[:size], heights[:size], clock, total)
    return balanced


@inner
def _mirror(signal: Floats, turns: Positions, at_end: bool) -> tuple[int, int]:
    """Where to mirror the turns so that the envelopes reach past an edge (Rilling et al. 2003).

    Also how many turns next to the edge to skip: -1 makes the edge itself a turn.
    """
    edge, outermost, inward = (len(signal) - 1, len(turns) - 1, -1) if at_end else (0, 0, 1)
    first, second = turns[outermost], turns[outermost + inward]
    if (signal[edge] - signal[second]) * (signal[first] - signal[second]) <= 0:
        return edge, -1
    # Where the envelope that is mirrored less far would end.
    shorter = turns[outermost + inward * min(len(turns) - 2, MIRRORED_TURNS - 1)]
    return (first, 1) if abs(shorter - first) >= abs(first - edge) else (edge, 0)


@inner
def _take_away_half(mode: Floats, envelopes: Floats) -> bool:
    """Tells whether that changed the mode little."""
    change = change_of_samples = energy_before = energy = 0.0
    lowest = highest = mode[0]
    for i in range(len(mode)):
        mean = envelopes[i] / 2
        lowest, highest = min(lowest, mode[i]), max(highest, mode[i])
        energy_before += mode[i] * mode[i]
        mode[i] -= mean
        energy += mode[i] * mode[i]
        change += mean * mean
        change_of_samples += (mean / mode[i]) * (mean / mode[i])
    return energy >= LEAST_ENERGY and (
        change < CHANGE_OF_RANGE * (highest - lowest)
        or change_of_samples < CHANGE_OF_SAMPLES
        or change < CHANGE_OF_ENERGY * energy_before
    )
