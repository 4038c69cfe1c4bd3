"""Parse a table once, a block at a time, into columns of numbers in scratch space."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from vagal.devices.chunks import Floats
from vagal.devices.errors import SourceError
from vagal.devices.files.content import Content, StoredValues
from vagal.devices.files.labels import Kind, Label
from vagal.devices.files.tables.column import Column
from vagal.devices.files.text import decoding
from vagal.devices.files.text.empty_rows import EmptyRows, Line
from vagal.devices.files.text.layout import (
    ONE_COLUMN,
    SPACES,
    STAMP,
    WORDS,
    Layout,
    is_comment,
    split,
)
from vagal.devices.files.text.numbers import is_missing, is_number, parse_number, parse_numbers
from vagal.devices.files.text.stamps import StampReader

_SUMMARY = re.compile(r"(grand )?(total|sum|summe|gesamt|mean|average|mittelwert)s?:?", re.I)
_RECENT_LINES = 50
_FOOTER_LINES = 10  # more rows with no number than this, at the end, are lost signal


def read_columns(
    content: Content, layout: Layout, notes: list[str], only: re.Pattern[str] | None = None
) -> list[Column]:
    """Every column of numbers or times. `only` keeps just the lines that it is found in."""
    parser = _Parser(layout)
    stores = {at: Content("column") for at, style in enumerate(layout.styles) if style != WORDS}
    count = filled_count = 0
    for lines in _data_lines(content, layout, notes):
        values = parser.parse([line for line in lines if only.search(line)] if only else lines)
        for at, store in stores.items():
            store.append(values[at].tobytes())
        filled = np.flatnonzero(~np.isnan(values).all(axis=0))
        filled_count = count + int(filled[-1]) + 1 if len(filled) else filled_count
        count += values.shape[1]
    if not filled_count:
        raise SourceError(
            "it has no rows of data. Check that the sensor was worn, and export again."
        )
    notes.extend(parser.remarks(count))
    kept_count = filled_count if count - filled_count <= _FOOTER_LINES else count
    empty_rows = parser.empty_rows.skips(kept_count)
    columns = []
    for at, store in stores.items():
        label, stamps = layout.labels[at], parser.stamps.get(at)
        if stamps:
            label = Label(label.name, "s", Kind.TIME)
        started_at = stamps.started_at if stamps else None
        stored = StoredValues(store, kept_count)
        columns.append(Column(label, stored, started_at, empty_rows=empty_rows))
    return columns


def _data_lines(content: Content, layout: Layout, notes: list[str]) -> Iterator[list[str]]:
    skip = len(layout.preamble)
    recent: list[str] = []
    for block in decoding.blocks(content):
        lines = block.split("\n")[skip:]
        skip = 0
        if layout.in_one_line:
            yield [cell for line in lines for cell in split(line, layout.separator)]
            continue
        unended = lines.pop() if lines else ""
        recent = (recent + lines[-_RECENT_LINES:])[-_RECENT_LINES:]
        if _is_cut_short(unended, recent, layout):
            notes.append(f"The last line is cut short and was left out: {unended[:60]!r}.")
        elif unended:
            lines.append(unended)
        yield lines


def _is_cut_short(line: str, recent: Sequence[str], layout: Layout) -> bool:
    """Many whole files lack the last line end, so the line itself has to show the cut."""
    cells = split(line, layout.separator)
    rows = [
        row for text in recent if not is_comment(text) and (row := split(text, layout.separator))
    ]
    if not cells or not rows or is_comment(line):
        return False
    if len(cells) < min(map(len, rows)):
        return True
    at = len(cells) - 1
    style = layout.styles[at] if at < len(layout.styles) else WORDS
    above = [row[at] for row in rows if len(row) > at and re.search(r"\d", row[at])]
    if style == WORDS or not above or line.rstrip(" ").endswith((layout.separator, '"')):
        return False
    if style == STAMP:
        return len(cells[at]) < min(map(len, above))
    decimals = {len(cell.partition(style)[2]) for cell in above}
    if len(decimals) == 1 and len(cells[at].partition(style)[2]) < decimals.pop():
        return True
    values, value = parse_numbers(above, style), parse_number(cells[at], style)
    lost_a_digit = values.min() > 0 and value < min(values.min(), np.median(values) / 5)
    return bool(lost_a_digit) or cells[at] in ("-", "+")


class _Parser:
    """Tries the quickest way first, and goes cell by cell only in a block that needs it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._width = len(layout.styles)
        self._repeats = {self._key(split(line, layout.separator)) for line in layout.preamble}
        self._unreadable_count = 0
        self._first_unreadable = ""
        self._summary_count = 0
        self.stamps = {at: StampReader() for at, s in enumerate(layout.styles) if s == STAMP}
        self.empty_rows = EmptyRows()

    def parse(self, lines: list[str]) -> Floats:
        """One row of the result for each column."""
        values = self._plain_numbers(lines)
        if values is None and (rows := self._even_rows(lines)):
            values = self._cell_by_cell(rows)
        if values is None:
            return self._cell_by_cell(self._tidied_rows(lines))
        kinds = np.full(values.shape[1], Line.VALUES)
        if self._width == 1 and len(kinds) < len(lines):  # NumPy passed over empty lines
            kinds = np.where(
                [bool(line.strip(" \t,;|")) for line in lines], Line.VALUES, Line.EMPTY
            )
        self.empty_rows.take(kinds)
        return values

    def remarks(self, row_count: int) -> Iterator[str]:
        if self._unreadable_count > max(3, row_count / 2):
            raise SourceError(
                f"most of its rows cannot be read as numbers, such as {self._first_unreadable!r}. "
                "Save it as one table, with one number a cell."
            )
        if self._unreadable_count:
            yield (
                f"Rows with something that is not a number, taken as missing: "
                f"{self._unreadable_count}. The first has {self._first_unreadable!r}."
            )
        if self._summary_count:
            yield f"Rows of totals or means left out: {self._summary_count}."

    def _plain_numbers(self, lines: list[str]) -> Floats | None:
        if set(self._layout.styles) != {"."} or not lines or not lines[0].strip():
            return None
        separator = self._layout.separator
        if lines[0].endswith(separator):
            lines = [line.removesuffix(separator) for line in lines]
        with suppress(ValueError):
            if lines[0]:
                delimiter = None if separator == SPACES else separator
                values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
                return values.T if values.shape[1] == self._width else None
        return None

    def _even_rows(self, lines: list[str]) -> Sequence[Sequence[str]]:
        """The cells as they stand, if every line has its share of them and starts with a digit."""
        separator = self._layout.separator
        if separator in (SPACES, ONE_COLUMN):
            if self._width > 1 or not all(
                line[-1:].isdigit() and line[0] in "-0123456789" for line in lines
            ):
                return []
            return [(line,) for line in lines]
        with suppress(csv.Error):
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
            if len(rows) == len(lines) and all(
                len(row) >= self._width and row[0][:1].isdigit() and not any(row[self._width :])
                for row in rows
            ):
                return rows
        return []

    def _tidied_rows(self, lines: list[str]) -> list[list[str]]:
        rows, kinds = [], []
        separator = ONE_COLUMN if self._layout.in_one_line else self._layout.separator
        for line in lines:
            cells = split(line, separator)
            if not cells:
                if self._width == 1 or (separator != SPACES and separator in line):
                    kinds.append(Line.EMPTY)  # a row of several empty cells has its separators
            elif is_comment(line) or self._key(cells) in self._repeats:
                kinds.append(Line.REMARK)
            elif any(_SUMMARY.fullmatch(cell) for cell in (cells[0], cells[-1])):
                self._summary_count += 1
                kinds.append(Line.REMARK)
            else:
                if any(map(is_number, cells[self._width :])):  # no telling which number goes where
                    self._count_unreadable(1, line)
                    cells = [""]
                rows.append(cells)
                kinds.append(Line.VALUES)
        self.empty_rows.take(np.array(kinds, np.intp))
        return rows

    def _cell_by_cell(self, rows: Sequence[Sequence[str]]) -> Floats:
        values = np.full((self._width, len(rows)), np.nan)
        unreadable: dict[int, str] = {}
        columns = zip_longest(*rows, fillvalue="")
        for at, (style, cells) in enumerate(zip(self._layout.styles, columns, strict=False)):
            if style == WORDS:
                continue
            stamps = self.stamps.get(at)
            values[at] = stamps.parse(cells) if stamps else parse_numbers(cells, style)
            for row in np.flatnonzero(np.isnan(values[at])).tolist():
                if cells[row] and not is_missing(cells[row]):
                    unreadable[row] = cells[row]
        if unreadable:
            self._count_unreadable(len(unreadable), unreadable[min(unreadable)])
        return values

    def _count_unreadable(self, count: int, text: str) -> None:
        self._unreadable_count += count
        self._first_unreadable = self._first_unreadable or text[:40]

    @staticmethod
    def _key(cells: Sequence[str]) -> str:
        return "\n".join(cells).casefold()
