"""Decide each candidate in turn, and keep the history that the next is judged against."""

from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.outbox import post_beat
from vagal.stream.beats.kernel.resampling import TICK_HZ, due_index
from vagal.stream.beats.qrs.candidates import FIRST_LOOK, is_plain_beat
from vagal.stream.beats.qrs.filters import BAND_LAG, average
from vagal.stream.beats.qrs.network import BELIEF, BROAD, ODD, SPOILT
from vagal.stream.beats.qrs.quality import grade_beat
from vagal.stream.beats.qrs.shapes import (
    fit_shape,
    frame_window,
    learn_shape,
    learn_usual,
    likest_shape,
    place_beat,
)
from vagal.stream.beats.qrs.state import USUAL, State

_SURE_NOT, _SURE = 0.04, 0.92  # between these, a candidate waits for a second look
_LONG_SILENCE = 300  # ticks after which a false beat would hide an asystole
_HISS = 0.05  # of the usual beat's size


@stage
def _remember(s: State, belief: float, likeness: float) -> None:
    s.beat_count += 1
    rate = max(1 / s.beat_count, 1 / 6)
    since = float(s.cursor - s.last_tick)
    if since < 300 and s.last_tick >= s.heard_tick:
        change = min(abs(since - s.last_interval) / s.interval, 0.5)
        s.irregularity += rate * (change - s.irregularity)
        s.interval += max(rate, 1 / 5) * (min(since, 1.6 * s.interval) - s.interval)
        s.last_interval = since
    if belief > _SURE:
        if s.sure_tick == s.last_tick >= s.heard_tick and since < 300:
            miss = min(since, 1.6 * s.sure_interval) - s.sure_interval
            pace = rate if s.good_run > 0 else rate / 3
            s.sure_interval += pace * miss
            s.sure_irregularity += pace / 2 * (abs(miss) / s.sure_interval - s.sure_irregularity)
        s.sure_tick = s.cursor
    s.level += rate * ((min(s.size, 2 * s.level) if s.level > 0 else s.size) - s.level)
    s.likeness += rate * (likeness - s.likeness)
    s.belief += rate * (belief - s.belief)
    s.last_tick, s.last_size, s.last_belief, s.last_likeness = s.cursor, s.size, belief, likeness


@stage
def _accept(s: State, slot: int) -> None:
    belief, broad = float(s.outputs[BELIEF]), float(s.outputs[BROAD])
    likeness = s.shapes[s.dominant].likeness
    odd = s.outputs[ODD] > 0.5
    shift = place_beat(s, slot)
    # Noise comes in spells, so a beat that looks clean in the middle of one is not trusted.
    s.spoilt += (s.outputs[SPOILT] - s.spoilt) / 5
    quiet = s.outputs[SPOILT] < 0.5 and s.spoilt < 0.3
    # Tall P waves can look like noise, but noise would not let the beats be this much alike.
    uniform = s.beat_count >= 8 and min(likeness, s.likeness) > 0.98
    # Nor may shapes learnt in a spell of noise be held against the usual beat when it returns.
    s.usual_run = s.usual_run + 1 if s.shapes[USUAL].likeness > 0.98 else 0
    quality = grade_beat(s, s.usual_run >= 4 or (belief > 0.7 and (quiet or uniform)))
    position = max(0.0, s.peak + shift) * s.fs_hz / TICK_HZ
    post_beat(s, due_index(s, s.judged_tick), position, quality, broad > 0.5, odd)
    if s.good_run >= 3 and (quiet or uniform) and likeness > 0.85 and s.belief > 0.9 and not odd:
        learn_usual(s)
    learn_shape(s, slot, shift, odd)
    _remember(s, belief, likeness)


@stage
def _is_like_p_wave(s: State) -> bool:
    small = s.size < min(0.45 * s.usual_size, 0.6 * s.last_size, 1.8 * s.p_size)
    return small and s.shapes[USUAL].likeness < 0.97


@stage
def _belief_needed(s: State, clear: bool) -> float:
    """The bar is low where a miss could raise an asystole, and high where a beat could hide one."""
    silence = s.cursor - max(s.last_tick, s.heard_tick)
    sizeable = s.size > 0.6 * s.usual_size > 0
    if sizeable and clear and silence > 40 and s.shapes[USUAL].likeness > 0.97:
        return 0.0 if s.shapes[USUAL].likeness > 0.985 else 0.1
    if s.size < _HISS * s.usual_size and not clear:  # the network cannot rule out every such bump
        return 1.0
    if _is_like_p_wave(s) and silence > 0.7 * s.sure_interval:
        return 0.97
    unsupported = (silence > _LONG_SILENCE and not sizeable) or (s.beat_count == 0 and not clear)
    return 0.8 if unsupported else 0.42


@stage
def judge_if_plain(s: State) -> bool:
    """Put the verdict on a plain beat in `outputs`. Fit any other candidate to every shape."""
    frame_window(s, s.peak, s.cursor + FIRST_LOOK - BAND_LAG)
    fit_shape(s, s.dominant)
    if is_plain_beat(s):
        shape = s.shapes[s.dominant]
        s.outputs[BELIEF], s.outputs[BROAD] = shape.belief, shape.broad
        s.outputs[SPOILT] = s.outputs[ODD] = 0.0
        s.plain_tick = s.cursor
        return True
    for other in range(USUAL + 1):
        if other != s.dominant:
            fit_shape(s, other)
    return False


@stage
def settle(s: State) -> None:
    """Act on the verdict: wait for a second look, or accept or reject and move on."""
    belief = s.outputs[BELIEF]
    s.jolted = s.jolted or s.size > max(0.6 * s.usual_size, 1.5 * s.p_size)
    s.waiting = not s.waiting and _SURE_NOT < belief < _SURE
    if s.waiting:
        return
    plain = s.plain_tick == s.cursor
    clear = plain or s.size > 4 * average(s, s.cursor - 44, s.cursor - 12)
    if plain or belief > _belief_needed(s, clear):
        _accept(s, s.dominant if plain else likest_shape(s))
    elif belief > 0.8 or not _is_like_p_wave(s):
        sizeable = clear and s.size > 0.5 * s.usual_size
        s.doubt = min(1.0, s.doubt + max(belief, 0.5 * sizeable) * s.shapes[USUAL].likeness ** 2)
    s.cursor += 1
