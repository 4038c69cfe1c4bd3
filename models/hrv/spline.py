"""The not-a-knot cubic spline, compiled so that the EMD's sifter can call it."""

import numpy as np

from vagal.models.compiling import compiled, inner
from vagal.models.intervals.series import Floats


def cubic_spline(knots: Floats, values: Floats, at: Floats) -> Floats:
    """Needs three or more rising knots; three give the natural spline. `at` must rise too."""
    knots, values, at = (np.ascontiguousarray(a, dtype=np.float64) for a in (knots, values, at))
    curve = np.zeros(len(at))
    add_spline(knots, values, at, curve)
    return curve


@compiled
def add_spline(knots: Floats, values: Floats, at: Floats, curve: Floats) -> None:
    curvature = _curvature(knots, values)
    piece = 0
    for i in range(len(at)):
        while piece < len(knots) - 2 and at[i] >= knots[piece + 1]:
            piece += 1
        width = knots[piece + 1] - knots[piece]
        gone = (at[i] - knots[piece]) / width
        bend = (2 - gone) * curvature[piece] + (1 + gone) * curvature[piece + 1]
        chord = values[piece] + gone * (values[piece + 1] - values[piece])
        curve[i] += chord - gone * (1 - gone) * bend * width * width / 6


@inner
def _curvature(knots: Floats, values: Floats) -> Floats:
    """Second derivatives at the knots, by elimination down the three diagonals."""
    last = len(knots) - 2
    curvature, upper = np.empty(len(knots)), np.empty(len(knots))
    curvature[0] = curvature[-1] = upper[0] = 0.0
    for i in range(1, last + 1):
        before, after = knots[i] - knots[i - 1], knots[i + 1] - knots[i]
        left, middle, right = before, 2 * (before + after), after
        # One cubic serves the first two pieces, and one the last two.
        if i == 1 < last:
            middle += before * (before + after) / after
            left, right = 0.0, after - before * before / after
        if i == last > 1:
            middle += after * (before + after) / before
            left, right = before - after * after / before, 0.0
        pivot = middle - left * upper[i - 1]
        upper[i] = right / pivot
        kink = (values[i + 1] - values[i]) / after - (values[i] - values[i - 1]) / before
        curvature[i] = (6 * kink - left * curvature[i - 1]) / pivot
    for i in range(last - 1, 0, -1):
        curvature[i] -= upper[i] * curvature[i + 1]
    if last > 1:
        for end, near, far in ((0, 1, 2), (last + 1, last, last - 1)):
            rise = (curvature[near] - curvature[far]) / (knots[near] - knots[far])
            curvature[end] = curvature[near] + rise * (knots[end] - knots[near])
    return curvature
