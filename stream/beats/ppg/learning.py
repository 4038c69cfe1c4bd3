"""Recognise a train of pulses in the last seconds, and learn its polarity, size and shape."""

import math

from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.outbox import GOOD, NOISY
from vagal.stream.beats.ppg.state import MOST_LEARNED, SHAPE_BEFORE, SHAPE_LENGTH, State
from vagal.stream.beats.ppg.upstrokes import (
    ALONE,
    DECISION_LAG,
    LONGEST_INTERVAL,
    SHORTEST_INTERVAL,
    blend,
    cycle_likeness,
    is_upstroke,
    likeness,
    report_pulse,
    skewness,
    steepness,
)

_SPANS = (300, 400, 500, 650, 900)  # ticks; the shortest that holds enough pulses will do
_LEAST_COUNT = 4
_LEAST_SHARE = 0.5  # of the steepest upstroke
_LEAST_SKEWNESS = 0.15
_LEAST_LIKENESS = 0.8
_MISFIT = 0.15  # a cycle that repeats no better than this is no evidence
_MISFIT_ON_TIME = 0.28
_LEAST_EVIDENCE = 3.3
_TELLING_CYCLE = 60  # ticks; shorter cycles look alike by chance more easily
_LEAN_WEIGHT = 0.02  # per reading


@stage
def learn(s: State) -> None:
    stop = s.tick - DECISION_LAG + 1
    for span in _SPANS:
        first = stop - span
        if first < s.heard_tick:
            return
        skew = skewness(s, first, stop)
        if abs(skew) < _LEAST_SKEWNESS:
            continue
        sign = math.copysign(1.0, skew)
        count = _collect(s, first, stop, sign)
        if count >= _LEAST_COUNT and _evidence(s, count, abs(skew)) >= _LEAST_EVIDENCE:
            _adopt(s, count, sign)
            return


@stage
def watch_polarity(s: State) -> None:
    """Forget a pulse that was learned upside down."""
    if s.sign != 0 and s.tick - s.good_tick < 100:
        s.lean += _LEAN_WEIGHT * (s.sign * skewness(s, s.tick - 200, s.tick - 1) - s.lean)
        if s.lean < -_LEAST_SKEWNESS:
            s.sign = 0.0


@stage
def _collect(s: State, first: int, stop: int, sign: float) -> int:
    """Put the main upstrokes in `learned` and their mean shape in `trial`, and count them."""
    top, count = 0.0, 0
    for tick in range(first, stop):
        top = max(top, sign * steepness(s, tick))
    s.trial[:] = 0.0
    for tick in range(max(first, s.heard_tick + ALONE), stop):
        steep = sign * steepness(s, tick) > _LEAST_SHARE * top
        if steep and count < MOST_LEARNED and is_upstroke(s, tick, sign):
            s.learned[count] = tick
            count += 1
            blend(s, tick, s.trial, 1 / count)
    longest_wait = max(s.learned[0] - first, stop - s.learned[max(count - 1, 0)])
    return count if longest_wait < min(LONGEST_INTERVAL, 2 * (stop - first) / (count + 1)) else 0


@stage
def _evidence(s: State, count: int, skew: float) -> float:
    """Grows with each cycle that repeats the one before, and faster for a lopsided wave."""
    for i in range(count):
        if likeness(s, s.learned[i], s.trial) < _LEAST_LIKENESS:
            return 0.0
    total = 0.0
    for i in range(2, count):
        alike = cycle_likeness(s, s.learned[i - 2], s.learned[i - 1], s.learned[i])
        cycle = s.learned[i] - s.learned[i - 1]
        step = cycle / (s.learned[i - 1] - s.learned[i - 2])
        usual_misfit = _MISFIT_ON_TIME if abs(step - 1) < 0.12 and count > 5 else _MISFIT
        total += math.log(usual_misfit / (1.01 - alike)) * min(cycle / _TELLING_CYCLE, 1.0)
    return total * min(skew, 1.5)


@stage
def _adopt(s: State, count: int, sign: float) -> None:
    """Take the train as the usual pulse, and report late those of the last seconds."""
    s.sign = sign
    s.strength = s.misfit = s.lean = 0.0
    s.doubt = s.stray_count = 0
    s.good_tick = s.learned[count - 1]
    s.interval = (s.good_tick - s.learned[0]) / (count - 1)
    for i in range(SHAPE_LENGTH):
        s.template[i] = s.trial[i]
    for i in range(count):
        s.strength += sign * steepness(s, s.learned[i]) / count
        s.misfit += (1 - likeness(s, s.learned[i], s.template)) / count
    spacing = max(SHORTEST_INTERVAL, int(0.6 * s.interval))
    oldest = max(s.heard_tick + SHAPE_BEFORE, s.tick - _SPANS[-1])
    for tick in range(oldest, s.learned[0] - spacing):
        if tick - s.reported_tick > spacing and _is_clear_pulse(s, tick):
            report_pulse(s, tick, NOISY)
    for i in range(count):
        if s.learned[i] - s.reported_tick > spacing:
            report_pulse(s, s.learned[i], GOOD)


@stage
def _is_clear_pulse(s: State, tick: int) -> bool:
    size = s.sign * steepness(s, tick) / s.strength
    return 0.5 < size < 2 and is_upstroke(s, tick, s.sign) and likeness(s, tick, s.template) > 0.9
