"""The table of features as CSV or TSV."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from vagal.devices.cohorts.cells import as_text
from vagal.stream.writing import write_whole


def write_table(
    out: Path, columns: Sequence[str], rows: Iterable[Mapping[str, float | str]]
) -> None:
    text = io.StringIO()
    separator = "\t" if out.suffix.lower() == ".tsv" else ","
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    writer.writerows([_cell(row.get(name, "")) for name in columns] for row in rows)
    write_whole("The table", out, text.getvalue().encode(errors="backslashreplace"))


def _cell(value: float | str) -> str:
    return as_text(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")
