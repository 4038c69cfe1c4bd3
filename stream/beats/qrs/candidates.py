"""Offer every bump of the envelope that could be a beat, and settle the plain cases."""

from vagal.stream.beats.kernel.compiling import inlined, stage
from vagal.stream.beats.kernel.lanes import LANES, RAMP, first_lane, larger, load
from vagal.stream.beats.kernel.resampling import due_index
from vagal.stream.beats.qrs.filters import BAND_LAG, ENVELOPE_LAG, average, highest, strongest
from vagal.stream.beats.qrs.samples import converter_steps
from vagal.stream.beats.qrs.state import WRAP, State, slot_of

FIRST_LOOK = 27  # ticks of `wave` after a candidate that each look at it may use
SECOND_LOOK = 90
FIRST_SIGHT = FIRST_LOOK - BAND_LAG - ENVELOPE_LAG  # the same for the envelope
REFRACTORY = 19

_ROUNDING = 1e-11  # of the signal's level: what the filters make of a constant


@stage
def _smallest_beat(s: State) -> float:
    return min(s.level, s.last_size, s.usual_size)


@inlined
def _bumps(s: State, first: int) -> int:
    """A bit for each tick from `first` at which the envelope peaks, late or large enough."""
    at = ((first - 4) & WRAP) + 4
    sizes, since = load(s.envelope, at), load(RAMP, 0) + (first - s.last_tick)
    worthy = (sizes >= 0.2 * _smallest_beat(s)) | (since >= 0.9 * s.interval)
    worthy &= since >= REFRACTORY
    if not worthy:
        return 0
    before = around = load(s.envelope, at - 1)
    for away in range(-4, 5):
        around = larger(around, load(s.envelope, at + away))
    return worthy & (before < sizes) & (sizes >= around)


@stage
def _is_flicker(s: State, size: float) -> bool:
    """Whether a converter that flickered by a count could have made the bump at the cursor."""
    if size >= 0.7 * s.least_step:
        return False
    now = due_index(s, max(s.judged_tick, s.cursor + FIRST_LOOK))
    least_step, still_index = converter_steps(s, slot_of(s, now) + 1)
    return size < 0.7 * least_step and still_index > due_index(s, s.cursor + 1)


@stage
def _is_candidate(s: State) -> bool:
    """Whether the bump at the cursor deserves a look. If so, set its `size` and `peak`."""
    at = s.cursor
    size = s.envelope[at & WRAP]
    if size <= _ROUNDING * abs(s.wave[(at + 9) & WRAP]) or _is_flicker(s, size):
        return False
    if size < 0.15 * highest(s, at - 12, at + 13):
        return False
    # Only a complex that stands clear of its background may be far smaller than the last ones.
    clearance = 2.0 if size < 0.25 * _smallest_beat(s) else 0.7
    if size < clearance * average(s, at - 24, at + FIRST_SIGHT):
        return False
    s.size, s.peak = size, strongest(s, at - 3, at + 4, at)
    return True


@stage
def next_candidate(s: State) -> bool:
    """Move the cursor to a candidate that can be judged now, or as far as the signal allows."""
    if s.waiting:
        s.judged_tick = s.cursor + SECOND_LOOK
        return s.judged_tick <= s.tick
    stop = s.tick - FIRST_LOOK + 1
    while s.cursor < stop:
        count = min(LANES, stop - s.cursor)
        bumps = _bumps(s, s.cursor) & ((1 << count) - 1)
        if not bumps:
            s.cursor += count
            continue
        s.cursor += first_lane(bumps)
        if _is_candidate(s):
            s.judged_tick = max(s.judged_tick, s.cursor + FIRST_LOOK)
            return True
        s.cursor += 1
    return False


@stage
def is_plain_beat(s: State) -> bool:
    """A usual beat, on time, on a quiet baseline: the network would only agree."""
    shape, at = s.shapes[s.dominant], s.cursor
    since = at - s.last_tick
    return (
        s.good_run >= 4
        and s.beat_count % 8 != 0  # keep the network's opinion of the shape fresh
        and shape.belief > 0.98
        and s.size > 0.5 * s.usual_size
        and shape.likeness > 0.96
        and 0.7 < s.size / shape.size < 1.4
        and max(36.0, 0.7 * s.interval) < since < 200
        and highest(s, s.last_tick + 14, at - 12) < 0.3 * s.size
        and highest(s, at + 13, at + FIRST_SIGHT) < 0.3 * s.size
    )
