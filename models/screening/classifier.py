"""Run a screening model, and say which features drove its answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from vagal.models.errors import ModelError
from vagal.models.indices.table import INDICES
from vagal.models.intervals.series import Floats
from vagal.models.screening.card import Input, ModelCard
from vagal.models.screening.onnx_file import BUILT_IN_PATH, Predict, read_model

LEAST_PROBABILITY = 1e-6  # keeps the log odds of a certain answer finite


@dataclass(frozen=True)
class Classification:
    label: str
    probabilities: dict[str, float]
    drivers: dict[str, float]  # each feature's push towards the label in log odds, strongest first
    age_years: float | None  # as given, or as assumed
    age_assumed: bool
    abnormal: bool = False  # the model has a normal class, and the label is another


class Classifier:
    def __init__(self, card: ModelCard, predict: Predict) -> None:
        self.card = card
        self._predict = predict
        self.feature_names = tuple(feature.name for feature in card.features)
        self.classes = card.classes
        self.caveat = card.caveat
        self.normal_class = card.normal_class
        self.settings = card.settings
        self.clean, self.spectrum = card.clean, card.spectrum

    def missing_input(self, features: Mapping[str, float]) -> str | None:
        """A feature whose absence rules out an answer. A whole signal is never filled in."""
        measured = self._measured(features)
        absent = [f.name for f in self.card.features if not f.stand_in and f.name not in measured]
        if len(absent) <= self.card.most_missing:
            absent = [n for n in absent if n in INDICES and INDICES[n].inputs != ("rr",)]
        return absent[0] if absent else None

    def _measured(self, features: Mapping[str, float]) -> dict[str, float]:
        names = self.feature_names
        return {n: features[n] for n in names if math.isfinite(features.get(n, math.nan))}

    def _row(self, features: Mapping[str, float], age_years: float | None) -> list[float]:
        if age_years is not None and not math.isfinite(age_years):
            raise ModelError("the age must be a number of years")
        if missing := self.missing_input(features):
            raise ModelError(f"the model needs {missing}, which was not measured")
        measured = self._measured(features)
        row = [_column(feature, measured) for feature in self.card.features]
        if age := self.card.age:
            row.append(age.bounded(age.reference if age_years is None else age_years))
        return row

    def probabilities(self, features: Mapping[str, float], age_years: float | None) -> Floats:
        return self._predict(np.array([self._row(features, age_years)]))[0]

    def classify(self, features: Mapping[str, float], age_years: float | None) -> Classification:
        measured, row = self._measured(features), self._row(features, age_years)
        reference = [feature.reference for feature in self.card.features]
        age_assumed = False
        if age := self.card.age:
            if age_years is None:
                age_years, age_assumed = age.reference, True
            reference = [
                f.reference + f.reference_per_year * (row[-1] - age.reference)
                for f in self.card.features
            ]
            reference.append(row[-1])
        probabilities = self._predict(np.array([row]))[0]
        winner = int(probabilities.argmax())
        pushes = self._pushes(np.array(row), np.array(reference), winner)
        drivers = [
            (n, p) for n, p in zip(self.feature_names, pushes, strict=False) if n in measured
        ]
        return Classification(
            label=self.classes[winner],
            probabilities=dict(zip(self.classes, probabilities.tolist(), strict=True)),
            drivers=dict(sorted(drivers, key=lambda driver: -abs(driver[1]))),
            age_years=age_years,
            age_assumed=age_assumed,
            abnormal=self.normal_class not in (None, self.classes[winner]),
        )

    def _pushes(self, row: Floats, reference: Floats, winner: int) -> list[float]:
        """What each column adds to the reference alone, averaged with what it adds to the rest.

        Either alone is blind where a model saturates. The odds are against the normal class for
        an abnormal label, and otherwise against all other classes.
        """
        alone = np.eye(len(row), dtype=bool)
        trials = [
            reference,
            row,
            *np.where(alone, row, reference),
            *np.where(alone, reference, row),
        ]
        chances = np.maximum(self._predict(np.array(trials)), LEAST_PROBABILITY)
        rivals = np.arange(len(self.classes)) != winner
        if self.normal_class not in (None, self.classes[winner]):
            rivals = np.array(self.classes) == self.normal_class
        odds = np.log(chances[:, winner] / chances[:, rivals].sum(axis=1))
        added, removed = odds[2:].reshape(2, -1)
        return ((added - odds[0] + odds[1] - removed) / 2).tolist()


def _column(feature: Input, measured: Mapping[str, float]) -> float:
    value = measured.get(feature.name)
    if (stand_in := feature.stand_in) and stand_in.source in measured:
        estimate = stand_in.slope * measured[stand_in.source] + stand_in.offset
        if value is None:
            value = estimate
        elif stand_in.most_below is not None:
            value = max(value, estimate - stand_in.most_below)
    return math.nan if value is None else feature.bounded(value)


def load_classifier(path: Path | None = None) -> Classifier:
    """The model in an ONNX file written by `write_model`, or the built-in one.

    Every bed shares one, until the file changes.
    """
    path = path or BUILT_IN_PATH
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return _load(path, ())  # which says what is wrong
    return _load(path, (stat.st_dev, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))


@lru_cache(maxsize=8)
def _load(path: Path, version: tuple[int, ...]) -> Classifier:
    card, predict = read_model(path)
    if foreign := [feature.name for feature in card.features if feature.name not in INDICES]:
        raise ModelError(
            f"cannot run the model {path} on a recording: it needs {foreign[0]!r}, which vagal "
            "does not measure. Train it on a table from vagal features."
        )
    return Classifier(card, predict)
