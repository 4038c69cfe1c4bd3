"""Store the input, and note its gaps, its rails and the steps of its converter."""

import math

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.compiling import inlined, stage
from vagal.stream.beats.kernel.lanes import (
    LANES,
    RAMP,
    choose,
    lane_count,
    larger,
    largest,
    last_lane,
    load,
    magnitude,
    smaller,
    smallest,
    store,
)
from vagal.stream.beats.kernel.resampling import LARGEST_VALUE
from vagal.stream.beats.qrs.filters import BRIDGED_GAP_S
from vagal.stream.beats.qrs.quality import RAIL_S, is_on_rail
from vagal.stream.beats.qrs.state import State, slot_of

_ALL = 2**LANES - 1


@stage
def _take_one(s: State, value: float) -> None:
    """A gap holds the last value, and a long one leaves no step behind."""
    step = math.inf
    if abs(value) < LARGEST_VALUE:
        if s.gap_length > BRIDGED_GAP_S * s.fs_hz:
            s.offset += value - s.previous
            if abs(s.offset) > 1e9 * s.usual_height > 0:  # a wild value must not drown the ECG
                s.offset = 0.0
            s.heard_tick = s.tick
            s.still_length = 0
        s.gap_length = 0
        step, s.previous = abs(value - s.previous), value
        s.still_length = s.still_length + 1 if step == 0 else 0
    else:
        s.gap_length += 1
        s.missing_count += 1
    s.samples[s.filled], s.steps[s.filled] = s.previous - s.offset, step
    s.index, s.filled = s.index + 1, s.filled + 1


@inlined
def _take_lanes(s: State, values: Floats, at: int, stop: int, rail_length: int) -> int:
    """The same in lanes, while none is missing or could lie on a rail. Say where that ended."""
    first, offset, still_length, to_slot = at, s.offset, s.still_length, s.filled - at
    while at + LANES <= stop:
        now = load(values, at)
        steps = magnitude(now - load(values, at - 1))
        moving = steps > 0.0
        longest_still = still_length + LANES - lane_count(moving)
        if (magnitude(now) < LARGEST_VALUE) != _ALL or longest_still >= rail_length:
            break
        store(s.samples, to_slot + at, now - offset)
        store(s.steps, to_slot + at, steps)
        still_length = LANES - 1 - last_lane(moving) if moving else still_length + LANES
        at += LANES
    s.index, s.filled = s.index + at - first, to_slot + at
    s.previous, s.still_length = values[at - 1], still_length
    return at


@stage
def take_samples(s: State, values: Floats, at: int, stop: int) -> int:
    """Take a value, and as many more as later stages may treat alike. Say where that ended."""
    first, rail_length = at, int(RAIL_S * s.fs_hz)
    while True:
        if at > 0 and s.gap_length == 0:
            at = _take_lanes(s, values, at, stop, rail_length)
        if at == stop:
            return at
        ordinary = s.still_length + 1 < rail_length and abs(values[at]) < LARGEST_VALUE
        if at > first and not ordinary:
            return at
        _take_one(s, values[at])
        at += 1
        if s.still_length <= rail_length:
            s.railed = s.still_length == rail_length and is_on_rail(s)
        s.clipped_count += s.railed
        if s.gap_length > 0 or s.still_length >= rail_length:
            return at


@stage
def converter_steps(s: State, stop: int) -> tuple[float, int]:
    """`least_step` and `still_index`, counting this period's samples up to a slot."""
    slot = s.kept
    least = choose(0, load(s.steps, slot), s.least_step)
    stills = choose(0, least, -math.inf)
    while slot < stop:
        slots = load(RAMP, 0) + slot
        steps = choose(slots < stop, load(s.steps, slot), math.inf)
        least = smaller(least, choose(steps > 0.0, steps, math.inf))
        stills = choose(steps > 0.0, stills, slots)
        slot += LANES
    return smallest(least), int(larger(largest(stills) - slot_of(s, 0), float(s.still_index)))


@stage
def drop_samples(s: State) -> None:
    """Make room for the next reading period."""
    least_step, s.still_index = converter_steps(s, s.filled)
    s.least_step = 1.02 * least_step
    for slot in range(0, s.kept, LANES):
        store(s.samples, slot, load(s.samples, s.filled - s.kept + slot))
    s.filled = s.kept
