"""All that a finder remembers, as one record of fixed size.

An `index` counts input samples. A `tick` counts samples at the working rate, so it is 10 ms.
"""

from typing import Any

import numpy as np

from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.lanes import LANES, aligned_zeros
from vagal.stream.beats.kernel.outbox import MISSING, OUTBOX
from vagal.stream.beats.kernel.resampling import TICK_HZ, reach_of

State = Any  # one record of STATE; its fields are attributes in compiled code

LOWPASS_LAG = 8  # ticks by which `wave` trails the input
RING = 512
WRAP = RING - 1
LONG_AGO = -(10**9)

SHAPE_COUNT = 4
USUAL = SHAPE_COUNT  # one more slot: the dominant shape as it last was in a good signal
SHAPE_REACH = 10  # ticks either side of the peak
SHAPE_TICKS = 2 * SHAPE_REACH + 1
SHAPE_ROOM = 3 * LANES  # zeros follow the ticks
PERIODS_KEPT = 16
MAX_INPUTS = 144

_SLOTS = 856  # at the highest rate: the samples under the filter, and a reading period
_ROUND = RING + 5 * LANES  # a ring's start is repeated after its end, to be read in lanes

_SHAPE = np.dtype(
    [
        ("band", "f8", SHAPE_ROOM),  # running means of the beats of this shape, at unit size
        ("wave", "f8", SHAPE_ROOM),
        ("count", "i8"),
        ("weight", "f8"),  # a count that fades
        ("size", "f8"),
        ("belief", "f8"),
        ("broad", "f8"),
        ("early", "f8"),
        ("likeness", "f8"),  # of the candidate in hand, and where it fits best
        ("shift", "f8"),
    ],
    align=True,
)

# These come first and fill whole cache lines, so each starts on one.
_IN_LANES = [
    ("samples", "f8", _SLOTS),
    ("steps", "f8", _SLOTS),  # how far each sample is from the one before; infinite in a gap
    ("wave", "f8", _ROUND),
    ("band", "f8", _ROUND),
    ("envelope", "f8", _ROUND),
    ("window", "f8", 5 * LANES),  # the band around a candidate
    ("scores", "f8", 2 * LANES),  # of a correlation, at each lag
    ("slow_wave", "f8", RING // 2),
    ("inputs", "f4", MAX_INPUTS),
    ("hidden", "f4", MAX_INPUTS),
    ("shapes", _SHAPE, SHAPE_COUNT + 1),
]
_INPUT = [
    ("fs_hz", "f8"),
    ("index", "i8"),  # of the newest sample
    ("kept", "i8"),  # slots of `samples` from before this reading period
    ("filled", "i8"),
    ("offset", "f8"),  # taken off the input, so that it goes on from where a gap began
    ("previous", "f8"),
    ("gap_length", "i8"),
    ("still_length", "i8"),
    ("railed", "?"),
    # These two are as they stood when this reading period began.
    ("still_index", "i8"),  # the last sample that equalled the one before
    ("least_step", "f8"),  # between samples, lately: one count of the converter
]
_FILTERED = [
    ("reach", "i8"),
    ("tick", "i8"),  # of the newest value of `wave`
    ("due_slots", "i4", 28),  # where each new tick ends in `samples`, and its row of taps
    ("due_phases", "i4", 28),
    ("fault", "u1", RING),
    ("last_fault", "i8"),
    ("fault_tick", "i8"),  # when that began
]
_CANDIDATE = [
    ("cursor", "i8"),  # the tick being judged
    ("judged_tick", "i8"),  # the newest that any judgement has needed
    ("waiting", "?"),  # for a second look
    ("peak", "i8"),
    ("size", "f8"),
    ("input_count", "i8"),
    ("outputs", "f4", 4),
    ("trace_count", "i8"),
]
_HISTORY = [
    ("dominant", "i8"),
    ("beat_count", "i8"),
    ("last_tick", "i8"),
    ("last_size", "f8"),
    ("last_belief", "f8"),
    ("last_likeness", "f8"),
    ("last_interval", "f8"),
    ("plain_tick", "i8"),  # of the last beat that needed no network
    ("interval", "f8"),  # these six are running means
    ("irregularity", "f8"),
    ("level", "f8"),
    ("likeness", "f8"),
    ("belief", "f8"),
    ("spoilt", "f8"),
    ("sure_tick", "i8"),  # the rhythm again, from undoubted beats only, to hold on to in noise
    ("sure_interval", "f8"),
    ("sure_irregularity", "f8"),
]
_QUALITY = [
    ("period", "i8"),
    ("missing_count", "i8"),
    ("clipped_count", "i8"),
    ("highs", "f8", PERIODS_KEPT),
    ("lows", "f8", PERIODS_KEPT),
    ("baselines", "f8", PERIODS_KEPT),
    ("heard_tick", "i8"),  # when the signal last came back
    ("good_run", "i8"),
    ("poor_run", "i8"),
    ("usual_run", "i8"),  # beats in a row that were the image of the usual one
    ("usual_size", "f8"),  # of trusted beats; 0 until there have been some
    ("usual_height", "f8"),
    ("p_size", "f8"),  # of the wave before trusted beats, on the envelope and in the band
    ("p_band", "f8"),
    ("doubt", "f8"),
    ("jolted", "?"),  # something as large as a beat was judged in this period
    ("blocked_until", "i8"),
    ("fibrillation", "f8"),  # a running probability
    ("fibrillating", "?"),
]
STATE = np.dtype(
    [*_IN_LANES, *_INPUT, *_FILTERED, *_CANDIDATE, *_HISTORY, *_QUALITY, *OUTBOX], align=True
)


@stage
def slot_of(s: State, index: int) -> int:
    """Where in `samples` one of this reading period lies."""
    return s.filled - 1 - (s.index - index)


def new_state(fs_hz: float, tap_count: int) -> np.ndarray:
    state = aligned_zeros((1,), STATE)
    state["fs_hz"] = fs_hz
    state["reach"] = reach_of(LOWPASS_LAG, fs_hz)
    state["kept"] = state["filled"] = tap_count
    state["index"] = state["tick"] = -1
    state["gap_length"] = -LONG_AGO
    state["last_tick"] = state["plain_tick"] = state["sure_tick"] = LONG_AGO
    state["interval"] = state["last_interval"] = state["sure_interval"] = 0.8 * TICK_HZ
    state["least_step"] = np.inf
    state["fault"] = MISSING
    return state
