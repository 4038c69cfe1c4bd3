"""The cells of a text table or a workbook, and how to write a cell so that it stays text."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from vagal.devices.errors import SourceError
from vagal.devices.files.archives import Zip
from vagal.devices.files.content import Content
from vagal.devices.files.text.decoding import blocks, is_text
from vagal.devices.files.text.layout import ONE_COLUMN, is_comment
from vagal.devices.files.text.numbers import is_number

TABLE_BYTES = 500 * 10**6
_SAVE_AGAIN = "Save it as CSV or xlsx."
_SEPARATORS = "\t;|,"
# A spreadsheet in another locale may begin a new cell after any of these.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?='*(?:[^\S\t\r\n]|")*[=+\-@\uff1d\uff0b\uff0d\uff20])"""  # full-width too
_PLAIN_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?")


class Row(NamedTuple):
    number: int
    cells: list[str]  # trimmed, less any empty ones at the end


def as_text(cell: str) -> str:
    """On one line, and guarded."""
    return guarded(" ".join(re.split(r"[\x00-\x1f\x7f]+", cell)).strip())


def guarded(cell: str) -> str:
    """With an apostrophe before what a spreadsheet would run. Reading takes it off again."""
    return cell if _PLAIN_NUMBER.fullmatch(cell) else re.sub(_CELL_START + _FORMULA, r"\1'", cell)


def read_rows(path: Path) -> tuple[list[Row], bool]:
    """The rows that hold something, and whether the format makes the dot a decimal mark."""
    with path.open("rb") as file:
        content = Content(path.name, file if file.seekable() else io.BytesIO(file.read()))
        if content.size > TABLE_BYTES:
            raise SourceError(f"it is over the limit of {TABLE_BYTES // 10**6} MB. Split it.")
        if not content.size:
            raise SourceError(f"it is empty. {_SAVE_AGAIN}")
        if content.read(0, 4) == b"PK\x03\x04":
            return _workbook_rows(content), True
        if not is_text(content):
            raise SourceError(f"it is not a table that vagal reads. {_SAVE_AGAIN}")
        return _text_rows("".join(blocks(content)))


def _text_rows(text: str) -> tuple[list[Row], bool]:
    lines = text.split("\n")
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    skipped = 1 if stated else 0
    while skipped < len(lines) and _is_remark(lines[skipped]):
        skipped += 1
    if 0 < skipped < len(lines) and _heads(lines[skipped - 1], lines[skipped]):
        skipped -= 1
        lines[skipped] = lines[skipped].lstrip("# ")
    lines = [f"{line}\n" for line in lines[skipped:]]
    separator = stated[1] if stated else _separator(lines[:200])
    try:
        return _filled(_split(lines, separator), first=skipped + 1), separator == ","
    except csv.Error as error:
        raise SourceError(f"a quotation mark is never closed ({error}). {_SAVE_AGAIN}") from error


def _is_remark(line: str) -> bool:
    # A lone # heads a column of row numbers.
    return not line.strip() or (is_comment(line) and not re.match(r'"?#"?\s*[,;\t|]', line))


def _heads(remark: str, below: str) -> bool:
    """Whether a header is written as a remark, as NumPy does: the line below it has numbers."""
    separator = max(_SEPARATORS, key=remark.count)
    cells = below.split(separator)
    return remark.count(separator) + 1 == len(cells) > 1 and any(map(is_number, cells))


def _split(lines: list[str], separator: str) -> Iterator[list[str]]:
    for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True):
        if cells and cells[-1].count("\n") > 1 and cells[-1].endswith(lines[-1]):
            raise csv.Error("it runs to the end of the file")
        yield cells


def _separator(lines: list[str]) -> str:
    """The one that splits most lines, so that decimal commas lose by the header."""

    def split_count(separator: str) -> int:
        bare = (re.sub(r'"[^"]*"', "", line) for line in lines)
        return sum(separator in line for line in bare)

    best = max(_SEPARATORS, key=split_count)
    filled = sum(bool(line.strip()) for line in lines)
    in_header = any(best in line and re.search(r"[^\W\d]", line) for line in lines[:10])
    return best if in_header and split_count(best) >= min(2, filled / 2) else ONE_COLUMN


def _workbook_rows(content: Content) -> list[Row]:
    """Of the first sheet with a header and a row."""
    import openpyxl

    if "xl/workbook.xml" not in Zip(content).names:
        raise SourceError(f"it is not a table that vagal reads. {_SAVE_AGAIN}")
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content.stream(), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            tables = (_sheet_rows(sheet) for sheet in sheets)
            return next((rows for rows in tables if len(rows) > 1), [])
    except Exception as error:  # the library raises anything on a damaged file
        raise SourceError(f"the workbook is damaged ({error}). {_SAVE_AGAIN}") from error


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some writers declare a size of one cell
    return _filled(([_shown(cell) for cell in row] for row in sheet.iter_rows()), first=1)


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return (value.date() if value.time() == time() else value).isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # 2 shown as 0002
    return "" if value is None else str(value)


def _filled(rows: Iterable[list[str]], first: int) -> list[Row]:
    filled = []
    for number, raw in enumerate(rows, first):
        cells = [_unguarded(cell.strip()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            filled.append(Row(number, cells))
    return filled


def _unguarded(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):  # how exporters keep leading zeros
        return cell[2:-1]
    return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", cell) if "'" in cell else cell
