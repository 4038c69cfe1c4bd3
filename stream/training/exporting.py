"""A trained model's card, and its verified file."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from vagal.models.errors import ModelError
from vagal.models.screening.card import Input, ModelCard
from vagal.models.screening.onnx_file import Predict, write_graph
from vagal.models.training.cohort import AGE, SEED, Cohort
from vagal.models.training.graph import to_onnx
from vagal.models.training.model import Model
from vagal.stream.cohort.method import Method
from vagal.stream.pipeline.windows import WINDOW_S
from vagal.stream.training.result import Result

LARGEST_DIFFERENCE = 1e-4
CHECKED_ROWS = 500


def card_for(model: Model, cohort: Cohort, result: Result, method: Method) -> ModelCard:
    values = cohort.values[:, model.columns]
    inputs = [
        Input(cohort.names[column], float(np.nanmedian(own)))
        for column, own in zip(model.columns, values.T, strict=True)
    ]
    age = inputs.pop() if inputs[-1].name == AGE else None
    most_seen = int(np.isnan(values[:, : len(inputs)]).sum(axis=1).max())
    low, high = result.scores.interval
    at_chance = low <= 1 / len(cohort.classes)
    return ModelCard(
        features=tuple(inputs),
        age=age,
        classes=cohort.classes,
        normal_class=result.normal_class,
        caveat=(
            f"{'No better than chance. ' * at_chance}Trained on {result.people} people; balanced "
            f"accuracy {result.scores.balanced_accuracy:.0%} ({100 * low:.0f}-{high:.0%}) in "
            "cross-validation, unknown elsewhere. Not a diagnosis."
        ),
        origin=f"vagal {version('vagal')} train: {'; then '.join(result.pipeline)}.",
        settings={"window_s": WINDOW_S, **asdict(method)},
        most_missing=min(max(most_seen, len(inputs) // 4), len(inputs) // 2),
        table_only=not result.runs_in_monitor,
        validation=result.to_dict(),
    )


def export(path: Path, model: Model, cohort: Cohort, card: ModelCard) -> float:
    """Write the file if onnxruntime answers as scikit-learn does. Gives the largest difference."""
    random = np.random.default_rng(SEED)
    real = random.permutation(cohort.values)[:CHECKED_ROWS]
    # Nor only on rows that it knows: also on shuffled and stretched ones, with holes.
    made_up = random.permuted(real, axis=0) * random.uniform(0.5, 2, real.shape)
    made_up[random.random(real.shape) < 0.1] = np.nan
    rows = np.vstack([real, made_up]).astype(np.float32).astype(float)
    expected = model.probabilities(rows)
    difference = np.inf

    def check(predict: Predict) -> None:
        nonlocal difference
        answers = np.vstack([predict(row[None, model.columns]) for row in rows])
        difference = float(np.abs(answers - expected).max())
        if not difference <= LARGEST_DIFFERENCE:
            raise ModelError(
                f"onnxruntime differs from scikit-learn by {difference:.2g} in a probability. "
                "Try another --preset, and report this fault."
            )

    write_graph(path, to_onnx(model, len(cohort.classes)), card, check)
    return difference
