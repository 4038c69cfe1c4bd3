"""Describe a candidate to the network, free of gain, offset and polarity.

Any change here needs new weights: run `python -m tests.scripts.train_beat_networks`.
"""

import math

from vagal.stream.beats.kernel.compiling import inlined, stage
from vagal.stream.beats.kernel.lanes import LANES, larger, largest, magnitude
from vagal.stream.beats.kernel.outbox import MISSING
from vagal.stream.beats.qrs.candidates import FIRST_LOOK, FIRST_SIGHT, SECOND_LOOK
from vagal.stream.beats.qrs.filters import BAND_LAG, ENVELOPE_LAG, average, highest
from vagal.stream.beats.qrs.network import BEAT_INPUTS, put
from vagal.stream.beats.qrs.shapes import (
    bend,
    fit_shape,
    frame_window,
    likest_shape,
    sharp_likeness,
    wave_likeness,
)
from vagal.stream.beats.qrs.state import SHAPE_COUNT, USUAL, WRAP, State

_SECOND_SIGHT = SECOND_LOOK - BAND_LAG - ENVELOPE_LAG


@stage
def _put_size(s: State, size: float) -> None:
    """A size against the candidate's: -1 for none, 0 for equal, 1 for far larger."""
    put(s, (size - s.size) / (size + s.size))


@stage
def _put_ratio(s: State, a: float, b: float) -> None:
    put(s, max(-4.0, min(4.0, math.log(a / b))) if b > 0 else 0.0)


@inlined
def _put_slopes(s: State, first: int, stop: int, step: int) -> None:
    scale = math.copysign(1 / s.size, s.band[s.peak & WRAP]) / math.sqrt(step)
    at, count = (s.peak + first) & WRAP, (stop - first) // step
    inputs = s.inputs[s.input_count :]
    for i in range(count):
        slope = (s.wave[at + (i + 1) * step] - s.wave[at + i * step]) * scale
        inputs[i] = slope / (1 + 0.5 * abs(slope))
    s.input_count += count


@stage
def _put_tops(s: State, first: int, stop: int, step: int) -> None:
    for tick in range(s.cursor + first, s.cursor + stop, step):
        _put_size(s, highest(s, tick, tick + step))


@stage
def _put_sharpness(s: State, first: int, stop: int) -> None:
    """Over at least `LANES` ticks."""
    tops = magnitude(bend(s.wave, s.cursor + stop - LANES))
    for tick in range(s.cursor + first, s.cursor + stop - LANES, LANES):
        tops = larger(tops, magnitude(bend(s.wave, tick)))
    _put_size(s, 2 * largest(tops))


@stage
def _put_top_near(s: State, away: float, sight: int) -> None:
    tick = s.cursor + int(max(-300.0, away))
    if tick + 5 > s.cursor + sight:
        put(s, 0.0)
    else:
        _put_size(s, highest(s, tick - 4, tick + 5))


@stage
def _put_rhythm(s: State) -> None:
    since = float(min(s.cursor - s.last_tick, 600))
    _put_ratio(s, since, 60.0)
    _put_ratio(s, since, s.interval)
    _put_ratio(s, since, s.last_interval)
    put(s, min(since, 60.0) / 30)
    put(s, min(abs(since / s.interval - 1), 0.5))
    put(s, min(abs((since + s.last_interval) / s.interval - 2), 0.5))
    put(s, s.irregularity)
    cycles = min((s.cursor - s.sure_tick) / s.sure_interval, 6.5)
    put(s, abs(cycles - max(1, math.floor(cycles + 0.5))))
    put(s, cycles / 3)
    _put_ratio(s, since, s.sure_interval)
    put(s, math.sqrt(s.sure_irregularity))
    put(s, s.spoilt)
    put(s, min(s.beat_count, 8) / 8)
    put(s, min(s.cursor - s.heard_tick, 200) / 200)
    put(s, s.last_belief)
    put(s, s.belief)
    put(s, min(s.good_run, 4) / 4 - min(s.poor_run, 4) / 4)
    _put_ratio(s, s.size, s.level)
    _put_ratio(s, s.size, s.last_size)
    _put_ratio(s, s.size, s.usual_size)
    # A T wave also followed the beat before, and a beat also came one interval ago.
    _put_top_near(s, -s.last_interval, FIRST_SIGHT)
    _put_top_near(s, -s.interval, FIRST_SIGHT)


