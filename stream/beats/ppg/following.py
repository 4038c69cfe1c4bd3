"""Decide on each upstroke once the pulse is known."""

from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.outbox import GOOD, NOISY
from vagal.stream.beats.ppg.state import State
from vagal.stream.beats.ppg.upstrokes import (
    ALONE,
    LONGEST_INTERVAL,
    SHORTEST_INTERVAL,
    blend,
    cycle_likeness,
    is_upstroke,
    likeness,
    note_pulse,
    report_pulse,
    skewness,
    steepness,
)

# Sizes are multiples of the usual upstroke.
_SMALLEST = 0.2
_SMALLEST_WHEN_DUE = 0.1
_RIPPLE = 0.33
_FULL = 0.5
_LARGEST = 3.0
_DICROTIC = 0.6
_DICROTIC_TICKS = 46
# A misfit is one less the correlation with the usual shape.
_MOST_MISFIT = 0.15
_CLEAR_MISFIT = 0.04  # or three times this signal's usual one
_MOST_DOUBT = 5
_MOST_STRAYS = 8  # beyond this there is only noise, and nothing is reported
_WEIGHT = 0.15  # of a good pulse in what counts as usual


@stage
def follow(s: State, tick: int) -> None:
    size = s.sign * steepness(s, tick) / s.strength
    if size < -_LARGEST:
        _disturb(s, tick)
    if size < _SMALLEST_WHEN_DUE or not is_upstroke(s, tick, s.sign):
        return
    since, misfit = tick - s.pulse_tick, 1 - likeness(s, tick, s.template)
    if tick < s.heard_tick + ALONE or since < SHORTEST_INTERVAL:
        return
    like = misfit < _MOST_MISFIT and size < _LARGEST
    clear = like and misfit < max(_CLEAR_MISFIT, 3 * s.misfit)
    cycles = since / s.interval
    skipped = min(max(round(cycles) - 1, 0), 3) if s.doubt else 0  # noise may have hidden some
    due, early = abs(cycles - skipped - 1) < 0.25, cycles < 0.7
    awaited = due and misfit < 2 * _MOST_MISFIT
    if size < (_SMALLEST if clear or due else _RIPPLE) and not awaited:
        return
    lesser = size < _DICROTIC * min(s.last_strength / s.strength, 1.0)
    if lesser and (since < _DICROTIC_TICKS or (early and not clear)):
        return
    _count_strays(s, like and due and not skipped, awaited)
    full = size > _FULL
    if not like:
        _disturb(s, tick)
        if not early:
            _doubt_pulse(s, tick)
    elif early and not clear and (s.doubt or cycles < 0.5):
        _disturb(s, tick)
    elif not (clear or (due and full)) or (since > LONGEST_INTERVAL and not full):
        s.doubt = min(s.doubt + 1, _MOST_DOUBT)
        _doubt_pulse(s, tick)
    elif _trusted(s, tick, clear and full):
        _accept(s, tick, size, misfit)
    else:
        _doubt_pulse(s, tick)


@stage
def _count_strays(s: State, in_step: bool, awaited: bool) -> None:
    if in_step:
        s.stray_count = max(s.stray_count - 1, 0)
    elif not awaited:
        s.stray_count = min(s.stray_count + 1, 2 * _MOST_STRAYS)


@stage
def _disturb(s: State, tick: int) -> None:
    s.disturbed_tick = tick
    s.doubt = min(s.doubt + 2, _MOST_DOUBT)


@stage
def _trusted(s: State, tick: int, convincing: bool) -> bool:
    """One bump of noise can look like a pulse, so after a disturbance it takes a run of them."""
    if s.doubt == 0:
        return True
    repeats = cycle_likeness(s, s.earlier_tick, s.pulse_tick, tick) > 1 - _MOST_MISFIT
    if (repeats and s.sign * skewness(s, s.earlier_tick, tick) > 0.2) or (
        convincing and s.doubt <= 2
    ):
        s.doubt -= 1
        return s.doubt <= 1
    if s.stray_count > _MOST_STRAYS:
        s.doubt = _MOST_DOUBT
    return False


@stage
def _doubt_pulse(s: State, tick: int) -> None:
    s.disturbed_tick = tick
    if s.stray_count <= _MOST_STRAYS:
        report_pulse(s, tick, NOISY)
    else:
        note_pulse(s, tick)


@stage
def _accept(s: State, tick: int, size: float, misfit: float) -> None:
    if s.good_tick == s.pulse_tick and tick - s.good_tick < LONGEST_INTERVAL:
        s.interval += _WEIGHT * (tick - s.good_tick - s.interval)
    s.strength *= 1 + _WEIGHT * (size - 1)
    s.misfit += _WEIGHT * (misfit - s.misfit)
    blend(s, tick, s.template, _WEIGHT)
    s.good_tick, s.stray_count = tick, 0
    report_pulse(s, tick, GOOD)
