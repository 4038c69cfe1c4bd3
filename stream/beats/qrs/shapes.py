"""Learn the person's few beat shapes, and time each beat by sliding its shape over it.

The whole complex sets the time, so it cannot hop between an R and an S of equal height.
"""

import math

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.lanes import (
    LANES,
    Lanes,
    larger,
    load,
    store,
    total,
)
from vagal.stream.beats.qrs.filters import extremes, strongest
from vagal.stream.beats.qrs.network import BELIEF, BROAD
from vagal.stream.beats.qrs.state import (
    SHAPE_COUNT,
    SHAPE_REACH,
    SHAPE_ROOM,
    SHAPE_TICKS,
    USUAL,
    WRAP,
    State,
)

MAX_SHIFT = 6  # ticks from the candidate's peak

# Weights for the lanes of a shape. Past its end they are zero, and must be applied first.
_INSIDE = 1.0 * (np.arange(SHAPE_ROOM) < SHAPE_TICKS)
_TAPER = np.minimum(1.0, 2 * np.resize(np.hanning(SHAPE_TICKS + 2)[1:-1], SHAPE_ROOM)) * _INSIDE
_MARGIN = 3  # ticks at each end whose sharp part is not compared
_CORE = 1.0 * (np.arange(2 * LANES) < SHAPE_TICKS - 2 * _MARGIN)
_TINY = 1e-300


@stage
def frame_window(s: State, peak: int, last_known: int) -> None:
    """Take the complex at `peak` as the one to fit shapes to."""
    first = peak - SHAPE_REACH - MAX_SHIFT
    for i in range(0, len(s.window), LANES):
        store(s.window, i, load(s.band, (first + i) & WRAP))
    for i in range(last_known + 1 - first, SHAPE_TICKS + 2 * MAX_SHIFT):
        s.window[i] = s.band[last_known & WRAP]


@stage
def _best_lag(s: State, band: Floats) -> int:
    """Fill `scores`, and find their highest crest. 0 if they have none."""
    early = _TAPER[0] * band[0] * load(s.window, 0)
    late = _TAPER[0] * band[0] * load(s.window, LANES)
    for i in range(1, SHAPE_TICKS):
        early += _TAPER[i] * band[i] * load(s.window, i)
        late += _TAPER[i] * band[i] * load(s.window, i + LANES)
    store(s.scores, 0, early)
    store(s.scores, LANES, late)
    best, top = 0, 0.0
    for lag in range(1, 2 * MAX_SHIFT):
        here = s.scores[lag]
        crest = here if here >= larger(s.scores[lag - 1], s.scores[lag + 1]) else 0.0
        best, top = lag if crest > top else best, larger(crest, top)
    return best


@stage
def fit_shape(s: State, slot: int) -> None:
    """Set the `likeness` and `shift` of one shape for the complex in the window."""
    shape = s.shapes[slot]
    shape.likeness = shape.shift = 0.0
    best = _best_lag(s, shape.band) if shape.count else 0
    if best == 0:
        return
    left, top, right = s.scores[best - 1], s.scores[best], s.scores[best + 1]
    # A cosine through three points finds the top of a band-limited peak; a parabola is biased.
    cosine = max(-0.9, min(0.999, (left + right) / (2 * top)))
    slant = (right - left) / (2 * top * math.sqrt(1 - cosine * cosine))
    own = other = 0.0 * load(_TAPER, 0)
    for i in range(0, SHAPE_ROOM, LANES):
        own += load(_TAPER, i) * load(shape.band, i) * load(shape.band, i)
        other += load(_TAPER, i) * load(s.window, best + i) * load(s.window, best + i)
    scaled = top * math.sqrt((1 + slant * slant) / (total(own) + _TINY))
    shape.likeness = min(1.0, scaled / math.sqrt(total(other) + _TINY))
    shape.shift = best - MAX_SHIFT + max(-0.6, min(0.6, math.atan(slant) / math.acos(cosine)))


