"""Score a saved model on a table of other people."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vagal.devices.errors import SourceError
from vagal.models.screening.classifier import Classifier
from vagal.models.screening.onnx_file import read_model
from vagal.models.training.cohort import Cohort
from vagal.stream.cohort.wording import some_of
from vagal.stream.training.measured import check_fit_to_score
from vagal.stream.training.reading import Sample, labelled_rows, left_out, open_table, read_values
from vagal.stream.training.result import Result, judge
from vagal.stream.training.rows import class_key, read_ages, read_people

PROTOCOL = "a saved model on this table, a fair test only if none of its people were trained on"


def score_saved(model_path: Path, table_path: Path, label: str) -> Result:
    classifier = Classifier(*read_model(model_path))
    names, classes = classifier.feature_names, classifier.classes
    table, labels, notes = labelled_rows(open_table(table_path), label)
    if absent := [name for name in names if name not in table]:
        raise SourceError(
            f"{table_path} lacks the model's features {some_of(absent)}. "
            f"Make it with vagal features --model {model_path}."
        )
    notes += check_fit_to_score(table, classifier.card)
    values, ages_years = read_values(table, names), read_ages(table)
    numbers = {class_key(name): number for number, name in enumerate(classes)}
    known = np.array([class_key(name) in numbers for name in labels])
    notes += left_out(labels, known.tolist(), "of a class that the model lacks")
    features = [dict(zip(names, row, strict=True)) for row in values]
    answered = np.array([classifier.missing_input(own) is None for own in features])
    notes += left_out(labels, (answered | ~known).tolist(), "with too few features for an answer")
    rows = np.flatnonzero(known & answered)
    truth = np.array([numbers[class_key(labels[row])] for row in rows], np.intp)
    if len(set(truth)) < 2:
        raise SourceError(
            f"Scoring needs rows with values in two of the model's classes: {', '.join(classes)}. "
            f"The column {label!r} holds {some_of(sorted(set(labels)))}. Rename or add classes."
        )
    if unseen := [name for number, name in enumerate(classes) if number not in truth]:
        notes.append(f"The scores leave out classes with nobody in this table: {some_of(unseen)}.")
    if classifier.card.age and (ageless := int(np.isnan(ages_years[rows]).sum())):
        notes.append(f"Age {classifier.card.age.reference:g} was assumed for {ageless} rows.")
    people, people_notes = read_people(table, values)
    cohort = Cohort(values[rows], names, truth, classes, people[rows])
    ages = [None if np.isnan(years) else years for years in ages_years]
    probabilities = np.array([classifier.probabilities(features[row], ages[row]) for row in rows])
    result = judge(Sample(cohort, ages_years[rows], notes + people_notes), probabilities, PROTOCOL)
    return replace(
        result,
        features=names,
        runs_in_monitor=not classifier.card.table_only,
        normal_class=classifier.normal_class,
    )
