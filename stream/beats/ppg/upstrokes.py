"""What makes an upstroke, how like a pulse it is, and when exactly it came."""

import math

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.outbox import post_beat
from vagal.stream.beats.kernel.resampling import TICK_HZ
from vagal.stream.beats.ppg.filters import RISE_LAG
from vagal.stream.beats.ppg.state import SHAPE_BEFORE, SHAPE_LENGTH, WRAP, State

ALONE = 14  # ticks on either side in which no rise is steeper
DECISION_LAG = ALONE + RISE_LAG
SHORTEST_INTERVAL = 22
LONGEST_INTERVAL = 250

_DRIFT_SPAN = 80


@stage
def is_upstroke(s: State, tick: int, sign: float) -> bool:
    rise = sign * s.rise[tick & WRAP]
    for away in range(1, ALONE + 1):
        if sign * s.rise[(tick - away) & WRAP] >= rise:
            return False
        if sign * s.rise[(tick + away) & WRAP] > rise:
            return False
    return True


@stage
def steepness(s: State, tick: int) -> float:
    """The rise at a tick, less that of the baseline."""
    end = tick + DECISION_LAG
    drift = (s.wave[end & WRAP] - s.wave[(end - _DRIFT_SPAN) & WRAP]) / _DRIFT_SPAN
    return s.rise[tick & WRAP] - drift


@stage
def _correlation(s: State, first: int, other: Floats, other_first: int, count: int) -> float:
    x = y = xx = yy = xy = 0.0
    for i in range(count):
        mine, theirs = s.slope[(first + i) & WRAP], other[(other_first + i) & WRAP]
        x += mine
        y += theirs
        xx += mine * mine
        yy += theirs * theirs
        xy += mine * theirs
    spread = (xx - x * x / count) * (yy - y * y / count)
    return (xy - x * y / count) / math.sqrt(spread) if spread > 0 else 0.0


@stage
def likeness(s: State, tick: int, shape: Floats) -> float:
    """How the slope around an upstroke correlates with a shape."""
    return _correlation(s, tick - SHAPE_BEFORE, shape, 0, SHAPE_LENGTH)


@stage
def cycle_likeness(s: State, first: int, second: int, third: int) -> float:
    """How the two cycles between three upstrokes correlate. The rhythm need not be regular."""
    shorter, longer = min(second - first, third - second), max(second - first, third - second)
    if shorter < SHORTEST_INTERVAL or longer > LONGEST_INTERVAL:
        return 0.0
    return _correlation(s, first - ALONE, s.slope, second - ALONE, shorter)


@stage
def skewness(s: State, first: int, stop: int) -> float:
    """Of the slope. A pulse rises faster than it falls; noise and sway have no such bias."""
    mean = (s.wave[stop & WRAP] - s.wave[first & WRAP]) / (stop - first)
    squares = cubes = 0.0
    for tick in range(first, stop):
        slope = s.slope[tick & WRAP] - mean
        squares += slope * slope
        cubes += slope * slope * slope
    return cubes / squares / math.sqrt(squares / (stop - first)) if squares > 0 else 0.0


@stage
def blend(s: State, tick: int, shape: Floats, weight: float) -> None:
    """Move a shape towards that of an upstroke, whatever its size."""
    size = abs(steepness(s, tick))
    for i in range(SHAPE_LENGTH):
        shape[i] += weight * (s.slope[(tick - SHAPE_BEFORE + i) & WRAP] / size - shape[i])


@stage
def report_pulse(s: State, tick: int, quality: int) -> None:
    before, at, after = s.rise[(tick - 1) & WRAP], s.rise[tick & WRAP], s.rise[(tick + 1) & WRAP]
    steepest = tick + 0.5 * (before - at + (at - after)) / (before - at - (at - after))
    post_beat(s, s.index, steepest * s.fs_hz / TICK_HZ, quality, False, False)
    s.reported_tick = tick
    note_pulse(s, tick)


@stage
def note_pulse(s: State, tick: int) -> None:
    s.earlier_tick, s.pulse_tick = s.pulse_tick, tick
    s.last_strength = abs(steepness(s, tick))
