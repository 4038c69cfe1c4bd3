"""Stretches of kept intervals that follow each other without a gap or a rejection."""

import numpy as np

from vagal.models.intervals.series import Floats, Mask, Positions


def unbroken_starts(adjacent: Mask, length: int) -> Positions:
    """Where `length` values in a row begin. `adjacent` says of each step whether it is whole."""
    if adjacent.all():
        return np.arange(len(adjacent) + 2 - length)
    breaks = np.concatenate(([0], np.cumsum(~adjacent)))
    at_end = breaks[length - 1 :]
    return np.flatnonzero(at_end == breaks[: len(at_end)])


def stretches(mask: Mask) -> Positions:
    """The start and end of each run of true values, one run a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def templates(values: Floats, adjacent: Mask, length: int) -> Floats:
    """Every unbroken stretch of `length` values, one a row."""
    return values[unbroken_starts(adjacent, length)[:, None] + np.arange(length)]
