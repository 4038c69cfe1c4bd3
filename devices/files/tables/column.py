"""Named series of numbers from a table or an array file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from vagal.devices.chunks import Floats
from vagal.devices.files import limits
from vagal.devices.files.content import Skips, Values, floats
from vagal.devices.files.labels import Kind, Label


@dataclass(frozen=True, eq=False)
class Column:
    label: Label
    values: Values
    started_at: datetime | None = None  # of a column of dates, whose values count from it
    fs_hz: float | None = None  # if the file states a rate for this series alone
    empty_rows: Skips | None = None  # left out of `values`; see `with_missing_samples`

    @cached_property
    def opening(self) -> Floats:
        """The first values that are there, enough to judge the column by."""
        for row in range(0, len(self.values), limits.PIECE_SAMPLES):
            piece = floats(self.values[row : row + limits.PIECE_SAMPLES])
            if np.isfinite(piece).any():
                return piece[np.isfinite(piece)]
        return np.empty(0)

    def taken_as(self, kind: Kind) -> "Column":
        unnamed_rr = kind is Kind.RR and self.label.name == "column 0"
        label = replace(self.label, kind=kind, name="RR" if unnamed_rr else self.label.name)
        return replace(self, label=label)


@dataclass
class Table:
    """Columns, and what the file says about them. Columns of one length share their rows."""

    name: str
    format: str
    columns: Sequence[Column]
    fs_hz: float | None = None
    started_at: datetime | None = None
    notes: list[str] = field(default_factory=list)


def of_kind(columns: Sequence[Column], *kinds: Kind) -> list[Column]:
    return [column for column in columns if column.label.kind in kinds]


def names(columns: Sequence[Column]) -> str:
    return ", ".join(column.label.name for column in columns[:12]) + ", ..." * (len(columns) > 12)
