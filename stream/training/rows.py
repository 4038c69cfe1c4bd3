"""The class, the person and the age of each row of a table."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from vagal.devices.cohorts.table import Table, is_blank
from vagal.devices.errors import SourceError
from vagal.models.intervals.series import Floats
from vagal.models.training.cohort import Numbers
from vagal.stream.cohort.columns import read_group_cells
from vagal.stream.wording import printable

PERSON_COLUMN = re.compile(r"(subject|subj|person|patient|participant)([_.-]?(id|no|number|code))?")
AGE_COLUMN = re.compile(r"age([_.(\[].*)?")
LONGEST_CLASS_NAME = 60
LEAST_FRACTIONS = 3  # two rows that share so many fractional values are one recording


def class_key(cell: str) -> str:
    """`Healthy` is `healthy`, and `1.0` is `1`."""
    return re.sub(r"(?<=\d)[.,]0+$", "", " ".join(cell.split())).casefold()


def read_labels(table: Table, column: str) -> list[str]:
    """Each class in its commonest spelling; empty for a row without one."""
    cells = [printable(" ".join(cell.split())) for cell in read_group_cells(table, column)]
    if long := [cell for cell in cells if len(cell) > LONGEST_CLASS_NAME]:
        raise SourceError(f"{long[0][:30]!r}... in {column!r} is too long for a class. Shorten it.")
    spellings = {class_key(cell): cell for cell, _ in reversed(Counter(cells).most_common())}
    return [spellings[class_key(cell)] for cell in cells]


def read_ages(table: Table) -> Floats:
    columns = [c for c in table.columns if AGE_COLUMN.fullmatch(c) and table.is_numeric(c)]
    if not columns:
        return np.full(len(table), np.nan)
    ages = table.parse(min(columns, key=len))[0]
    return np.where((ages > 0) & (ages <= 120), ages, np.nan)


def read_people(table: Table, values: Floats) -> tuple[Numbers, list[str]]:
    """A number for each row's person, and what had to be assumed."""
    named = sorted((c for c in table.columns if PERSON_COLUMN.fullmatch(c)), key="subject".__ne__)
    column = next((c for c in (*named, "id") if c in table), None)
    subjects = [None if is_blank(c) else c.casefold() for c in table.text(column)] if column else []
    files = [cell or None for cell in table.text("file")] if "file" in table else []
    fractions = (np.nan_to_num(values) % 1 != 0).sum(axis=1) >= LEAST_FRACTIONS
    copies = [row.tobytes() if long else None for row, long in zip(values, fractions, strict=True)]
    # Beside a subject, a file name proves nothing: each person's folder may hold a rest.txt.
    if subjects and all(subjects):
        files = []
    as_named = _connect(len(table), subjects, files)
    people = _connect(len(table), subjects, files, copies)
    unit = "file" if files else "row"
    notes = []
    if column is None:
        notes.append(
            f"There is no column 'subject', so each {unit} was taken for another person. If "
            "anyone appears twice the score is too high: add the column."
        )
    elif column != "subject":
        notes.append(f"The column {column!r} was taken to say who each row is from.")
    if unnamed := subjects.count(None):
        notes.append(f"{unnamed} rows name no subject; each {unit} was taken for another person.")
    if merged := int(as_named.max() - people.max()):
        notes.append(f"Identical rows under other names count as one person ({merged} fewer).")
    return people, notes


def _connect(count: int, *keyings: Sequence[Hashable | None]) -> Numbers:
    """Rows that share any key get one number."""
    links = [(row, row) for row in range(count)]
    for keys in keyings:
        first: dict[Hashable, int] = {}
        links += [(row, first.setdefault(key, row)) for row, key in enumerate(keys) if key]
    graph = coo_array((np.ones(len(links)), tuple(np.array(links).T)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)