@stage
def wave_likeness(s: State, slot: int) -> float:
    """Correlation with a fitted shape, slow parts included."""
    shape = s.shapes[slot]
    first = (s.peak + math.floor(shape.shift + 0.5) - SHAPE_REACH) & WRAP
    origin, scale = s.wave[s.peak & WRAP], 1 / s.size
    xs = ys = xx = yy = xy = 0.0 * load(_INSIDE, 0)
    for i in range(0, SHAPE_ROOM, LANES):
        x, y = (load(s.wave, first + i) - origin) * load(_INSIDE, i) * scale, load(shape.wave, i)
        xs, ys, xx, yy, xy = xs + x, ys + y, xx + x * x, yy + y * y, xy + x * y
    sum_x, sum_y = total(xs), total(ys)
    spread = (total(xx) - sum_x * sum_x / SHAPE_TICKS) * (total(yy) - sum_y * sum_y / SHAPE_TICKS)
    return (total(xy) - sum_x * sum_y / SHAPE_TICKS) / math.sqrt(max(spread, 1e-9))


@stage
def bend(wave: Floats, first: int) -> Lanes:
    """The sharp part of a wave, of which motion has the least."""
    before = (first - 1) & WRAP
    return 2 * load(wave, before + 1) - load(wave, before) - load(wave, before + 2)


@stage
def sharp_likeness(s: State, slot: int) -> tuple[float, float]:
    """Correlation of the sharp parts with a fitted shape's, and their size against its."""
    shape = s.shapes[slot]
    whole = math.floor(shape.shift)
    first, part = s.peak + whole - SHAPE_REACH + _MARGIN, shape.shift - whole
    xx = yy = xy = 0.0 * load(_CORE, 0)
    for i in range(0, len(_CORE), LANES):
        x = (1 - part) * bend(s.wave, first + i) + part * bend(s.wave, first + i + 1)
        x, y = x * load(_CORE, i) * (1 / s.size), bend(shape.wave, _MARGIN + i) * load(_CORE, i)
        xx, yy, xy = xx + x * x, yy + y * y, xy + x * y
    mine, its, shared = total(xx) + 1e-9, total(yy) + 1e-9, total(xy) + 1e-9
    gain = shared / its * s.size / shape.size if shape.count else 0.0
    return shared / math.sqrt(mine * its), gain


@stage
def likest_shape(s: State) -> int:
    """The fitted shape most like the candidate, with a lean to the dominant one."""
    best, top = s.dominant, s.shapes[s.dominant].likeness + 0.12
    for slot in range(SHAPE_COUNT):
        if s.shapes[slot].likeness > top:
            best, top = slot, s.shapes[slot].likeness
    return best


@stage
def _crest(left: float, middle: float, right: float) -> float:
    """How far from the middle of three values their extreme lies, up to half a tick."""
    bend = max(abs(2 * middle - left - right), _TINY)
    return max(-0.5, min(0.5, math.copysign(0.5, middle) * (right - left) / bend))


@stage
def place_beat(s: State, slot: int) -> float:
    """Ticks from the candidate's peak to the beat's time."""
    if s.shapes[s.dominant].likeness > 0.7:  # one ruler for all that resemble the usual beat
        return s.shapes[s.dominant].shift
    if s.shapes[slot].likeness > 0.7:
        return s.shapes[slot].shift
    return _crest(s.band[(s.peak - 1) & WRAP], s.band[s.peak & WRAP], s.band[(s.peak + 1) & WRAP])


@stage
def _blend(s: State, slot: int, shift: float, rate: float) -> None:
    """Move a shape towards the beat, read between ticks by cubic interpolation."""
    shape = s.shapes[slot]
    whole = math.floor(shift)
    t = shift - whole
    cubic = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    first = (s.peak + whole - SHAPE_REACH - 1) & WRAP
    origin, scale = s.wave[s.peak & WRAP], 1 / s.size
    for i in range(0, SHAPE_ROOM, LANES):
        band, wave = cubic[0] * load(s.band, first + i), cubic[0] * load(s.wave, first + i)
        for k in range(1, 4):
            band += cubic[k] * load(s.band, first + i + k)
            wave += cubic[k] * load(s.wave, first + i + k)
        band, wave = band * load(_INSIDE, i) * scale, (wave - origin) * load(_INSIDE, i) * scale
        store(shape.band, i, load(shape.band, i) + rate * (band - load(shape.band, i)))
        store(shape.wave, i, load(shape.wave, i) + rate * (wave - load(shape.wave, i)))


