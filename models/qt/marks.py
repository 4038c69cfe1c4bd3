"""Where the QRS starts and the T wave ends, in samples of an averaged beat."""

from typing import NamedTuple

import numpy as np

from vagal.models.hrv.readings import Unmeasurable
from vagal.models.intervals.series import Floats
from vagal.models.qt.averaging import BEFORE_S, STEP_S
from vagal.models.signals.filters import gaussian_smoothed

END_SLOPE_SHARE = 0.15  # the T wave ends where its last limb flattens to this share of its slope

_R_PEAK = round(BEFORE_S / STEP_S)
_QRS_SMOOTHING_S = 0.004
_QUIET_S = 0.016
_QUIET_SHARE = 0.025  # of the steepest slope in the QRS
_T_SMOOTHING_S = 0.010
_LEAST_T_SHARE = 0.02  # of the QRS's height
_LEAST_T_TO_NOISE = 4.0  # in slope
_LONG_QTC_S = 0.48  # too grave a finding to rest on a faint limb
_FLAT = "the T wave is too flat to find its end"


class Limb(NamedTuple):
    """A stretch over which the beat only rises or only falls."""

    steepest: int
    slope: float  # its size there
    stop: int
    from_level: float  # above the level at the start of the QRS
    to_level: float

    @property
    def climb(self) -> float:
        return self.to_level - self.from_level


def _samples(seconds: float) -> int:
    return round(seconds / STEP_S)


def qrs_bounds(beat: Floats, noise: Floats) -> tuple[float, int]:
    """The nearest quiet stretches on either side of the QRS's steep slopes."""
    sd = _QRS_SMOOTHING_S / STEP_S
    slope, hiss = (np.abs(gaussian_smoothed(each, sd, slope=True)) for each in (beat, noise))
    first = _R_PEAK - _samples(0.08)
    core = slope[first : _R_PEAK + _samples(0.08)]
    steep = first + np.flatnonzero(core >= 0.4 * core.max())
    width = _samples(_QUIET_S)
    lately = slope[(np.arange(len(slope)) - np.arange(width)[:, None]).clip(0)].max(axis=0)
    calmest = lately[steep[0] - _samples(0.06) : steep[0]].min()  # a PR segment may slope
    quiet_slope = max(_QUIET_SHARE * core.max(), 4 * float(np.median(hiss)), 1.5 * calmest)
    quiet = np.flatnonzero(lately[: steep[0]] < quiet_slope)
    if not 0 < quiet_slope < 0.3 * core.max():
        raise Unmeasurable("the start of the QRS is unclear")
    onset = quiet[-1] + np.interp(quiet_slope, slope[quiet[-1] : quiet[-1] + 2], (0, 1))
    calm = np.flatnonzero(lately[steep[-1] :] < max(quiet_slope, 0.15 * core.max()))
    return float(onset), int(steep[-1] + (calm[0] - width if len(calm) else 0))


def t_end(beat: Floats, noise: Floats, qrs: tuple[float, int], rr_s: float) -> float:
    onset, offset = round(qrs[0]), qrs[1]
    level, hiss = (gaussian_smoothed(each, _T_SMOOTHING_S / STEP_S) for each in (beat, noise))
    level -= beat[onset - _samples(_QUIET_S) : onset].mean()
    slope = np.gradient(level)
    first = max(offset + _samples(0.05), onset + _samples(0.16))
    # The next P wave may start here, and is often steeper than a T wave.
    last = _R_PEAK + _samples(min(max(0.62 * rr_s, rr_s - 0.27), 0.75))
    limbs = _limbs(level, slope, first, last)
    main = _main_limb(limbs, onset + _samples(0.22 * rr_s**0.5))  # past even a paced QRS
    limb = _last_limb(limbs, main)
    if abs(limb.climb) < _LEAST_T_SHARE * np.ptp(beat[onset:first]):
        raise Unmeasurable(_FLAT)
    if limb.slope < _LEAST_T_TO_NOISE * np.diff(hiss[onset:last]).std():
        raise Unmeasurable("the T wave is too noisy to find its end")
    tail = np.abs(slope[limb.steepest : limb.stop + 1]) / limb.slope
    tail[-1] = 0
    past = int(np.argmax(tail < END_SLOPE_SHARE))
    end = limb.steepest + past - np.interp(END_SLOPE_SHARE, tail[[past, past - 1]], (0, 1))
    if end > last + _samples(0.06) or abs(limb.to_level) > 2 * abs(limb.from_level):
        raise Unmeasurable("the T wave does not end clearly before the next beat")
    if limb.slope < 0.4 * main.slope and end - onset > _samples(_LONG_QTC_S * rr_s ** (1 / 3)):
        raise Unmeasurable("the T wave has a faint second phase, which a filter may have added")
    return float(end)


def _limbs(level: Floats, slope: Floats, first: int, last: int) -> list[Limb]:
    """Those that are at their steepest inside the range, not at its edge."""
    turns = np.flatnonzero(np.diff(slope > 0)) + 1
    size, limbs = np.abs(slope), []
    crests = first + 1 + np.flatnonzero(np.diff((np.diff(size[first:last]) > 0).astype(int)) < 0)
    edges, stretches = [0, *turns.tolist(), len(level) - 1], turns.searchsorted(crests, "right")
    for stretch in dict.fromkeys(stretches.tolist()):
        start, stop, inside = edges[stretch], edges[stretch + 1], crests[stretches == stretch]
        steepest = int(inside[size[inside].argmax()])
        ends = level[max(start, first)], level[min(stop, steepest + _samples(0.12))]
        limbs.append(Limb(steepest, size[steepest], stop, *ends))
    return limbs


def _main_limb(limbs: list[Limb], soonest: int) -> Limb:
    late = [limb for limb in limbs if limb.steepest >= soonest]
    if not late:
        raise Unmeasurable(_FLAT)
    return max(late, key=lambda limb: limb.slope * abs(limb.climb))


def _last_limb(limbs: list[Limb], main: Limb) -> Limb:
    """The main limb, or the next the other way if the T wave goes on. A U wave is left out."""
    opposed = [
        limb
        for limb in limbs
        if limb.climb * main.climb < 0 and abs(limb.steepest - main.steepest) < _samples(0.22)
    ]
    # A limb that closes a whole wave may dip past the baseline and still be the last.
    closes = any(o.steepest < main.steepest and o.slope > 0.35 * main.slope for o in opposed)
    most_overshoot, returning_share = (0.5, 0.35) if closes else (0.25, 0.15)
    overshoots = main.to_level / main.climb > most_overshoot
    least_slope = (returning_share if overshoots else 0.6) * main.slope
    return next((o for o in opposed if o.steepest > main.steepest and o.slope > least_slope), main)
