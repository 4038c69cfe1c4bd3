"""Find missed, extra and premature beats, with limits that follow the person's variability.

After Lipponen and Tarvainen 2019 (doi:10.1080/03091902.2019.1640306): a step between intervals is
judged against the usual step nearby, and its shape tells the cause. Unlike theirs, this method
leaves intervals out instead of repairing them, and its limit stays tight in bigeminy.
"""

import numpy as np
from numpy.typing import NDArray

from vagal.models.compiling import compiled, inner
from vagal.models.intervals.series import Floats, IntervalSeries, Mask, Verdict

Verdicts = NDArray[np.uint8]

SHORTEST_MS, LONGEST_MS = 250.0, 2400.0
LEVEL_REACH = 5  # beats each side that set the expected interval
LIMIT_REACH = 30  # beats each side that set the limit
USUAL_STEPS = 4.5  # in median steps; three standard deviations if steps are Gaussian
USUAL_MISMATCHES = 20.0
LEAST_LIMIT_MS = 17.0  # over two ticks of a 128 Hz or 125 Hz clock
MOST_LIMIT = 0.28  # of an interval of a second or more; less at faster rates, which vary less
LONGEST_RUN = 30  # premature beats in a row
LONGEST_SLOW_RUN, TACHYCARDIA_MS = 3, 600.0  # a longer run at a slower rate is a deep breath in


def clean(series: IntervalSeries) -> IntervalSeries:
    """The same intervals, each with the reason it is kept or left out.

    POOR_SIGNAL and ODD_SHAPE stand; every other verdict is decided anew.
    """
    rr_ms, joined = np.asarray(series.rr_ms, dtype=np.float64), series.joined
    odd = series.verdicts == Verdict.ODD_SHAPE.value
    preset = odd | (series.verdicts == Verdict.POOR_SIGNAL.value)
    verdicts = np.zeros(len(rr_ms), np.uint8)
    verdicts[~((rr_ms > 0) & (rr_ms <= LONGEST_MS))] = Verdict.OUT_OF_RANGE
    verdicts[1:][odd[:-1] & joined[1:]] = Verdict.AFTER_ECTOPIC
    verdicts[preset] = series.verdicts[preset]
    # Very short intervals stay in at first: each gives away the other half of a split interval.
    _judge_kept(rr_ms, joined, verdicts)
    verdicts[(rr_ms < SHORTEST_MS) & (verdicts == 0)] = Verdict.OUT_OF_RANGE
    if verdicts.any():  # gross faults widen the limits and hide lesser ones
        _judge_kept(rr_ms, joined, verdicts)
    return series.with_verdicts(verdicts)


def _judge_kept(rr_ms: Floats, joined: Mask, verdicts: Verdicts) -> None:
    kept = (verdicts == 0).nonzero()[0]
    if len(kept) < 4:
        return
    linked = np.zeros(len(kept) + 1, np.bool_)  # the spare entry stands for the series' end
    linked[1:-1] = joined[kept[1:]] & (kept[1:] == kept[:-1] + 1)
    rr = rr_ms[kept]
    levels = _expected_intervals(rr)
    found = np.zeros(len(kept), np.uint8)
    _find_faults(rr, linked, levels, _step_limits(rr, levels), found)
    verdicts[kept] = found


@compiled
def _find_faults(
    rr: Floats, linked: Mask, levels: Floats, limits: Floats, verdicts: Verdicts
) -> None:
    i = 0
    while i < len(rr):
        level, limit = levels[i], limits[i]
        follows_normal = linked[i] and verdicts[i - 1] == Verdict.NORMAL
        before = rr[i - 1] if follows_normal else level
        after = rr[i + 1] if linked[i + 1] else level
        earlier = rr[i - 2] if i > 1 and verdicts[i - 2] == Verdict.NORMAL else level
        run = _premature_run(rr[i:], linked[i:], min(before, earlier), limit)
        if not run and _is_premature(rr[i], before, after, level, limit):
            run = 1
        if linked[i + 1] and _is_split(rr[i], after, level, limit):
            verdicts[i] = verdicts[i + 1] = Verdict.EXTRA_BEAT.value
            i += 2
        elif run:
            verdicts[i : i + run] = Verdict.PREMATURE.value
            i += run
            if linked[i]:
                verdicts[i] = Verdict.AFTER_ECTOPIC.value
                i += 1
        else:
            verdicts[i] = _judge_alone(rr[i], before, after, level, limit)
            i += 1


