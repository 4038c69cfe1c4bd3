"""The loop that takes samples through every stage, at most a reading period at a time."""

import math

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.findings import READING_PERIOD_S
from vagal.stream.beats.kernel.outbox import close_outbox, open_outbox, post_reading
from vagal.stream.beats.kernel.resampling import due_index
from vagal.stream.beats.qrs.candidates import next_candidate
from vagal.stream.beats.qrs.decision import judge, settle
from vagal.stream.beats.qrs.fibrillation import watch_fibrillation
from vagal.stream.beats.qrs.filters import filter_ticks
from vagal.stream.beats.qrs.quality import grade_period
from vagal.stream.beats.qrs.samples import drop_samples, take_samples


def scan(
    values: Floats, state: np.ndarray, taps: Floats, networks: np.ndarray, trace: np.ndarray
) -> int:
    """Fill the outbox afresh, and return its size."""
    s = state[0]
    open_outbox(s)
    taken = 0
    while taken < len(values):
        period_end = math.ceil((s.period + 1) * (READING_PERIOD_S * s.fs_hz)) - 1
        taken = take_samples(s, values, taken, min(len(values), taken + period_end - s.index))
        if due_index(s, s.tick + 1) <= s.index:
            filter_ticks(s, taps)
            while next_candidate(s):
                judge(s, networks[0], trace)
                settle(s)
        if s.index == period_end:
            watch_fibrillation(s, networks[0], trace)
            post_reading(s, grade_period(s), s.fibrillating)
            drop_samples(s)
    return close_outbox(s)
