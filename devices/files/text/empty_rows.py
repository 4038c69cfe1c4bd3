"""Which empty rows of a table could be missing samples, and which are only its spacing."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from vagal.devices.files.content import Skips


class Line(IntEnum):
    VALUES = 0
    EMPTY = 1
    REMARK = 2  # a comment, a repeated header or a total: the empty rows around it set it off


class EmptyRows:
    """Is told what each line of a table is, a block at a time."""

    def __init__(self) -> None:
        self._row_count = 0
        self._spacing: int | None = None  # empty rows between any two; 1 if double-spaced
        self._open_count = 0  # empty rows since the last values
        self._after_remark = True  # what stands above the first values is no sample either
        self._found = [np.empty((2, 0), np.intp)]

    def take(self, lines: NDArray[np.intp]) -> None:
        rows = np.flatnonzero(lines == Line.VALUES)
        empties = _counts_between(rows, lines == Line.EMPTY, self._open_count)
        remarks = _counts_between(rows, lines == Line.REMARK, self._after_remark)
        self._open_count, self._after_remark = int(empties[-1]), bool(remarks[-1])
        plain = np.flatnonzero(remarks[:-1] == 0)
        if len(plain):
            if self._spacing is None:
                self._spacing = int(np.quantile(empties[plain], 0.5, method="lower"))
            missing = (empties[plain] - self._spacing) // (self._spacing + 1)
            self._found.append(np.array([self._row_count + plain, missing])[:, missing > 0])
        self._row_count += len(rows)

    def skips(self, row_count: int) -> Skips:
        """Among the first `row_count` rows of values."""
        found = np.hstack(self._found)
        return Skips(*found[:, found[0] < row_count])


def _counts_between(
    rows: NDArray[np.intp], marked: NDArray[np.bool_], carried: int
) -> NDArray[np.intp]:
    """How many marked lines come just before each row, and lastly after them all."""
    counts = np.bincount(rows.searchsorted(np.flatnonzero(marked)), minlength=len(rows) + 1)
    counts[0] += carried
    return counts
