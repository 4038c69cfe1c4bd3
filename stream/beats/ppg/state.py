"""All that the finder remembers, in one record of fixed size. A tick is a sample at 100 Hz."""

from typing import Any

import numpy as np

from vagal.stream.beats.kernel.outbox import OUTBOX
from vagal.stream.beats.kernel.resampling import reach_of

State = Any  # a numba record of the type below

LOWPASS_LAG = 16  # ticks by which `wave` trails the input
RING = 1024
WRAP = RING - 1
SHAPE_BEFORE = 24  # ticks of slope around the steepest point that make a pulse's shape
SHAPE_AFTER = 16
SHAPE_LENGTH = SHAPE_BEFORE + SHAPE_AFTER
MOST_LEARNED = 48
NEVER = -(10**9)

_COUNTS = (
    *("index", "gap_length", "still_length", "missing_count"),  # in samples
    *("tick", "reach"),
    "heard_tick",  # when the signal last came back
    "pulse_tick",  # the last upstroke that may have been a pulse
    "earlier_tick",  # and the one before it
    "reported_tick",
    "good_tick",
    "disturbed_tick",
    "doubt",  # raised by what is no pulse, and lowered by each that clearly is one
    "stray_count",  # raised by upstrokes of the wrong shape or time, and lowered by the others
    "reading_count",
)
_LEVELS = (
    *("fs_hz", "previous", "offset"),
    "sign",  # of an upstroke; 0 until a pulse has been learned
    "strength",  # of the usual upstroke
    "last_strength",
    "interval",  # the usual one, in ticks
    "misfit",
    "lean",  # below zero once the signal has long fallen faster than it rises
)
_RINGS = ("wave", "slope", "rise")
_RECORD = np.dtype(
    [(name, np.int64) for name in _COUNTS]
    + [(name, np.float64) for name in _LEVELS]
    + [(name, np.float64, RING) for name in _RINGS]
    + [
        ("samples", np.float64, 2 * RING),  # written twice, so that any stretch is contiguous
        ("template", np.float64, SHAPE_LENGTH),
        ("trial", np.float64, SHAPE_LENGTH),
        ("learned", np.int64, MOST_LEARNED),
        *OUTBOX,
    ],
    align=True,
)


def new_state(fs_hz: float) -> np.ndarray:
    state = np.zeros(1, _RECORD)
    state["fs_hz"] = fs_hz
    state["reach"] = reach_of(LOWPASS_LAG, fs_hz)
    state["index"] = state["tick"] = -1
    state["gap_length"] = RING  # so that the first sample sets the offset
    for name in ("pulse_tick", "earlier_tick", "reported_tick", "good_tick", "disturbed_tick"):
        state[name] = NEVER
    return state
