"""Recognise ventricular flutter and fibrillation: a large, fast wave that never rests."""

import math

import numpy as np

from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.lanes import LANES, RAMP, choose, load, magnitude, store, total
from vagal.stream.beats.qrs.filters import BAND_LAG, ENVELOPE_LAG, average, highest
from vagal.stream.beats.qrs.network import Networks, evaluate, put
from vagal.stream.beats.qrs.shapes import bend
from vagal.stream.beats.qrs.state import WRAP, State

WINDOW_TICKS = 300

_COUNT = WINDOW_TICKS // 2
_TINY = 1e-300


@stage
def _could_be(s: State, newest: int) -> bool:
    if s.tick - max(s.plain_tick + 50, s.heard_tick + 100) < 150:
        return False
    mean = average(s, newest - 200, newest)
    return mean > 0.05 * s.usual_size and mean > 0.22 * highest(s, newest - 200, newest)


@stage
def _extract_slow_wave(s: State, newest: int) -> float:
    """Fill `slow_wave` with the window above 1 Hz, at half rate and unit power; return its size."""
    first = newest - WINDOW_TICKS
    baseline, power = s.wave[(first - 30) & WRAP], _TINY
    for i in range(-15, _COUNT):
        value = 0.5 * (s.wave[(first + 2 * i) & WRAP] + s.wave[(first + 2 * i + 1) & WRAP])
        baseline = 0.85 * baseline + 0.15 * value
        if i >= 0:
            s.slow_wave[i] = value - baseline
            power += (value - baseline) * (value - baseline)
    size = math.sqrt(power / _COUNT)
    scale = 1 / size
    for i in range(_COUNT):
        s.slow_wave[i] *= scale
    return size


@stage
def _is_muscle(s: State, newest: int, size: float) -> bool:
    """Whether the wave is rich above 15 Hz, as movement is and a fibrillating heart is not."""
    powers = 0.0 * load(RAMP, 0)
    for tick in range(newest - WINDOW_TICKS, newest, LANES):
        sharp = 2 * bend(s.wave, tick) - bend(s.wave, tick - 1) - bend(s.wave, tick + 1)
        sharp = choose(load(RAMP, 0) < newest - tick, sharp, 0.0)
        powers += sharp * sharp
    # Held against the usual beat too, so that ordinary noise cannot hide a small fibrillation.
    return math.sqrt(total(powers) / WINDOW_TICKS) > max(0.55 * size, 0.3 * s.usual_height)


@stage
def _describe(s: State, newest: int, size: float) -> None:
    x = s.slow_wave
    s.input_count = 0
    for lag in range(1, 25, LANES):  # zeros follow the wave
        evens, odds = x[0] * load(x, lag), x[1] * load(x, lag + 1)
        for i in range(2, _COUNT, 2):
            evens, odds = evens + x[i] * load(x, i + lag), odds + x[i + 1] * load(x, i + 1 + lag)
        store(s.scores, 0, evens + odds)
        for i in range(LANES):
            put(s, s.scores[i] / (_COUNT - lag - i))
    sizes = cubes = fourths = slopes = slope_squares = slope_fourths = 0.0 * load(RAMP, 0)
    for i in range(1, _COUNT, LANES):
        value = load(x, i)
        slope = choose(load(RAMP, 0) < _COUNT - i, magnitude(value - load(x, i - 1)), 0.0)
        square, slope_square = value * value, slope * slope
        sizes, cubes = sizes + magnitude(value), cubes + square * value
        fourths, slopes = fourths + square * square, slopes + slope
        slope_squares += slope_square
        slope_fourths += slope_square * slope_square
    spread, skew, peakedness = total(sizes) + 1e-12, total(cubes) + 1e-12, total(fourths) + 1e-12
    slope_1, slope_2 = total(slopes) + 1e-12, total(slope_squares) + 1e-12
    slope_4 = total(slope_fourths) + 1e-12
    put(s, spread / _COUNT)
    put(s, min(abs(skew) / _COUNT, 3.0))
    put(s, math.log(peakedness / _COUNT))
    put(s, slope_1 / math.sqrt(slope_2 * _COUNT))
    put(s, math.log(slope_4 * _COUNT / (slope_2 * slope_2)))
    for first in range(0, _COUNT, _COUNT // 3):
        share = 0.0
        for i in range(_COUNT // 3):
            share += abs(x[np.uint64(first + i)])
        put(s, share / spread)
        start = newest - WINDOW_TICKS + 2 * first
        mean = average(s, start, start + WINDOW_TICKS // 3)
        put(s, mean / (mean + size))
        put(s, mean / (highest(s, start, start + WINDOW_TICKS // 3) + _TINY))
    put(s, size / (size + s.usual_size))
    put(s, 1.0 if s.usual_size > 0 else 0.0)


@stage
def watch_fibrillation(s: State, networks: Networks, trace: np.ndarray) -> None:
    """Update the running probability, once in every reading period."""
    newest, probability = s.tick - BAND_LAG - ENVELOPE_LAG, 0.0
    if _could_be(s, newest):
        size = _extract_slow_wave(s, newest)
        muscle = _is_muscle(s, newest, size)
        if not muscle or len(trace):  # training learns from muscle too
            _describe(s, newest, size)
            layers = (networks.fibrillation_0, networks.fibrillation_1, networks.fibrillation_2)
            evaluate(s, layers, newest, trace)
            probability = 0.0 if muscle else s.outputs[0]
    s.fibrillation += 0.3 * (probability - s.fibrillation)
    onset = 0.6 if s.usual_size > 0 else 0.9  # with no heart seen yet, it may be any signal
    s.fibrillating = s.fibrillation > (0.25 if s.fibrillating else onset)
