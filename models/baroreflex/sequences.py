"""The sequence method (Bertinieri et al. 1985): runs in which the interval follows the pressure."""

from dataclasses import dataclass

import numpy as np

from vagal.models.hrv.readings import Reading
from vagal.models.hrv.runs import stretches
from vagal.models.intervals.series import Floats, IntervalSeries, Mask

FEWEST_BEATS = 3
FEWEST_RUNS = 3
ROUNDING = 1e-6  # so that a step of exactly the threshold counts however it was computed


@dataclass(frozen=True)
class Rule:
    least_pressure_step: float
    least_interval_step_ms: float
    least_correlation: float


USUAL_RULE = Rule(0.5, 1.0, 0.85)  # Cossul 2024
DUAL_RULE = Rule(1 + 2 * ROUNDING, 5 + 2 * ROUNDING, 0.0)  # steps must exceed 1 mmHg and 5 ms


@dataclass(frozen=True, eq=False)
class Slopes:
    """Of each run, in ms for a unit of pressure."""

    up: Floats
    down: Floats

    @property
    def both(self) -> Floats:
        return np.concatenate((self.up, self.down))


def _answering_intervals_ms(series: IntervalSeries) -> Floats:
    """For each beat's pressure the interval after its own; NaN if rejected or beyond a gap."""
    answers_ms = np.full(len(series), np.nan)
    answers_ms[:-1] = np.where(series.kept & series.joined, series.rr_ms, np.nan)[1:]
    return answers_ms


def find_runs(pressure: Floats, series: IntervalSeries, rule: Rule) -> list[Floats]:
    """Each run as a row of pressures over a row of intervals, pairing pressure n with n + 1.

    Runs are as long as they go, and none spans a NaN.
    """
    pairs = np.array((np.where(series.kept, pressure, np.nan), _answering_intervals_ms(series)))
    least_steps = np.array([[rule.least_pressure_step], [rule.least_interval_step_ms]]) - ROUNDING
    return [
        pairs[:, run]
        for sign in (1, -1)
        for run in _runs((sign * np.diff(pairs) >= least_steps).all(axis=0))
        if _fit(*pairs[:, run])[1] > rule.least_correlation
    ]


def sequence_slopes(pressure: Floats, series: IntervalSeries, rule: Rule = USUAL_RULE) -> Slopes:
    runs = find_runs(pressure, series, rule)
    slopes = np.array([_fit(*run)[0] for run in runs])
    rising = np.array([run[0, -1] > run[0, 0] for run in runs], dtype=bool)
    return Slopes(slopes[rising], slopes[~rising])


def mean_slope(slopes: Floats) -> Reading:
    if len(slopes) < FEWEST_RUNS:
        return f"under {FEWEST_RUNS} runs of beats in which the interval follows the pressure"
    return float(slopes.mean())


def _runs(steps: Mask) -> list[slice]:
    edges = stretches(steps)
    return [slice(first, last + 1) for first, last in edges if last + 1 - first >= FEWEST_BEATS]


def _fit(x: Floats, y: Floats) -> tuple[float, float]:
    """The slope and the correlation."""
    x, y = x - x.mean(), y - y.mean()
    return (x @ y) / (x @ x), (x @ y) / np.sqrt((x @ x) * (y @ y))
