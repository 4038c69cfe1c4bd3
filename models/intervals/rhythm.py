"""Recognise the rhythms and faults under which heart rate variability means nothing."""

from enum import StrEnum

import numpy as np

from vagal.models.hrv.runs import stretches
from vagal.models.intervals.cleaning import SHORTEST_MS
from vagal.models.intervals.fibrillation import (
    FEWEST_BEATS,
    LONGEST_MS,
    WINDOW_BEATS,
    fibrillation_log_odds,
)
from vagal.models.intervals.series import Floats, IntervalSeries, Verdict

CONVINCING_LOG_ODDS = 1.5  # a stretch with odds over even counts if it reaches this somewhere
MOST_IMPOSSIBLE = 0.1  # share of intervals too short for a heart; more means noise
SOME_ECTOPY, FREQUENT_ECTOPY = 0.03, 0.1  # shares of beats
WIDEST_SINUS_STEP = 0.16  # median step over median interval; healthy people reach 0.14
# Shares of a window's time. The last two follow the PhysioNet Cardiovascular Signal Toolbox.
MOST_FIBRILLATING, MOST_LOST, MOST_MISSING = 0.05, 0.2, 0.15

FIBRILLATING = "irregular rhythm, possibly atrial fibrillation"
ECTOPIC = "frequent ectopic (premature) beats"
CAUSES = {
    FIBRILLATING: (Verdict.FIBRILLATION,),
    ECTOPIC: (Verdict.PREMATURE, Verdict.ODD_SHAPE, Verdict.AFTER_ECTOPIC),
    "poor signal or movement": (Verdict.POOR_SIGNAL,),
    "many missed or false beats, as from a poor signal or movement": (
        Verdict.MISSED_BEAT,
        Verdict.EXTRA_BEAT,
        Verdict.OUTLIER,
    ),
    "pauses, or gaps from a poor signal": (Verdict.OUT_OF_RANGE,),
}


class Rhythm(StrEnum):
    SINUS = "sinus"
    FIBRILLATION = "atrial_fibrillation"
    ECTOPY = "frequent_ectopy"
    UNKNOWN = "unknown"


def mark_fibrillation(cleaned: IntervalSeries) -> IntervalSeries:
    """Give the verdict FIBRILLATION to stretches in it. POOR_SIGNAL and ODD_SHAPE stand."""
    rr_ms, verdicts = cleaned.rr_ms, cleaned.verdicts
    odd = verdicts == Verdict.ODD_SHAPE.value
    open_ = ~odd & (verdicts != Verdict.POOR_SIGNAL.value)
    telling = open_ & (rr_ms >= SHORTEST_MS) & (rr_ms <= LONGEST_MS)
    telling[1:] &= ~(odd[:-1] & cleaned.joined[1:])
    positions = np.flatnonzero(telling)
    if len(positions) < FEWEST_BEATS:
        return cleaned
    odds = fibrillation_log_odds(rr_ms[positions])
    if odds.max() < CONVINCING_LOG_ODDS:
        return cleaned
    fibrillating = np.zeros(len(cleaned), np.bool_)
    for first, end in stretches(odds > 0):
        stretch = slice(positions[first], positions[end - 1] + 1)
        noisy = np.mean(rr_ms[stretch][open_[stretch]] < SHORTEST_MS) > MOST_IMPOSSIBLE
        lasting = end - first >= min(WINDOW_BEATS // 2, len(positions))
        fibrillating[stretch] = (
            odds[first:end].max() >= CONVINCING_LOG_ODDS and lasting and not noisy
        )
    return cleaned.with_verdicts(np.where(fibrillating & open_, Verdict.FIBRILLATION, verdicts))


def judge_rhythm(marked: IntervalSeries) -> Rhythm:
    """The rhythm that prevails among the beats in good signal."""
    counts = np.bincount(marked.verdicts, minlength=len(Verdict))
    readable = len(marked) - counts[Verdict.POOR_SIGNAL]
    if readable < FEWEST_BEATS:
        return Rhythm.UNKNOWN
    if counts[Verdict.FIBRILLATION] >= (readable - counts[Verdict.ODD_SHAPE]) / 2 > 0:
        return Rhythm.FIBRILLATION
    ectopic = counts[Verdict.PREMATURE] + counts[Verdict.ODD_SHAPE]
    false_or_lost = counts[[Verdict.OUT_OF_RANGE, Verdict.MISSED_BEAT, Verdict.EXTRA_BEAT]].sum()
    if false_or_lost > max(MOST_LOST * readable, ectopic):
        return Rhythm.UNKNOWN
    if ectopic > FREQUENT_ECTOPY * readable:
        return Rhythm.ECTOPY
    if ectopic > SOME_ECTOPY * readable and _mostly_wide_steps(marked):
        return Rhythm.ECTOPY
    return Rhythm.SINUS


def _mostly_wide_steps(marked: IntervalSeries) -> bool:
    """A sign of ectopy so dense that cleaning took much of it for the person's own variability."""
    steps = _relative_steps(marked)
    # Half the steps, plus what chance adds in a short series.
    return bool(np.sum(steps > WIDEST_SINUS_STEP) > len(steps) / 2 + np.sqrt(len(steps)))


def _relative_steps(marked: IntervalSeries) -> Floats:
    """Between neighbours of any verdict but poor signal and fibrillation."""
    rr_ms, verdicts = marked.rr_ms, marked.verdicts
    sound = (verdicts != Verdict.POOR_SIGNAL.value) & (verdicts != Verdict.FIBRILLATION.value)
    sound &= (rr_ms > 0) & (rr_ms <= LONGEST_MS)
    pairs = sound[1:] & sound[:-1] & marked.joined[1:]
    first, second = rr_ms[:-1][pairs], rr_ms[1:][pairs]
    return 2 * np.abs(second - first) / (first + second)


def unfit_reason(marked: IntervalSeries, span_s: float) -> str | None:
    """Why the variability of a window of `span_s` seconds means nothing, or None if it is fit.

    Low variability and a fast or slow rate are never reasons.
    """
    if not len(marked) or span_s <= 0:
        return "no beats"
    if len(marked) < FEWEST_BEATS:
        steps = _relative_steps(marked)
        if np.sum(steps > WIDEST_SINUS_STEP / 2) > len(steps) / 3:
            return "too few beats to tell why the rhythm is uneven"
    rhythm = judge_rhythm(marked)
    seconds = np.where(np.isfinite(marked.rr_ms), np.abs(marked.rr_ms), 0) / 1000
    shares = np.bincount(marked.verdicts, seconds, len(Verdict)) / span_s
    if shares[Verdict.FIBRILLATION] > MOST_FIBRILLATING:
        return FIBRILLATING
    lost = {cause: shares[list(verdicts)].sum() for cause, verdicts in CAUSES.items()}
    # The intervals that straddle the window's ends are not in the series, yet not missing.
    usual_s = marked.nn_ms.mean() / 1000 if len(marked.nn_ms) else 0.0
    missing = max(1 - shares.sum() - 2 * usual_s / span_s, 0.0)
    lost["gaps in the signal"] = missing
    cause = max(lost, key=lost.__getitem__)
    if rhythm is Rhythm.ECTOPY and lost[cause] < MOST_MISSING:
        return ECTOPIC
    total = sum(lost.values())
    if rhythm is Rhythm.ECTOPY or missing > MOST_MISSING or total > MOST_LOST:
        return f"{cause} ({min(total, 1):.0%} of the time)"
    return None