@stage
def _put_likeness(s: State) -> None:
    slot = likest_shape(s)
    usual, likest = s.shapes[s.dominant], s.shapes[slot]
    total_weight = 1.0
    for other in range(SHAPE_COUNT):
        total_weight += s.shapes[other].weight
    for shape in (usual, likest):
        put(s, math.sqrt(1 - shape.likeness))
        put(s, shape.weight / total_weight)
        put(s, shape.broad)
        _put_ratio(s, s.size, shape.size)
    for fitted in (s.dominant, slot):
        put(s, wave_likeness(s, fitted))
        likeness, gain = sharp_likeness(s, fitted)
        put(s, likeness)
        put(s, gain / (1 + abs(gain)))
    # Small and like the usual beat is a loss of gain; small and like its P wave is a block.
    put(s, math.sqrt(1 - s.shapes[USUAL].likeness))
    put(s, wave_likeness(s, USUAL))
    put(s, sharp_likeness(s, USUAL)[0])
    _put_ratio(s, s.size, s.p_size)
    put(s, abs(s.size - s.p_size) / (s.size + s.p_size))
    put(s, s.p_band / (abs(s.p_band) + s.size) * math.copysign(1.0, s.band[s.peak & WRAP]))
    put(s, likest.belief)
    put(s, likest.early)
    put(s, math.sqrt(1 - s.last_likeness))
    put(s, math.sqrt(max(0.0, 1 - s.likeness)))


@stage
def _put_sequel(s: State) -> None:
    """What followed the candidate, for a second look."""
    at = s.cursor
    since = float(min(at - s.last_tick, 600))
    put(s, 1.0)
    _put_tops(s, FIRST_SIGHT, _SECOND_SIGHT, 7)
    _put_slopes(s, 24, 44, 4)
    _put_size(s, average(s, at + FIRST_SIGHT, at + _SECOND_SIGHT))
    _put_top_near(s, s.sure_interval, _SECOND_SIGHT)
    _put_top_near(s, s.sure_interval - since, _SECOND_SIGHT)
    _put_top_near(s, 2 * s.sure_interval - since, _SECOND_SIGHT)
    for first in range(26, SECOND_LOOK - 16, 15):
        _put_sharpness(s, first, first + 15)
    # The best rival for the place of next beat, nearby and further on.
    usual = s.shapes[s.dominant]
    likeness, shift = usual.likeness, usual.shift
    for first, stop in ((at + 8, at + 36), (at + 36, at + 72)):
        rival = first
        for tick in range(first, stop):
            if s.envelope[tick & WRAP] > s.envelope[rival & WRAP]:
                rival = tick
        frame_window(s, rival, at + SECOND_LOOK - BAND_LAG)
        fit_shape(s, s.dominant)
        put(s, math.sqrt(1 - usual.likeness))
        put(s, min(abs((since + rival - at) / s.sure_interval - 1), 0.5))
    usual.likeness, usual.shift = likeness, shift


@stage
def describe(s: State, second_look: bool) -> None:
    """Fill `inputs` for the candidate, to which every shape has been fitted."""
    at = s.cursor
    s.input_count = 0
    _put_slopes(s, -36, -12, 3)
    _put_slopes(s, -12, 12, 1)
    _put_slopes(s, 12, 24, 2)
    _put_tops(s, -202, -42, 20)
    _put_tops(s, -42, FIRST_SIGHT, 5)
    _put_size(s, 2 * average(s, at - 40, at - 8))
    _put_size(s, 2 * average(s, at - 110, at - 40))
    _put_size(s, 2 * average(s, at - 250, at - 110))
    for first, stop in ((-70, -30), (-30, -6), (-6, 7), (7, 16), (16, FIRST_LOOK - 1)):
        _put_sharpness(s, first, stop)
    missing_before = missing_after = 0
    for away in range(0, FIRST_LOOK, 3):
        missing_before += s.fault[(at - away) & WRAP] == MISSING
        missing_after += s.fault[(at + away) & WRAP] == MISSING
    put(s, missing_before / 9)
    put(s, missing_after / 9)
    _put_rhythm(s)
    _put_likeness(s)
    if second_look:
        _put_sequel(s)
    for i in range(s.input_count, BEAT_INPUTS):
        s.inputs[i] = 0.0
