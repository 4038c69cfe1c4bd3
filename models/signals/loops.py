"""The loops over samples. Apart, so that reading the index table loads no Numba."""

import numpy as np

from vagal.models.compiling import compiled
from vagal.models.intervals.series import Floats

ON_SAMPLE = 1e-6  # of a sample; covers the rounding of a time


@compiled
def filter_both_ways(values: Floats, sections: Floats, pole: float) -> None:
    """In place: two second-order sections and a single pole, each with a gain of one at rest."""
    b0, b1, b2, a1, a2 = sections[0]
    d0, d1, d2, c1, c2 = sections[1]
    for start, stop, step in ((0, len(values), 1), (len(values) - 1, -1, -1)):
        x1 = x2 = y1 = y2 = z1 = z2 = out = values[start]  # as if that value had always been
        for i in range(start, stop, step):
            x = values[i]
            y = b0 * x + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1
            z = d0 * y + d1 * y1 + d2 * y2 - c2 * z2 - c1 * z1
            values[i] = out = (1 - pole) * z + pole * out
            x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1


@compiled
def spline_at(weights: Floats, positions: Floats) -> Floats:
    """The sum of cubic B-splines, one for each sample (Unser 1999)."""
    curve, last = np.empty(len(positions)), len(weights) - 1
    for i in range(len(positions)):
        left = min(max(int(positions[i]), 0), last)
        gone = positions[i] - left
        rest = 1 - gone
        curve[i] = (
            weights[max(left - 1, 0)] * rest * rest * rest
            + weights[left] * (4 - 3 * gone * gone * (1 + rest))
            + weights[min(left + 1, last)] * (4 - 3 * rest * rest * (1 + gone))
            + weights[min(left + 2, last)] * gone * gone * gone
        ) / 6
    return curve


@compiled
def line_at(values: Floats, positions: Floats) -> Floats:
    """NaN beyond the ends. A position on a sample takes it, even beside a NaN."""
    line = np.empty(len(positions))
    for i in range(len(positions)):
        line[i] = np.nan
        if -ON_SAMPLE <= positions[i] <= len(values) - 1 + ON_SAMPLE and len(values):
            left = min(int(positions[i] + ON_SAMPLE), len(values) - 1)
            line[i] = values[left]
            gone = positions[i] - left
            if gone > ON_SAMPLE and left + 1 < len(values):
                line[i] += gone * (values[left + 1] - values[left])
    return line
