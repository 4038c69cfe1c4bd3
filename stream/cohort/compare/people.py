"""From the rows of a table to groups of people, each counted once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from statistics import median

import numpy as np

from vagal.devices.chunks import Floats
from vagal.devices.cohorts.table import Table
from vagal.devices.errors import SourceError
from vagal.models.statistics.differences import SMALLEST_GROUP
from vagal.stream.cohort.columns import owners, read_group_cells, simulation_notes
from vagal.stream.cohort.method import METHOD_COLUMN, stated_methods

MOST_GROUPS = 12
EVERYONE = "all"


@dataclass(frozen=True)
class People:
    table: Table
    rows: dict[str, list[list[int]]]  # for each group, each person's rows
    notes: list[str]

    def values(self, column: str) -> list[Floats]:
        """For each group, each person's median, or NaN if they have no value."""
        numbers = self.table.numbers(column).tolist()

        def typical(rows: list[int]) -> float:
            return median([numbers[at] for at in rows if np.isfinite(numbers[at])] or [np.nan])

        return [np.array([typical(rows) for rows in people]) for people in self.rows.values()]


def sort_into_groups(table: Table, label: str | None, asked: Sequence[str]) -> People:
    """Without a `label`, everyone is in one group."""
    notes = []
    labels = _labels(table, label) if label else [EVERYONE] * len(table)
    if unlabelled := labels.count(""):
        notes.append(f"Rows left out for having no {label}: {unlabelled}.")
    names = _group_names(table, labels, asked)
    people: dict[str, dict[str, list[int]]] = {name: defaultdict(list) for name in names}
    group_of: dict[str, str] = {}
    for at, (owner, group) in enumerate(zip(owners(table), labels, strict=True)):
        if group not in people:
            continue
        if group_of.setdefault(owner, group) != group:
            raise SourceError(
                f"{table.path}, row {table.row_numbers[at]}: {owner} is in both "
                f"{group_of[owner]} and {group}, and these tests need separate people. "
                "Correct the row, or use vagal agree for two measurements of the same people."
            )
        people[group][owner].append(at)
    rows = {name: list(each.values()) for name, each in people.items()}
    if small := [name for name in rows if len(rows[name]) < SMALLEST_GROUP]:
        notes.append(f"Left out, with fewer than {SMALLEST_GROUP} people: {', '.join(small)}.")
        rows = {name: each for name, each in rows.items() if name not in small}
    if len(rows) < (2 if label else 1):
        sizes = ", ".join(f"{name}: {len(each)}" for name, each in people.items()) or "none"
        raise SourceError(
            f"A comparison needs two groups of {SMALLEST_GROUP} people or more, and {table.path} "
            f"has {sizes}. Add people, or name another column with --label."
        )
    return People(table, rows, notes + _notes_on_rows(table, rows))


def _labels(table: Table, label: str) -> list[str]:
    """Control and control are one group, as first spelt."""
    spellings: dict[str, str] = {}
    return [spellings.setdefault(cell.casefold(), cell) for cell in read_group_cells(table, label)]


def _group_names(table: Table, labels: Sequence[str], asked: Sequence[str]) -> list[str]:
    found = {label.casefold(): label for label in sorted(set(labels) - {""}, key=_natural)}
    for name in asked:
        if name.casefold() not in found:
            near = get_close_matches(name, found.values(), MOST_GROUPS, cutoff=0)
            raise SourceError(f"{table.path} has no group {name!r}. Choose from {', '.join(near)}.")
    names = list(dict.fromkeys(found[name.casefold()] for name in asked or found))
    if len(names) > MOST_GROUPS:
        raise SourceError(
            f"That makes {len(names)} groups, and the limit is {MOST_GROUPS}. "
            "Name another column with --label, or pick some with --groups."
        )
    return names


def _natural(label: str) -> tuple[int, str]:
    return len(label) if label.isdecimal() else 0, label.casefold()


def _notes_on_rows(table: Table, rows: dict[str, list[list[int]]]) -> list[str]:
    people = [person for group in rows.values() for person in group]
    notes = []
    if (row_count := sum(map(len, people))) > len(people):
        notes.append(
            f"{row_count} rows count as {len(people)} people, each by the median of their rows."
        )
    if "subject" not in table:
        unit = "file" if "file" in table else "row"
        notes.append(f"There is no column 'subject', so each {unit} is taken as another person.")
    if len(stated_methods(table)) > 1:
        notes.append(f"The rows were not all measured alike: see the column {METHOD_COLUMN}.")
    return notes + simulation_notes(table)
