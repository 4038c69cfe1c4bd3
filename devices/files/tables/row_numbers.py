"""A column that numbers the rows. It is no channel, but where it jumps, samples were lost."""

import numpy as np

from vagal.devices.files import limits
from vagal.devices.files.content import Skips, floats
from vagal.devices.files.labels import SECONDS_PER, Kind
from vagal.devices.files.tables import appearance
from vagal.devices.files.tables.column import Column


def counts_rows(column: Column) -> bool:
    """0, 1, 2... is no clock unless it has a unit or is a date."""
    if column.label.kind is Kind.RR or not appearance.like_row_numbers(column.opening):
        return False
    return not (column.label.unit in SECONDS_PER or column.opening[0] > 1e9)


def skipped_numbers(counter: Column) -> Skips:
    """A count that starts again skips nothing, nor does one number that is out of line."""
    found, last = [], np.empty(0)
    for first in range(0, len(counter.values), limits.PIECE_SAMPLES):
        numbers = floats(counter.values[first : first + limits.PIECE_SAMPLES])
        present = np.flatnonzero(np.isfinite(numbers))
        leads = np.append(last, numbers[present].round() - (first + present))
        steps = np.diff(leads, prepend=leads[:1])[len(last) :]
        found.append(np.array([first + present, steps])[:, steps != 0])
        last = leads[-1:]
    rows, steps = np.hstack(found)
    falls = rows[steps < 0]
    lost = (steps > 0) & ~np.isin(rows - 1, falls) & ~np.isin(rows + 1, falls)
    return Skips(rows[lost].astype(np.intp), steps[lost].clip(max=2**40).astype(np.intp))
