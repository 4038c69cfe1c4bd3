"""Bytes saved straight from a board's serial port, read by the decoders that read it live."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from vagal.devices.errors import SourceError
from vagal.devices.files.content import Content, StoredValues
from vagal.devices.files.hints import Hints
from vagal.devices.files.labels import Kind, Label, read_label
from vagal.devices.files.tables.column import Column, Table
from vagal.devices.files.tables.interpreting import interpret
from vagal.devices.files.text import decoding
from vagal.devices.recording import Recording
from vagal.devices.serial_boards.decoders import protocentral, recognition, rows
from vagal.devices.serial_boards.decoders.text import LEAD_OFF_MARK
from vagal.devices.serial_boards.decoders.text_line import read_fields

_BLOCK_BYTES = 65_536
_UNKNOWN_LOSS_S = 1.0  # the hole left where the board cannot tell how much was lost

_Columns = tuple[rows.Column, ...]


def recognises(lines: Sequence[str]) -> bool:
    """Text as only a sketch prints it: `red=1, ir=2`, or `!` while a lead is off."""
    filled = [line.strip() for line in lines[:400] if line.strip()]
    labelled = [fields for fields in map(read_fields, filled[-40:]) if fields and fields.labels[0]]
    alike = len({fields.labels[0] for fields in labelled}) <= 2
    return filled.count(LEAD_OFF_MARK) > 2 or (len(labelled) > 30 and alike)


def read(content: Content, lines: Sequence[str], hints: Hints) -> Recording:
    blocks = (block.encode("latin-1", "replace") for block in decoding.blocks(content))
    return _decode(content.name, "text", blocks, hints)


def read_frames(content: Content, hints: Hints) -> Recording | None:
    """None unless the bytes are in a protocol that shows itself."""
    protocol = recognition.recognise(content.read(0, _BLOCK_BYTES // 2))
    if protocol is None:
        return None
    blocks = iter(partial(content.stream().read, _BLOCK_BYTES), b"")
    return _decode(content.name, protocol, blocks, hints)


class _Series:
    """The rows that share their columns. A board may interleave kinds of frame."""

    def __init__(self, columns: _Columns, protocol: str, hints: Hints) -> None:
        self._columns = columns
        self._store = Content("capture")
        self._blank = (np.nan,) * len(columns)
        self._waiting: list[tuple[float, ...]] = []
        self.fs_hz = protocentral.stated_rate_hz(columns) if protocol == "protocentral" else None
        self._unknown_loss = max(1, round(_UNKNOWN_LOSS_S * (self.fs_hz or hints.fs_hz or 0)))
        self.count = 0

    def add(self, item: rows.Decoded) -> None:
        if isinstance(item, rows.Lost):
            self._waiting += [self._blank] * (
                self._unknown_loss if item.rows is None else item.rows
            )
        else:
            self._waiting.append(self._blank if item.lead_off else item.values)

    def flush(self) -> None:
        self._store.append(np.array(self._waiting, dtype=np.float64).tobytes())
        self.count += len(self._waiting)
        self._waiting.clear()

    def columns(self) -> list[Column]:
        width = len(self._columns)
        return [
            Column(_label(column), StoredValues(self._store, self.count, "f8", 8 * at, width))
            for at, column in enumerate(self._columns)
        ]


def _decode(name: str, protocol: str, blocks: Iterable[bytes], hints: Hints) -> Recording:
    decoder = recognition.DECODERS[protocol]()
    series: dict[_Columns, _Series] = {}
    loss_count = 0
    for block in blocks:
        for item in decoder.feed(block):
            if isinstance(item, rows.Row):
                if item.columns not in series:
                    series[item.columns] = _Series(item.columns, protocol, hints)
                series[item.columns].add(item)
                continue
            loss_count += 1
            for each in series.values():
                each.add(item)
        for each in series.values():
            each.flush()
    if not series:
        raise SourceError("it holds no whole samples. Capture the board's output for longer.")
    # Only ProtoCentral sends two kinds side by side; in text, others are a board starting up.
    kept = sorted(series.values(), key=lambda each: -each.count)[
        : None if protocol != "text" else 1
    ]
    kind = f"serial capture ({protocol})"
    parts = [interpret(Table(name, kind, each.columns(), each.fs_hz), hints) for each in kept]
    notes = [note for part in parts for note in part.notes]
    if loss_count:
        notes.append(f"Places where samples were lost or the board restarted: {loss_count}.")
    if len(kept) < len(series):
        notes.append("Lines of another shape than most were skipped.")
    return replace(
        parts[0],
        channels=tuple(channel for part in parts for channel in part.channels),
        duration_s=max(part.duration_s for part in parts),
        notes=tuple(notes),
    )


def _label(column: rows.Column) -> Label:
    return (
        Label(column.name, "", Kind[column.signal.name])
        if column.signal
        else read_label(column.name)
    )
