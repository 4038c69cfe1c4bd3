"""Validate a search on a table, run it once more on everyone, and save what it chose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vagal.devices.cohorts.table import column_key
from vagal.models.indices.table import INDICES
from vagal.models.training.cohort import AGE, Cohort
from vagal.models.training.learners import KernelMachine, Neighbours
from vagal.models.training.model import Model
from vagal.models.training.presets import PRESETS, Preset
from vagal.models.training.search import INNER_FOLDS, Search, possible_candidates
from vagal.models.training.validation import (
    OUTER_FOLDS,
    Progress,
    held_out_probabilities,
    optimistic_score,
    part_of,
)
from vagal.stream.cohort.method import Method
from vagal.stream.cohort.wording import some_of
from vagal.stream.errors import SettingsError
from vagal.stream.training.exporting import card_for, export
from vagal.stream.training.measured import method_to_train_with
from vagal.stream.training.reading import open_table, read_sample
from vagal.stream.training.report import card_text
from vagal.stream.training.result import Result, judge
from vagal.stream.training.rows import class_key
from vagal.stream.writing import check_output, write_whole

NORMAL_NAMES = ("nocan", "normal", "healthy", "control", "con")
UNEVEN_MISSING_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class Request:
    table: Path
    label: str
    out: Path
    preset: str
    features: Sequence[str]
    with_age: bool
    normal: str | None
    cascade: bool
    optimistic: bool
    method: Method  # for a table that does not say how it was measured
    method_is_by_flag: bool

    @property
    def card_path(self) -> Path:
        return self.out.with_suffix(".card.txt")


def train(request: Request, progress: Progress) -> Result:
    preset = _preset(request)
    check_output("The model", request.out, [request.table])
    check_output("The model card", request.card_path, [request.table])
    table = open_table(request.table)
    method, assumed = method_to_train_with(table, request.method, request.method_is_by_flag)
    sample = read_sample(table, request.label, request.features, preset, request.with_age)
    cohort, normal = sample.cohort, _normal_class(request, sample.cohort.classes)
    search = Search(preset, normal if request.cascade else None)

    steps = OUTER_FOLDS + 1 + request.optimistic
    held_out = held_out_probabilities(cohort, search, part_of(progress, 0, steps / OUTER_FOLDS))
    model = search.fit(cohort, part_of(progress, OUTER_FOLDS, steps))
    optimistic = None
    if request.optimistic:
        optimistic = optimistic_score(cohort, preset, part_of(progress, steps - 1, steps))

    protocol = (
        f"nested cross-validation by person ({OUTER_FOLDS} x {INNER_FOLDS} folds) of the preset "
        f"{request.preset}, {len(possible_candidates(cohort, preset))} pipelines"
    )
    result = judge(sample, held_out, protocol)
    features = tuple(cohort.names[column] for column in model.columns)
    result = replace(
        result,
        features=features,
        runs_in_monitor=all(name in INDICES or name == AGE for name in features),
        normal_class=None if normal is None else cohort.classes[normal],
        pipeline=tuple(str(stage.candidate) for stage in model.stages),
        optimistic=optimistic,
        warnings=(*result.warnings, *assumed, *_cautions(request, preset, cohort, model)),
    )
    card = card_for(model, cohort, result, method)
    result = replace(result, onnx_difference=export(request.out, model, cohort, card))
    write_whole("The model card", request.card_path, card_text(result, card).encode())
    return result


def _preset(request: Request) -> Preset:
    if (preset := PRESETS.get(request.preset.lower())) is None:
        raise SettingsError(
            f"--preset must be one of {', '.join(PRESETS)}, not {request.preset!r}."
        )
    return preset.on_any_columns() if request.features else preset


def _normal_class(request: Request, classes: Sequence[str]) -> int | None:
    wanted = [class_key(request.normal)] if request.normal else NORMAL_NAMES
    found = [number for number, name in enumerate(classes) if class_key(name) in wanted]
    if request.cascade and len(classes) < 3:
        raise SettingsError("--cascade needs three or more classes. Leave it out.")
    if len(found) != 1 and (request.normal or request.cascade):
        raise SettingsError(f"Give --normal the class of the healthy, one of {', '.join(classes)}.")
    return found[0] if len(found) == 1 else None


def _cautions(request: Request, preset: Preset, cohort: Cohort, model: Model) -> list[str]:
    names = [cohort.names[column] for column in model.columns]
    cautions = []
    if column_key(request.label) == "screening_label":
        cautions.append("The label is vagal's own result: this model copies another, not disease.")
    wanted = {name for own in preset.feature_sets.values() for name in own}
    measured = {INDICES[name].family for name in cohort.names if name in INDICES}
    if absent := sorted({INDICES[name].family for name in wanted} - measured):
        cautions.append(f"The study also used indices that this table lacks: {some_of(absent)}.")
    missing = np.isnan(cohort.values[:, model.columns])
    shares = [missing[cohort.labels == label].mean(axis=0) for label in range(len(cohort.classes))]
    gaps = np.ptp(shares, axis=0)
    if uneven := [n for n, gap in zip(names, gaps, strict=True) if gap > UNEVEN_MISSING_SHARE]:
        cautions.append(
            f"Missing far more often in one class: {some_of(uneven)}. The model may have learnt "
            "how people were recorded, not how they are."
        )
    if signals := {s for name in names if name in INDICES for s in INDICES[name].inputs} - {"rr"}:
        cautions.append(f"The model gives no answer without: {', '.join(sorted(signals))}.")
    if foreign := [name for name in names if name not in INDICES and name != AGE]:
        cautions.append(
            f"The monitor cannot run this model, as vagal does not measure {some_of(foreign)}. "
            "It can be scored on tables, with --score."
        )
    if any(isinstance(stage.fitted, KernelMachine | Neighbours) for stage in model.stages):
        cautions.append("The model file holds rows of the table, unnamed. Share it as health data.")
    return cautions