@stage
def learn_usual(s: State) -> None:
    """Keep what a trusted beat of the dominant shape is like, to judge noise and silence by."""
    high, low = extremes(s.wave, (s.peak - SHAPE_REACH) & WRAP, SHAPE_TICKS)
    if s.usual_size == 0:
        s.usual_size, s.usual_height = s.size, high - low
    # Lone P waves taken for beats must not become the standard before the mistake is seen.
    shrunk = s.size < 0.5 * s.usual_size
    rate = 1 / 64 if shrunk else 1 / 8
    s.usual_size += rate * (min(s.size, 2 * s.usual_size) - s.usual_size)
    s.usual_height += rate * (min(high - low, 2 * s.usual_height) - s.usual_height)
    if shrunk or s.plain_tick == s.cursor:
        return
    usual, dominant = s.shapes[USUAL], s.shapes[s.dominant]
    usual.count, usual.size = dominant.count, dominant.size
    for i in range(SHAPE_TICKS):
        usual.band[i], usual.wave[i] = dominant.band[i], dominant.wave[i]
    p_peak = strongest(s, max(s.cursor - 28, s.last_tick + 13), s.cursor - 13, s.cursor - 13)
    p_size, rate = s.envelope[p_peak & WRAP], 1 / 3 if s.p_size > 0 else 1.0
    if p_size > 2 * s.p_size > 0:  # more likely a jolt than a P wave
        rate *= (2 * s.p_size / p_size) ** 2
    s.p_size += rate * (p_size - s.p_size)
    s.p_band += rate * (s.band[p_peak & WRAP] - s.p_band)


@stage
def learn_shape(s: State, slot: int, shift: float, odd: bool) -> None:
    """Add the beat to the shape it resembles, or let it replace the rarest."""
    if odd and slot == s.dominant:
        slot = (slot + 1) % SHAPE_COUNT
        for other in range(SHAPE_COUNT):
            if other != s.dominant and s.shapes[other].likeness > s.shapes[slot].likeness:
                slot = other
    if s.shapes[slot].likeness > 0.8:
        band = s.shapes[slot].band  # drawing the shape to its own crest keeps it from drifting
        shift = s.shapes[slot].shift
        shift += _crest(band[SHAPE_REACH - 1], band[SHAPE_REACH], band[SHAPE_REACH + 1])
    else:
        slot = (s.dominant + 1) % SHAPE_COUNT
        for other in range(SHAPE_COUNT):
            if other != s.dominant and s.shapes[other].weight < s.shapes[slot].weight:
                slot = other
        s.shapes[slot].count, s.shapes[slot].weight = 0, 0.0
    shape = s.shapes[slot]
    shape.count += 1
    trust = 1.0 if s.good_run > 0 else 0.3
    shape.weight += trust
    rate = max(1 / shape.count, trust / 16)
    _blend(s, slot, shift, rate)
    shape.size += max(rate, trust / 8) * (s.size - shape.size)
    if s.plain_tick != s.cursor:
        shape.belief += max(rate, trust / 5) * (s.outputs[BELIEF] - shape.belief)
        shape.broad += max(rate, trust / 5) * (s.outputs[BROAD] - shape.broad)
    shape.early += rate * ((s.cursor - s.last_tick < 0.87 * s.last_interval) - shape.early)

    # Ventricular beats can be the more common, but they are also the broader and the earlier.
    top, dominant = 0.0, s.dominant
    for other in range(SHAPE_COUNT):
        shape = s.shapes[other]
        shape.weight *= 1 - 0.03 * trust
        claim = shape.weight * (1 - 0.7 * shape.broad) * (1 - 0.7 * shape.early)
        claim *= 1.2 if other == s.dominant else 1.0
        if claim > top:
            top, dominant = claim, other
    s.dominant = dominant