@inner
def _is_split(first: float, second: float, level: float, limit: float) -> bool:
    tolerance = max(limit, 0.15 * level)
    return min(first, second) < 0.6 * level and abs(first + second - level) < tolerance


@inner
def _is_premature(rr: float, before: float, after: float, level: float, limit: float) -> bool:
    """Breathing shortens an interval as steeply, but does not undo it within one beat."""
    fall, rebound = before - rr, after - rr
    return min(fall, level - rr) > 0.6 * limit and rebound > limit and fall + rebound > 2.3 * limit


@inner
def _premature_run(rr: Floats, linked: Mask, sinus: float, limit: float) -> int:
    """How many of the first intervals lie between a sudden fall and a sudden recovery."""
    depth = max(1.2 * limit, 0.15 * sinus)
    for i in range(min(LONGEST_RUN, len(rr))):
        in_breath = i >= LONGEST_SLOW_RUN and rr[i] > TACHYCARDIA_MS
        if sinus - rr[i] < depth or in_breath or not linked[i + 1]:
            break
        if rr[i + 1] - rr[i] > depth and sinus - rr[i + 1] < depth:
            return i + 1
    return 0


@inner
def _judge_alone(rr: float, before: float, after: float, level: float, limit: float) -> int:
    """A sinus node can slow at once, so lengthening is given more room than shortening."""
    if (rr > 1.65 * level and rr > 1.55 * (before + after) / 2) or rr > 1.85 * level:
        return Verdict.MISSED_BEAT.value
    spike = min(rr - before, rr - after, rr - level) > 1.75 * limit
    late_beat = min(rr - before, before - after) > limit and rr - after > 3 * limit
    leap = abs(rr - before) > 6 * limit
    plunge = min(before - rr, 2 * (level - rr)) > max(1.5 * limit, 0.15 * level)
    if spike or late_beat or leap or plunge or rr < 0.55 * level:
        return Verdict.OUTLIER.value
    return Verdict.NORMAL.value


def _expected_intervals(rr: Floats) -> Floats:
    """A running median of intervals and means of pairs, which in bigeminy is the sinus interval."""
    doubled = rr.repeat(2)
    return _running_median((doubled[1:] + doubled[:-1]) / 2, 2 * LEVEL_REACH)[::2].copy()


def _step_limits(rr: Floats, levels: Floats) -> Floats:
    """The largest ordinary step near each interval.

    Frequent ectopy inflates the median step. It repeats its own intervals, though, so the
    mismatch with the closest of the last four intervals stays small, and bounds the limit.
    """
    steps = np.abs(rr[1:] - rr[:-1])
    mismatches = steps.copy()
    for lag in (2, 3, 4):
        np.minimum(mismatches[lag - 1 :], np.abs(rr[lag:] - rr[:-lag]), out=mismatches[lag - 1 :])
    closing = levels[1:]
    usual = USUAL_STEPS * _running_median(steps, LIMIT_REACH)
    despite_ectopy = np.maximum(
        USUAL_MISMATCHES * _running_median(mismatches, LIMIT_REACH), 0.1 * closing
    )
    most = MOST_LIMIT * closing * np.minimum(closing / 1000, 1.0)
    limits = np.maximum(np.minimum(np.minimum(usual, despite_ectopy), most), LEAST_LIMIT_MS)
    return np.concatenate((limits[:1], limits))


@compiled
def _running_median(values: Floats, reach: int) -> Floats:
    """The window keeps its width at the ends, where a live monitor needs it most."""
    width = min(2 * reach + 1, len(values))
    window = np.empty(width)
    window[:] = np.inf
    medians = np.empty(len(values))
    taken = 0
    for i in range(len(values)):
        while taken < min(max(i + reach + 1, width), len(values)):
            _swap_sorted(window, values[taken - width] if taken >= width else np.inf, values[taken])
            taken += 1
        medians[i] = window[width // 2]
    return medians


@inner
def _swap_sorted(window: Floats, old: float, new: float) -> None:
    at = 0
    while window[at] < old:
        at += 1
    while at + 1 < len(window) and window[at + 1] < new:
        window[at] = window[at + 1]
        at += 1
    while at > 0 and window[at - 1] > new:
        window[at] = window[at - 1]
        at -= 1
    window[at] = new
