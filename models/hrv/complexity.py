"""Fuzzy entropy, multiscale entropy and the correlation dimension."""

import math

import numpy as np

from vagal.models.compiling import compiled
from vagal.models.hrv.entropy import (
    NO_REPEATS,
    TEMPLATE_LENGTH,
    log_ratio,
    matching_pairs,
    templates_and_tolerance,
)
from vagal.models.hrv.readings import NO_VARIATION, Reading, Readings
from vagal.models.hrv.runs import templates, unbroken_starts
from vagal.models.hrv.trend import slope
from vagal.models.intervals.series import Floats, IntervalSeries

SHORT_SCALES = range(1, 6)
LONG_SCALES = range(6, 21)
RADII_OF_RANGE = (0.0125, 0.25)
RADIUS_COUNT = 64


def complexity_indices(series: IntervalSeries) -> Readings:
    longer, tolerance_ms = templates_and_tolerance(series)
    short = multiscale_entropy(series, SHORT_SCALES, tolerance_ms)
    long = multiscale_entropy(series, LONG_SCALES, tolerance_ms)
    return {
        "fuzzyen": fuzzy_entropy(longer, tolerance_ms),
        "mse_short_sum": NO_REPEATS if short is None else short.sum(),
        "mse_long_sum": NO_REPEATS if long is None else long.sum(),
        "mse_short_slope": NO_REPEATS if short is None else slope(np.array(SHORT_SCALES), short),
        "correlation_dimension": correlation_dimension(templates(series.nn_ms, series.adjacent, 2)),
    }


def fuzzy_entropy(longer: Floats, tolerance: float) -> Reading:
    """Chen (2007): templates lose their own mean, and match by exp(-distance / tolerance)."""
    shapes = (rows - rows.mean(axis=1, keepdims=True) for rows in (longer[:, :-1], longer))
    return log_ratio(*(_similarity(shape / tolerance) for shape in shapes))


def multiscale_entropy(series: IntervalSeries, scales: range, tolerance_ms: float) -> Floats | None:
    """Sample entropy of the means of `scale` intervals, or None if a scale has no match.

    Matches are pooled over every way of cutting the blocks (refined composite, Wu 2014).
    Five minutes cut in one way alone seldom hold a match at the long scales.
    """
    entropies = []
    for scale in scales:
        means_ms = np.convolve(series.nn_ms, np.full(scale, 1 / scale), "valid")
        starts = unbroken_starts(series.adjacent, scale * (TEMPLATE_LENGTH + 1))
        rows = means_ms[starts[:, None] + scale * np.arange(TEMPLATE_LENGTH + 1)]
        # Lifting each cut far above the last keeps templates of different cuts from matching.
        rows[:, 0] += starts % scale * (np.ptp(means_ms) + 2 * tolerance_ms)
        entropy = log_ratio(*matching_pairs(rows, tolerance_ms))
        if isinstance(entropy, str):
            return None
        entropies.append(entropy)
    return np.array(entropies)


def correlation_dimension(points: Floats) -> Reading:
    """Grassberger and Procaccia (1983): how the share of close pairs grows with the radius."""
    from scipy.spatial.distance import pdist

    # Pairs grow with the square of the points; this many already fix the slope.
    distances = pdist(points[:: math.ceil(len(points) / 2000)])
    distances.sort()
    radii = distances[0] + np.geomspace(*RADII_OF_RANGE, RADIUS_COUNT) * np.ptp(distances)
    close_pairs = np.searchsorted(distances, radii)
    if close_pairs[0] == 0:
        return NO_VARIATION
    if close_pairs[0] == close_pairs[-1]:
        return "the intervals take too few different values"
    return slope(np.log(radii), np.log(close_pairs))


@compiled
def _similarity(rows: Floats) -> float:
    total = 0.0
    for i in range(len(rows)):
        for j in range(i):
            distance = 0.0
            for k in range(rows.shape[1]):
                distance = max(distance, abs(rows[i, k] - rows[j, k]))
            total += math.exp(-distance)
    return total
