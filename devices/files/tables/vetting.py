"""Hold the name of each column against its values, before anything is read from it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vagal.devices.files.labels import WAVES, Kind
from vagal.devices.files.tables import appearance
from vagal.devices.files.tables.column import Column, of_kind
from vagal.devices.files.tables.row_numbers import counts_rows


def measured(columns: Sequence[Column]) -> list[Column]:
    """Without the columns that are empty, or only number the rows or the samples."""
    filled = [column for column in columns if len(column.opening) > 1]
    if len(columns) == 1:
        filled = [column for column in filled if not _is_lone_counter(column)]
        peaks = [
            c for c in filled if c.label.mentions("peaks?") and appearance.like_time(c.opening)
        ]
        return [column.taken_as(Kind.TIME) for column in peaks] or filled
    # A time of 0, 1, 2... beside intervals gives away a series sampled once a second.
    of_beats = of_kind(filled, Kind.RR) and not of_kind(filled, *WAVES)
    times = of_kind(filled, Kind.TIME)
    return [
        column
        for column in filled
        if not (column in times and column.label.counts_samples)
        and ((of_beats and column in times) or not counts_rows(column))
    ]


def _is_lone_counter(column: Column) -> bool:
    """Beside an empty column, the row numbers are read alone, under both headings."""
    values = column.opening
    is_signal = column.label.kind in (Kind.RR, *WAVES)
    return is_signal and values[0] in (0, 1) and appearance.like_row_numbers(values)


def rechecked(column: Column) -> Column:
    """A heading can be a title, and `ms` can head intervals."""
    kind, values = column.label.kind, column.opening
    if kind is Kind.TIME and not column.label.unit and appearance.like_spreadsheet_dates(values):
        return replace(column, label=replace(column.label, unit="days"))
    if kind is Kind.UNKNOWN and appearance.like_time(values) and _keeps_rising(values):
        named = not column.label.name.startswith("column ") and not column.label.unit
        counts = named and values[0] < 1e9 and np.all(values == np.round(values))
        return column.taken_as(Kind.OTHER if counts else Kind.TIME)
    wanders = np.mean(np.diff(values) < 0) > 0.2
    if kind is Kind.TIME and wanders and np.ptp(values) < 20 * abs(np.median(values)):
        return column.taken_as(Kind.UNKNOWN) if appearance.interval_unit(values) else column
    if kind is Kind.TIME and not np.ptp(values):
        return column.taken_as(Kind.OTHER)
    if kind is Kind.RR and not column.label.unit and 4 < np.median(values) < 30:
        return column.taken_as(Kind.OTHER)  # on a ward, RR is the respiratory rate
    if kind is Kind.HEART_RATE and np.median(values) > 300:
        return column.taken_as(Kind.UNKNOWN)
    return column


def _keeps_rising(values: np.ndarray) -> bool:
    """A few intervals in a row may lengthen too, but they stay the size of an interval."""
    steady_beats = appearance.interval_unit(values) and values.max() < 3 * values.min()
    return len(np.unique(values)) > 3 and not steady_beats
