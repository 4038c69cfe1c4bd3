"""Grade each beat, and the signal once in every reading period."""

import numpy as np

from vagal.stream.beats.findings import READING_PERIOD_S
from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.lanes import LANES, larger, load, smaller, total
from vagal.stream.beats.kernel.outbox import CLIPPED, FLAT, GOOD, LEAD_OFF, MISSING, NOISY, WEAK
from vagal.stream.beats.qrs.filters import BAND_LAG, BRIDGED_GAP_S, ENVELOPE_LAG, average, extremes
from vagal.stream.beats.qrs.state import PERIODS_KEPT, SHAPE_REACH, WRAP, State

RAIL_S = 0.06  # longer than the cut top of an R wave, which can still be timed

_FLAT_S = 2.0
_PERIOD_TICKS = 3 * LANES + 1  # READING_PERIOD_S, as `_close_period` sums it
_BLOCKED_TICKS = 650
_SLOWING = 1.1  # as in a decay with a time constant of 9 s; real overloads recover faster


@stage
def _past(s: State, periods: int) -> int:
    return (s.period - periods) % PERIODS_KEPT


@stage
def is_on_rail(s: State) -> bool:
    """Whether a value that has stopped changing is the end of the amplifier's range."""
    if s.period < 4:
        return False
    value = s.previous - s.offset
    high = low = value
    baseline = 0.0
    for periods in range(1, 9):
        high, low = max(high, s.highs[_past(s, periods)]), min(low, s.lows[_past(s, periods)])
        baseline += s.baselines[_past(s, periods)] / 8
    height = max(s.usual_height, 0.5 * (high - low)) if s.usual_height > 0 else high - low
    # A coarse converter also holds still on the crest of a slow wave, but gets there gently.
    arrival = abs(value - s.wave[(s.tick - 6) & WRAP])
    return not low < value < high and abs(value - baseline) > 0.35 * height < 2 * arrival


@stage
def grade_beat(s: State, trusted: bool) -> int:
    quality = GOOD if trusted and not s.fibrillating else NOISY
    for tick in range(s.peak - SHAPE_REACH, s.peak + SHAPE_REACH + 1):
        quality = max(quality, int(s.fault[tick & WRAP]))
    if quality == GOOD:
        s.good_run, s.poor_run, s.blocked_until = s.good_run + 1, 0, 0
    else:
        s.good_run, s.poor_run = 0, s.poor_run + 1
    return quality


@stage
def _is_blocked(s: State) -> bool:
    """Whether the baseline leapt two seconds ago and has been creeping back since.

    An overloaded amplifier does that, and passes next to no ECG for several seconds.
    """
    top = s.baselines[_past(s, 7)]
    leap = top - s.baselines[_past(s, 12)]
    if abs(leap) < 0.7 * s.usual_height:
        return False
    for periods in range(7):
        fall = (s.baselines[_past(s, periods + 1)] - s.baselines[_past(s, periods)]) / leap
        if not 0 < fall < 0.2:
            return False
    # Wander falls fastest half way down, and drift steadily; a recovery slows from the start.
    halfway = s.baselines[_past(s, 3)]
    slowing = abs(top - halfway) / 4 > _SLOWING * abs(halfway - s.baselines[_past(s, 0)]) / 3
    return slowing and 0.15 < (top - s.baselines[_past(s, 0)]) / leap < 0.75


@stage
def _grade_silence(s: State, silence: int, jolted: bool) -> int:
    """GOOD only if a beat like this person's would have been seen."""
    if s.usual_size == 0:  # no heart seen yet, so nothing says that this is an ECG
        return GOOD if s.tick - s.heard_tick < 250 else NOISY
    # A beat of full size came through, so its own ST segment and T wave are no recovery.
    wait_ticks = 245 if s.last_size > 0.7 * s.usual_size else 150
    if silence > wait_ticks and _is_blocked(s):
        s.blocked_until = s.tick + _BLOCKED_TICKS
    if s.tick < s.blocked_until:
        return CLIPPED
    newest = s.tick - BAND_LAG - ENVELOPE_LAG
    if average(s, newest - 60, newest) > 0.3 * s.usual_size:
        return NOISY
    if jolted and silence > 200:  # it may have been a beat of a new shape
        return NOISY
    if silence > 200 and s.highs[_past(s, 0)] - s.lows[_past(s, 0)] > 5 * s.usual_height:
        return LEAD_OFF  # an open input picks up mains, which the filters hide
    return WEAK if silence > 200 and s.doubt > 0.6 else GOOD


@stage
def _close_period(s: State) -> None:
    count, stride = int(READING_PERIOD_S * s.fs_hz), 1 + 2 * int(s.fs_hz / 300)
    if stride == 1:
        high, low = extremes(s.samples, s.filled - count, count)
    else:  # enough to see a rail or mains
        high = low = s.samples[s.filled - 1]
        slot = s.filled - count
        while slot < s.filled:
            value = s.samples[np.uint64(slot)]
            high, low, slot = larger(high, value), smaller(low, value), slot + stride
    first = (s.tick - _PERIOD_TICKS + 1) & WRAP
    sums = load(s.wave, first) + load(s.wave, first + LANES) + load(s.wave, first + 2 * LANES)
    baseline = (total(sums) + s.wave[first + 3 * LANES]) / _PERIOD_TICKS
    s.period += 1
    slot = _past(s, 0)
    s.highs[slot], s.lows[slot], s.baselines[slot] = high, low, baseline
    s.doubt *= 0.85


@stage
def grade_period(s: State) -> int:
    _close_period(s)
    missing_count, clipped_count = s.missing_count, s.clipped_count
    s.missing_count = s.clipped_count = 0
    jolted, s.jolted = s.jolted, False
    if missing_count > BRIDGED_GAP_S * s.fs_hz:
        return MISSING
    if clipped_count > 0:
        return CLIPPED
    if s.still_length > _FLAT_S * s.fs_hz:
        return FLAT
    if s.fibrillating:
        return GOOD
    silence = s.tick - s.last_tick
    if silence > 130:
        return _grade_silence(s, silence, jolted)
    return NOISY if s.poor_run >= 2 else GOOD
