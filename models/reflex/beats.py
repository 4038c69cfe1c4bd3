"""Which intervals of a manoeuvre may be used, and when too few are left to score it."""

import numpy as np

from vagal.models.intervals.cleaning import clean
from vagal.models.intervals.rhythm import FIBRILLATING, mark_fibrillation
from vagal.models.intervals.series import IntervalSeries, Verdict

NEIGHBOUR_COUNT = 3  # each side
MOST_OVERSHOOT = 0.5  # of the neighbours' own range
MOST_PREMATURE_SHARE = 0.06
MOST_LOST_SHARE = 0.2
LONGEST_HOLE_S = 3.0  # a premature beat and its pause fit in it; a peak of the response does not

ECTOPIC = (Verdict.PREMATURE, Verdict.ODD_SHAPE)
GAP = "a gap in the signal"
EARLY_BEATS = "too many early (ectopic) beats"
CAUSES = {
    EARLY_BEATS: (*ECTOPIC, Verdict.AFTER_ECTOPIC),
    "a noisy signal": (Verdict.POOR_SIGNAL,),
    "missed or false beats": (
        Verdict.MISSED_BEAT,
        Verdict.EXTRA_BEAT,
        Verdict.OUTLIER,
        Verdict.OUT_OF_RANGE,
    ),
}


class SpoiledError(Exception):
    """The manoeuvre cannot be scored. The message completes "spoiled by ..."."""


def judge_manoeuvre(series: IntervalSeries) -> IntervalSeries:
    """Leave out premature beats, their pauses and what was not read, and keep the response.

    Cleaning for rest doubts any sudden lengthening, which here is what is measured. So a doubted
    interval is taken back unless it stands alone, far beyond the range of its neighbours: one
    missed beat would otherwise pass a heart that never responded.
    """
    marked = mark_fibrillation(clean(series))
    verdicts, sound = marked.verdicts.copy(), np.flatnonzero(marked.kept)
    for doubted in np.flatnonzero(np.isin(verdicts, (Verdict.OUTLIER, Verdict.MISSED_BEAT))):
        at = int(sound.searchsorted(doubted))
        near_ms = marked.rr_ms[sound[max(at - NEIGHBOUR_COUNT, 0) : at + NEIGHBOUR_COUNT]]
        if not len(near_ms):
            continue
        longest_ms = near_ms.max() + MOST_OVERSHOOT * np.ptp(near_ms)
        if near_ms.min() <= marked.rr_ms[doubted] <= longest_ms:
            verdicts[doubted] = Verdict.NORMAL
    return marked.with_verdicts(verdicts)


def require_sinus_rhythm(judged: IntervalSeries, start_s: float, end_s: float) -> None:
    verdicts = judged.verdicts[(judged.end_s > start_s) & (judged.end_s <= end_s)]
    if np.any(verdicts == Verdict.FIBRILLATION):
        raise SpoiledError(f"an {FIBRILLATING}")
    if np.isin(verdicts, ECTOPIC).sum() > MOST_PREMATURE_SHARE * len(verdicts):
        raise SpoiledError(EARLY_BEATS)


def why_unreadable(judged: IntervalSeries, start_s: float, end_s: float) -> str | None:
    """The main cause, if so much of a stretch is left out that a peak may be lost with it."""
    closes_s = judged.end_s.clip(start_s, end_s)
    opens_s = judged.opening_s.clip(start_s, end_s)
    holes_s = np.append(opens_s[judged.kept], end_s) - np.append(start_s, closes_s[judged.kept])
    span_s, lost_s = end_s - start_s, holes_s.clip(0).sum()
    if holes_s.max() <= LONGEST_HOLE_S and lost_s <= MOST_LOST_SHARE * span_s:
        return None
    inside_s = closes_s - opens_s
    lost = {cause: inside_s[np.isin(judged.verdicts, CAUSES[cause])].sum() for cause in CAUSES}
    lost[GAP] = span_s - inside_s.sum()
    return max(lost, key=lost.__getitem__)


def require_readable(judged: IntervalSeries, start_s: float, end_s: float) -> None:
    if cause := why_unreadable(judged, start_s, end_s):
        raise SpoiledError(cause)
