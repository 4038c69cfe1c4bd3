"""Apple Watch ECG: lines of key and value, then one sample a line.

The keys are in the phone's language, so the rate and the unit are found by their values.
"""

import re
from collections.abc import Sequence
from itertools import takewhile

from vagal.devices.files.content import Content
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import Kind, Label, known_unit
from vagal.devices.files.tables.column import Table
from vagal.devices.files.tables.interpreting import interpret
from vagal.devices.files.text.layout import ONE_COLUMN, Layout, split
from vagal.devices.files.text.numbers import decimal_mark, is_number
from vagal.devices.files.text.parsing import read_columns
from vagal.devices.files.text.stamps import moment
from vagal.devices.recording import Recording

_HEADER_LINES = 40
_RATE = re.compile(
    r"[,;\t][\s\"]*(\d+(?:[.,]\d+)?) ?(?:hz|her[tcz]\w*|гц|герц\w*|赫\w?|ヘルツ|헤르츠)[\s\",;]*$",
    re.IGNORECASE,
)
_DEVICE = re.compile(r"\bwatch ?\d+[,;\t]\d+", re.IGNORECASE)
_MICROVOLTS = re.compile(r"[,;\t][\s\"]*([^\s,;\"]{1,2}V|мкВ|微伏\w?)[\s\",;]*$", re.IGNORECASE)
_RECORDED = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [-+]\d{4}")


def recognises(lines: Sequence[str]) -> bool:
    header = _header(lines)
    if len(header) == _HEADER_LINES or not any(map(_RATE.search, header)):
        return False
    dated_microvolts = any(map(_RECORDED.search, header)) and any(map(_MICROVOLTS.search, header))
    return dated_microvolts or any(map(_DEVICE.search, header))


def read(content: Content, lines: Sequence[str], hints: Hints) -> Recording:
    header = _header(lines)
    rate = next(filter(None, map(_RATE.search, header)))
    unit = next((known_unit(found[1]) for found in map(_MICROVOLTS.search, header) if found), "")
    recorded = next(filter(None, map(_RECORDED.search, header)), None)
    samples = [cell for line in lines[len(header) :][:2000] for cell in split(line, ONE_COLUMN)]
    label = Label("ECG", unit or "µV", Kind.ECG)
    layout = Layout(ONE_COLUMN, tuple(header), (label,), (decimal_mark(samples) or ".",), True)
    notes: list[str] = []
    columns = read_columns(content, layout, notes)
    fs_hz = float(rate[1].replace(",", "."))
    started_at = moment(recorded[0]) if recorded else None
    return interpret(
        Table(content.name, "Apple Watch ECG", columns, fs_hz, started_at, notes), hints
    )


def _header(lines: Sequence[str]) -> list[str]:
    def is_no_sample(line: str) -> bool:
        return not any(map(is_number, split(line, ONE_COLUMN)))

    return list(takewhile(is_no_sample, lines[:_HEADER_LINES]))
