"""How unpredictable the intervals are. No template spans a gap or a rejected interval."""

import math

import numpy as np

from vagal.models.compiling import compiled
from vagal.models.hrv.readings import (
    NO_VARIATION,
    TOO_FEW_IN_A_ROW,
    Reading,
    Readings,
    Unmeasurable,
)
from vagal.models.hrv.runs import templates, unbroken_starts
from vagal.models.hrv.time_domain import HISTOGRAM_BIN_MS, histogram, sample_sd, shannon_bits
from vagal.models.intervals.series import Floats, IntervalSeries, Mask

TEMPLATE_LENGTH = 2
TOLERANCE_SD = 0.2
MIN_TEMPLATES = 50
NO_REPEATS = "too few patterns of beats repeat"


def entropy_indices(series: IntervalSeries) -> Readings:
    longer, tolerance_ms = templates_and_tolerance(series)
    return {
        "sampen": sample_entropy(longer, tolerance_ms),
        "apen": approximate_entropy(series.nn_ms, series.adjacent, tolerance_ms),
        "shannon_entropy_bits": shannon_bits(histogram(series.nn_ms, HISTOGRAM_BIN_MS)),
        "permutation_entropy": _permutation_entropy(longer),
    }


def templates_and_tolerance(series: IntervalSeries) -> tuple[Floats, float]:
    """The templates of m + 1 intervals, and r in ms."""
    longer = templates(series.nn_ms, series.adjacent, TEMPLATE_LENGTH + 1)
    if len(longer) < MIN_TEMPLATES:
        raise Unmeasurable(TOO_FEW_IN_A_ROW)
    if not (sd_ms := sample_sd(series.nn_ms)):
        raise Unmeasurable(NO_VARIATION)
    return longer, TOLERANCE_SD * sd_ms


def sample_entropy(longer: Floats, tolerance: float) -> Reading:
    """Richman and Moorman (2000), from templates of m + 1 values."""
    return log_ratio(*matching_pairs(longer, tolerance))


def matching_pairs(longer: Floats, tolerance: float) -> tuple[float, float]:
    """How many pairs of templates match without their last value, and how many with it."""
    shorter_matches, longer_matches = _neighbours(longer, tolerance).sum(axis=1) / 2
    return shorter_matches, longer_matches


def log_ratio(shorter_matches: float, longer_matches: float) -> Reading:
    return math.log(shorter_matches / longer_matches) if longer_matches else NO_REPEATS


def approximate_entropy(values: Floats, adjacent: Mask, tolerance: float) -> Reading:
    """Pincus (1991): every template also matches itself."""
    starts = unbroken_starts(adjacent, TEMPLATE_LENGTH)
    rows = values.take(starts[:, None] + np.arange(TEMPLATE_LENGTH + 1), mode="clip")
    goes_on = np.append(adjacent, False)[starts + TEMPLATE_LENGTH - 1]
    if (longer_count := np.count_nonzero(goes_on)) < MIN_TEMPLATES:
        return TOO_FEW_IN_A_ROW
    rows[~goes_on, -1] = np.nan  # matches nothing, so it adds log(1) below
    shorter, longer = np.log(_neighbours(rows, tolerance) + 1).sum(axis=1)
    return float(shorter / len(rows) - longer / longer_count + math.log(longer_count / len(rows)))


def _permutation_entropy(triples: Floats) -> float:
    """Bandt and Pompe (2002), from 0 to 1. Of two equal intervals the later counts as longer."""
    first, second, third = triples.T
    patterns = 4 * (first > second) + 2 * (first > third) + (second > third)
    return shannon_bits(np.bincount(patterns).astype(np.float64)) / math.log2(6)


def _neighbours(rows: Floats, tolerance: float) -> Floats:
    """For each template, in no set order, how many others are closer than `tolerance`.

    The first row of the answer leaves out the templates' last value.
    """
    counts = np.zeros((2, len(rows)))
    _count_sorted(rows.take(rows[:, 0].argsort(), axis=0), float(tolerance), counts)
    return counts


@compiled
def _count_sorted(rows: Floats, tolerance: float, counts: Floats) -> None:
    last = rows.shape[1] - 1
    for i in range(len(rows)):
        shorter = longer = 0
        for j in range(i + 1, len(rows)):
            if rows[j, 0] - rows[i, 0] >= tolerance:
                break  # sorted by the first value, so no later template can match
            match = True
            for k in range(1, last):
                match &= abs(rows[i, k] - rows[j, k]) < tolerance
            shorter += match
            counts[0, j] += match
            match &= abs(rows[i, last] - rows[j, last]) < tolerance
            longer += match
            counts[1, j] += match
        counts[0, i] += shorter
        counts[1, i] += longer
