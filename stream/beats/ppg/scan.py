"""The loop over samples, compiled with all its stages."""

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.findings import READING_PERIOD_S
from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.outbox import (
    FLAT,
    GOOD,
    MISSING,
    NOISY,
    close_outbox,
    open_outbox,
    post_reading,
)
from vagal.stream.beats.kernel.resampling import due_index
from vagal.stream.beats.ppg.filters import BRIDGED_GAP_S, FLAT_S, filter_tick, take_sample
from vagal.stream.beats.ppg.following import follow
from vagal.stream.beats.ppg.learning import learn, watch_polarity
from vagal.stream.beats.ppg.state import WRAP, State
from vagal.stream.beats.ppg.upstrokes import DECISION_LAG

_LOST_AFTER = 200  # ticks with no good pulse before learning starts anew
_NOISY_FOR = 100
_SETTLING = 250  # after heavy movement a sensor may go blank while it finds its range
_PATIENCE = 450  # at the start, readings wait this long for a pulse to be learned


@stage
def _read(s: State) -> None:
    watch_polarity(s)
    if s.tick - s.good_tick > _LOST_AFTER:
        learn(s)
    if s.missing_count > BRIDGED_GAP_S * s.fs_hz:
        post_reading(s, MISSING, False)
    elif s.still_length >= FLAT_S * s.fs_hz:
        post_reading(s, FLAT, False)
    elif s.sign != 0:
        noisy_for = _NOISY_FOR if s.doubt <= 2 else _SETTLING
        calm = s.tick - s.disturbed_tick > noisy_for or s.good_tick > s.disturbed_tick
        post_reading(s, GOOD if calm else NOISY, False)
    elif s.tick > _PATIENCE:
        post_reading(s, NOISY, False)
    s.missing_count = 0
    s.reading_count += 1


def scan(values: Floats, state: np.ndarray, taps: Floats, wave: Floats) -> int:
    """Fill the outbox afresh, and return its size. Fills `wave` as far as it goes."""
    s = state[0]
    open_outbox(s)
    for value in values:
        take_sample(s, value)
        while due_index(s, s.tick + 1) <= s.index:
            filter_tick(s, taps)
            if s.tick < len(wave):
                wave[s.tick] = s.wave[s.tick & WRAP]
            if s.sign != 0:
                follow(s, s.tick - DECISION_LAG)
        if s.index + 1 >= (s.reading_count + 1) * READING_PERIOD_S * s.fs_hz:
            _read(s)
    return close_outbox(s)
