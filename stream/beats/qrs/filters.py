"""From input samples to three signals at the working rate, all without phase shift.

`wave` is the ECG below 36 Hz, `band` its QRS band (about 6-21 Hz), `envelope` the size of that.
"""

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.lanes import (
    LANES,
    Lanes,
    larger,
    largest,
    load,
    magnitude,
    smaller,
    smallest,
    store,
    total,
)
from vagal.stream.beats.kernel.outbox import CLIPPED, GOOD, MISSING
from vagal.stream.beats.kernel.resampling import (
    TICK_HZ,
    due_index,
    kaiser_taps,
    place_tick,
    reach_of,
    tap_sum,
)
from vagal.stream.beats.qrs.state import LOWPASS_LAG, RING, WRAP, State, slot_of

BAND_LAG = 5  # ticks by which each signal trails the one it is made from
ENVELOPE_LAG = 4
BRIDGED_GAP_S = 0.025
BAND_TAPS = np.array([-2, -5, -7, -3, 9, 16, 9, -3, -7, -5, -2]) / 32

_ENVELOPE_TAPS = np.array([1, 2, 3, 4, 4, 4, 3, 2, 1]) / 24
_EVERY_OTHER = np.array([1.0, 0.0] * (LANES // 2) + [0.0] * LANES)


def lowpass_taps(fs_hz: float) -> Floats:
    lowest_hum_hz = min(50.0, fs_hz - 60.0)  # 60 Hz folds down when sampled slowly
    return kaiser_taps(fs_hz, reach_of(LOWPASS_LAG, fs_hz), lowest_hum_hz - 14.0, 5.6)


@stage
def _store_round(ring: Floats, tick: int, values: Lanes) -> None:
    at = tick & WRAP
    store(ring, at, values)
    if at + RING < len(ring):
        store(ring, at + RING, values)


@stage
def _mark_fault(s: State, first: int) -> None:
    fault = CLIPPED if s.railed else GOOD
    if s.gap_length > BRIDGED_GAP_S * s.fs_hz:
        fault = MISSING
    if fault != s.last_fault:
        s.last_fault, s.fault_tick = fault, first
    if first < s.fault_tick + RING:  # after that the ring holds nothing else
        for tick in range(first, s.tick + 1):
            s.fault[(tick + LOWPASS_LAG) & WRAP] = fault


@stage
def _extend_wave(s: State, taps: Floats, first: int) -> None:
    count, at = s.tick + 1 - first, first & WRAP
    fs_hz, origin = s.fs_hz, float(slot_of(s, s.reach))
    for i in range(len(s.due_slots)):
        index, phase = place_tick(float(first) + float(i), fs_hz, len(taps))
        s.due_slots[i], s.due_phases[i] = origin + index, phase
    for i in range(count):
        s.wave[at + i] = tap_sum(taps, s.due_phases[i], s.samples, s.due_slots[i])
    for i in range(RING, at + count):
        s.wave[i - RING] = s.wave[i]
    for i in range(at, min(at + count, len(s.wave) - RING)):
        s.wave[i + RING] = s.wave[i]


@stage
def filter_ticks(s: State, taps: Floats) -> None:
    """Make every tick that the samples complete.

    `band` and `envelope` are made in whole lanes. Those past the newest tick hold nonsense until
    they are made again, so nothing may depend on them.
    """
    first = s.tick + 1
    s.tick = int((s.index + 1 - s.reach) * TICK_HZ / s.fs_hz) + 1
    while due_index(s, s.tick) > s.index:
        s.tick -= 1
    _mark_fault(s, first)
    _extend_wave(s, taps, first)
    for tick in range((first - BAND_LAG) & -LANES, s.tick - BAND_LAG + 1, LANES):
        at = (tick - BAND_LAG) & WRAP
        sums = BAND_TAPS[0] * load(s.wave, at)
        for i in range(1, 2 * BAND_LAG + 1):
            sums += BAND_TAPS[i] * load(s.wave, at + i)
        _store_round(s.band, tick, sums)
    lag = BAND_LAG + ENVELOPE_LAG
    for tick in range((first - lag) & -LANES, s.tick - lag + 1, LANES):
        at = (tick - ENVELOPE_LAG) & WRAP
        sums = _ENVELOPE_TAPS[0] * magnitude(load(s.band, at))
        for i in range(1, 2 * ENVELOPE_LAG + 1):
            sums += _ENVELOPE_TAPS[i] * magnitude(load(s.band, at + i))
        _store_round(s.envelope, tick, sums)


@stage
def highest(s: State, first: int, stop: int) -> float:
    """The top of the envelope over a range of ticks."""
    if stop - first < LANES:
        top = 0.0
        for tick in range(first, stop):
            top = larger(top, s.envelope[tick & WRAP])
        return top
    tops = load(s.envelope, (stop - LANES) & WRAP)
    while first < stop - LANES:
        tops = larger(tops, load(s.envelope, first & WRAP))
        first += LANES
    return largest(tops)


@stage
def average(s: State, first: int, stop: int) -> float:
    """The mean of the envelope, which is smooth enough to be read at every other tick."""
    count = (stop - first + 1) // 2
    rest = 2 * count % LANES
    sums = load(s.envelope, (first + 2 * count - rest) & WRAP) * load(_EVERY_OTHER, LANES - rest)
    while first + LANES <= stop + 1:
        sums += load(s.envelope, first & WRAP) * load(_EVERY_OTHER, 0)
        first += LANES
    return total(sums) / count


@stage
def strongest(s: State, first: int, stop: int, best: int) -> int:
    """The tick at which the band is furthest from zero: `best`, unless the range beats it."""
    top = abs(s.band[best & WRAP])
    for tick in range(first, stop):
        size = abs(s.band[tick & WRAP])
        best, top = tick if size > top else best, larger(size, top)
    return best


@stage
def extremes(values: Floats, first: int, count: int) -> tuple[float, float]:
    """The highest and the lowest of at least `LANES` values."""
    highs = lows = load(values, first + count - LANES)
    for at in range(first, first + count - LANES, LANES):
        highs, lows = larger(highs, load(values, at)), smaller(lows, load(values, at))
    return largest(highs), smallest(lows)
