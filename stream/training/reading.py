"""A table as a cohort to train or score on, with a note of all that was left out or assumed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vagal.devices.cohorts.table import Table, read_table
from vagal.devices.errors import SourceError
from vagal.models.indices.table import INDICES
from vagal.models.intervals.series import Floats, Mask
from vagal.models.training.cohort import AGE, Cohort, Numbers
from vagal.models.training.presets import Preset
from vagal.stream.cohort.columns import simulation_notes
from vagal.stream.cohort.wording import some_of
from vagal.stream.training.columns import choose_columns
from vagal.stream.training.rows import read_ages, read_labels, read_people

MOST_ROWS, MOST_COLUMNS, MOST_CLASSES = 200_000, 3000, 12
FEWEST_PEOPLE = 3  # in a class: one to test, one to choose with and one to fit
MOST_MISSING_SHARE = 0.5
LARGEST_VALUE = 1e30  # a model takes single precision


@dataclass(frozen=True)
class Sample:
    cohort: Cohort
    ages_years: Floats
    notes: list[str]


def open_table(path: Path) -> Table:
    table = read_table(path)
    if len(table) > MOST_ROWS or len(table.columns) > MOST_COLUMNS:
        raise SourceError(
            f"{path} is over the limit of {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns. "
            "Keep fewer windows of each person, or fewer indices."
        )
    return table


def read_values(table: Table, names: Sequence[str]) -> Floats:
    """Rounded as the model file will receive them."""
    values = np.column_stack([table.numbers(name) for name in names])
    values[np.abs(values) > LARGEST_VALUE] = np.nan
    return values.astype(np.float32).astype(float)


def left_out(labels: Sequence[str], kept: Sequence[bool], why: str) -> list[str]:
    lost = Counter(label for label, stays in zip(labels, kept, strict=True) if not stays)
    classes = ", ".join(f"{count} {label}" for label, count in sorted(lost.items()) if label)
    note = f"Left out {lost.total()} of {len(labels)} rows {why}"
    return [f"{note} ({classes})." if classes else f"{note}."] if lost else []


def labelled_rows(table: Table, label: str) -> tuple[Table, list[str], list[str]]:
    labels = read_labels(table, label)
    kept = list(map(bool, labels))
    if not 2 <= (count := len(set(filter(None, labels)))) <= MOST_CLASSES:
        raise SourceError(
            f"The column {label!r} of {table.path} holds {count} different values, and 2 to "
            f"{MOST_CLASSES} classes are needed. Give --label a column of diagnoses or groups."
        )
    notes = left_out(labels, kept, "without a label")
    table = table.where(kept)
    return table, list(filter(None, labels)), notes + simulation_notes(table)


def read_sample(
    table: Table, label: str, asked: Sequence[str], preset: Preset, with_age: bool
) -> Sample:
    table, labels, notes = labelled_rows(table, label)
    names, column_notes = choose_columns(table, label, asked, preset)
    values = read_values(table, names)
    classes, numbers = np.unique(labels, return_inverse=True)
    people, people_notes = read_people(table, values)
    cohort = Cohort(values, tuple(names), numbers, tuple(classes.tolist()), people)
    cohort, usable_notes = _usable_columns(cohort)
    notes += [*column_notes, *people_notes, *usable_notes]

    kept = np.isnan(cohort.values).mean(axis=1) <= MOST_MISSING_SHARE
    notes += left_out(labels, kept.tolist(), "that failed or lack most features")
    sizes = _class_sizes(cohort, kept)
    enough = sizes >= FEWEST_PEOPLE
    if enough.sum() < 2:
        found = ", ".join(f"{size} {name}" for name, size in zip(classes, sizes, strict=True))
        raise SourceError(
            f"Too few people with values ({found}). Validation needs two classes of at least "
            f"{FEWEST_PEOPLE}, and a useful model far more."
        )
    if not enough.all():
        notes.append(
            f"Too small to validate, with under {FEWEST_PEOPLE} people, so the model never "
            f"answers: {some_of(classes[~enough].tolist())}."
        )
    rows = np.flatnonzero(kept & enough[numbers])
    renumbered = replace(
        cohort, labels=(enough.cumsum() - 1)[numbers], classes=tuple(classes[enough].tolist())
    )
    sample = Sample(renumbered.take(rows), read_ages(table)[rows], notes)
    return _with_age(sample) if with_age else sample


def _class_sizes(cohort: Cohort, kept: Mask) -> Numbers:
    pairs = np.unique(np.column_stack([cohort.labels, cohort.people])[kept], axis=0)
    return np.bincount(pairs[:, 0], minlength=len(cohort.classes))


def _usable_columns(cohort: Cohort) -> tuple[Cohort, list[str]]:
    measured = cohort.take(np.flatnonzero(np.isfinite(cohort.values).any(axis=1)))
    rare = np.isnan(measured.values).sum(axis=0) >= MOST_MISSING_SHARE * len(measured)
    coded = np.array([_codes_the_label(cohort, k) for k in range(len(cohort.names))])
    names, kept = np.array(cohort.names), ~rare & ~coded
    notes = [
        f"Left out, as {why}: {some_of(names[which].tolist())}."
        for which, why in ((rare, "half the rows lack them"), (coded, "they repeat the label"))
        if which.any()
    ]
    if not kept.any():
        raise SourceError(f"No feature is left to learn from. {' '.join(notes)}")
    return replace(cohort, values=cohort.values[:, kept], names=tuple(names[kept].tolist())), notes


def _codes_the_label(cohort: Cohort, column: int) -> bool:
    """Whether this is the class as a number: a few values, each found in one class only."""
    if cohort.names[column] in INDICES:
        return False
    known = np.isfinite(values := cohort.values[:, column])
    pairs = set(zip(values[known], cohort.labels[known], strict=True))
    return len(pairs) == len(set(values[known])) == len(set(cohort.labels[known])) > 1


def _with_age(sample: Sample) -> Sample:
    if np.isnan(sample.ages_years).mean() >= MOST_MISSING_SHARE:
        raise SourceError("--with-age needs a column 'age', in years, filled in for most rows.")
    cohort = sample.cohort
    values = np.column_stack([cohort.values, sample.ages_years.astype(np.float32)])
    return replace(sample, cohort=replace(cohort, values=values, names=(*cohort.names, AGE)))
