"""Named arrays, as NumPy and MATLAB save them, as a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vagal.devices.files import limits
from vagal.devices.files.content import Values, floats
from vagal.devices.files.labels import WAVES, Kind, read_label
from vagal.devices.files.tables.column import Column, Table

_RATE_NAME = re.compile(r"(\w+_)?(fs|sr|srate|sfreq|sampl(e|ing)_?(rate|freq\w*))(_\w+)?", re.I)


@dataclass(frozen=True)
class Array:
    name: str
    series: Sequence[Values]  # one, or the several that run along a matrix's longer side


def is_series(shape: Sequence[int]) -> bool:
    sides = [side for side in shape if side != 1]
    return len(sides) < 2 or (len(sides) == 2 and min(sides) <= limits.COLUMN_COUNT)


def table_of(name: str, format_name: str, arrays: Sequence[Array], notes: list[str]) -> Table:
    columns: list[Column] = []
    rates = {}
    for array in arrays:
        last_name = array.name.rpartition(".")[2]
        if len(array.series) == 1 and len(array.series[0]) == 1:
            if _RATE_NAME.fullmatch(last_name):
                rates[array.name] = float(floats(array.series[0][:])[0])
            continue
        label = read_label(last_name)
        if label.kind is Kind.UNKNOWN:
            label = read_label(array.name)
        for at, values in enumerate(array.series):
            suffix = f" {at}" if len(array.series) > 1 else ""
            columns.append(Column(replace(label, name=array.name + suffix), values))
    kinds = {key: _kind(key) for key in rates}
    own_hz = {kinds[key]: rate_hz for key, rate_hz in rates.items() if kinds[key] in WAVES}
    columns = [replace(column, fs_hz=own_hz.get(column.label.kind)) for column in columns]
    present = {column.label.kind for column in columns} & own_hz.keys()
    shared = {key: rate_hz for key, rate_hz in rates.items() if kinds[key] not in present}
    if len(set(shared.values())) > 1:
        notes.append(f"The rates in {', '.join(shared)} differ, so none of them was used.")
    fs_hz = next(iter(shared.values())) if len(set(shared.values())) == 1 else None
    return Table(name, format_name, columns, fs_hz, notes=notes)


def _kind(rate_name: str) -> Kind:
    """Of the signal that a name such as `fs_ppg` or `ecg.sampling_rate` gives the rate of."""
    return read_label(re.sub(r"sampl\w*?(rate|freq)", "", rate_name, flags=re.I)).kind
