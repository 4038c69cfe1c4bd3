"""Keep a model and a table to one way of measuring, or the model would see other numbers."""

import numpy as np

from vagal.devices.cohorts.table import Table, is_blank
from vagal.devices.errors import SourceError
from vagal.models.indices.table import INDICES
from vagal.models.screening.card import ModelCard
from vagal.stream.cohort.method import METHOD_COLUMN, Method, stated_methods
from vagal.stream.errors import SettingsError


def method_to_train_with(table: Table, usual: Method, by_flag: bool) -> tuple[Method, list[str]]:
    """The table's own, and what was assumed. `usual` is for a table that does not say."""
    stated = _sole_method(table)
    if stated and by_flag and stated != usual:
        raise SettingsError(
            f"{table.path} was measured with {stated}, and the flags say {usual}. "
            "Leave out --no-clean and --config: the table's own settings are used."
        )
    method = stated or usual
    return method, [] if by_flag and not stated else _assumptions(table, method)


def check_fit_to_score(table: Table, card: ModelCard) -> list[str]:
    """Returns what was assumed."""
    stated = _sole_method(table)
    if stated and stated != (needed := Method(card.clean, card.spectrum or stated.spectrum)):
        raise SourceError(
            f"{table.path} was measured with {stated}, and the model needs {needed}. "
            "Run vagal features again with the model's settings (--no-clean, --config)."
        )
    return _assumptions(table, "the model's settings")


def _sole_method(table: Table) -> Method | None:
    methods = stated_methods(table)
    if len(methods) > 1:
        ways = "; ".join(f"row {row}: {method}" for method, row in list(methods.items())[:2])
        raise SourceError(
            f"The rows of {table.path} were not measured alike ({ways}), so a model could learn "
            "the settings and not the people. Measure them all in one run of vagal features."
        )
    return next(iter(methods), None)


def _assumptions(table: Table, assumed: Method | str) -> list[str]:
    if METHOD_COLUMN in table:
        table = table.where(list(map(is_blank, table.text(METHOD_COLUMN))))
    indices = [table.parse(name)[0] for name in table.columns if name in INDICES]
    if count := int(np.isfinite(indices).any(axis=0).sum()):
        return [f"{count} rows do not say how they were measured. Assumed: {assumed}."]
    return []
