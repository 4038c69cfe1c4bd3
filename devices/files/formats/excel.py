"""Excel workbooks. Each sheet is written out as text, to be read like any other table."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from vagal.devices.errors import SourceError
from vagal.devices.files import limits
from vagal.devices.files.archives import Zip
from vagal.devices.files.content import Content
from vagal.devices.files.problems import reading
from vagal.devices.recording import Recording


def recognises_zip(archive: Zip) -> bool:
    return "xl/workbook.xml" in archive.names


def read(content: Content, read_text: Callable[[Content], Recording]) -> Recording:
    """The first sheet that holds a recording."""
    import openpyxl

    refusals = []
    with reading("the workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(content.stream(), read_only=True, data_only=True)
        for sheet in book.worksheets:
            text = _as_text(content.name, sheet)
            if not text.size:
                continue
            try:
                recording = read_text(text)
            except SourceError as refusal:
                refusals.append((text.size, f"in sheet {sheet.title}, {refusal}"))
                continue
            notes = recording.notes
            if others := [title for title in book.sheetnames if title != sheet.title]:
                notes = (f"Read sheet {sheet.title} and skipped {', '.join(others)}.", *notes)
            return replace(recording, format=f"xlsx {recording.format}", notes=notes)
    raise SourceError(max(refusals)[1] if refusals else "all its sheets are empty. Export again.")


def _as_text(name: str, sheet: Any) -> Content:
    text = Content(name)
    sheet.reset_dimensions()  # some writers declare a size of one cell
    empty_count = 0
    for row in sheet.iter_rows(values_only=True):
        if line := "\t".join(map(_cell, row[: limits.COLUMN_COUNT + 1])).rstrip("\t"):
            # An empty row between two others may be a missing sample.
            text.append(b"\t\n" * (empty_count if text.size else 0) + f"{line}\n".encode())
            empty_count = 0
        else:
            empty_count += 1
    return text


def _cell(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return "" if value is None else " ".join(str(value).split())
