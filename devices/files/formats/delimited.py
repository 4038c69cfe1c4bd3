"""Any table of text, and the apps whose exports are such a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from vagal.devices.errors import SourceError
from vagal.devices.files.content import Content
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import Kind
from vagal.devices.files.tables.column import Column, Table
from vagal.devices.files.tables.interpreting import interpret
from vagal.devices.files.text.bundles import find_bundles, one_interval_a_row
from vagal.devices.files.text.decoding import opening_lines
from vagal.devices.files.text.layout import Layout, find_layout, split
from vagal.devices.files.text.parsing import read_columns
from vagal.devices.files.text.stamps import moment_in_name
from vagal.devices.recording import Recording

_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs|\bsrate|\bsfreq|abtastrate|messrate)(?:_hz)?"
    r"(?: ?[\[(]hz[\])])?[\s:=,;\"]*(\d+(?:[.,]\d+)?)\s*(k?hz|hertz|[\",;]|$)",
    re.IGNORECASE,
)
_STATED_PERIOD = re.compile(r"^Interval=\s+(\d+(?:[.,]\d+)?) (m?s)\b")  # LabChart's text export
_OPENHRV_INTERVAL = re.compile(r"\b(InterBeatInterval|ibis)\b", re.IGNORECASE)
_PERSON = "^(subject|participant|patient|person)( id| no| number| name)?$"

# An app is known by words that all stand among its headings.
_APPS = {
    "Polar Sensor Logger": ("phone( data rx)? timestamp",),
    "HRV Logger": ("^rr$", "since start"),
    "ECGLogger": ("^time$", "^ecg$", "^hr$", "^rr$"),
    "OpenHRV": ("^event$", "^value$", "^timestamp$"),
}


def read(content: Content, lines: Sequence[str], hints: Hints) -> Recording:
    layout = find_layout(lines)
    _refuse_several_people(lines, layout)
    app = _app(layout)
    notes: list[str] = []
    if cells := find_bundles(lines, layout):
        content = one_interval_a_row(content, layout.separator, cells)
        layout = find_layout(opening_lines(content), layout.separator)
        notes.append("Some rows hold several intervals, which were read from left to right.")
    columns = read_columns(content, layout, notes, _OPENHRV_INTERVAL if app == "OpenHRV" else None)
    if app == "OpenHRV":
        columns = [_marked(c, "value", Kind.RR) for c in columns]
    if app == "Polar Sensor Logger":
        columns = [_marked(c, r"channel \d+", Kind.PPG) for c in columns]
    if skipped := [line for line in layout.preamble if line.strip()][: -layout.has_header or None]:
        notes.append(f"Lines of text above the data, not read as numbers: {len(skipped)}.")
    kind = app or ("text" if len(layout.labels) == 1 else "table")
    table = Table(content.name, kind, columns, _stated_rate_hz(layout.preamble), notes=notes)
    recording = interpret(table, hints)
    return replace(recording, started_at=recording.started_at or moment_in_name(content.name))


def _refuse_several_people(lines: Sequence[str], layout: Layout) -> None:
    for at, label in enumerate(layout.labels):
        if label.mentions(_PERSON) and len(layout.labels) > 1:
            rows = (split(line, layout.separator) for line in lines[len(layout.preamble) : -1])
            names = Counter(row[at].casefold() for row in rows if len(row) > at and row[at])
            if sum(count >= 20 for count in names.values()) > 1:
                raise SourceError(
                    f"its column {label.name} names several people. Save one file for each."
                )


def _app(layout: Layout) -> str | None:
    for app, headings in _APPS.items():
        if all(any(label.mentions(heading) for label in layout.labels) for heading in headings):
            return app
    return None


def _marked(column: Column, heading: str, kind: Kind) -> Column:
    return column.taken_as(kind) if column.label.mentions(heading) else column


def _stated_rate_hz(preamble: Sequence[str]) -> float | None:
    for line in preamble:
        if rate := _STATED_RATE.search(line.strip()):
            return _number(rate[1]) * (1000 if rate[2].lower() == "khz" else 1)
        if (period := _STATED_PERIOD.match(line)) and _number(period[1]):
            return (1000 if period[2] == "ms" else 1) / _number(period[1])
    return None


def _number(text: str) -> float:
    return float(text.replace(",", "" if re.fullmatch(r"[1-9]\d?,\d00", text) else "."))
