"""Least-squares straight lines and slow curves."""

import numpy as np

from vagal.models.intervals.series import Floats

DRIFT_ORDER = 5  # Bernardes 2024


def slope(x: Floats, y: Floats) -> float:
    centred = x - x.mean()
    return float(centred @ y / (centred @ centred))


def detrended(rows: Floats, position: Floats, kind: str) -> Floats:
    """Each row less its mean, or less its straight line against `position` if `kind` is linear."""
    rows = rows - rows.mean(axis=-1, keepdims=True)
    if kind == "linear":
        ramp = position - position.mean()
        rows -= np.multiply.outer(rows @ ramp / (ramp @ ramp), ramp)
    return rows


def without_drift(values: Floats) -> Floats:
    """Less the polynomial that fits them best."""
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(values)), DRIFT_ORDER)
    return values - basis @ np.linalg.lstsq(basis, values)[0]
