"""The loop that takes samples through every stage, at most a reading period at a time.

Numba compiles a stage again for each level of callers, so large ones are called from here.
"""

import math

import numpy as np

from vagal.devices.chunks import Floats
from vagal.stream.beats.findings import READING_PERIOD_S
from vagal.stream.beats.kernel.outbox import close_outbox, open_outbox, post_reading
from vagal.stream.beats.kernel.resampling import due_index
from vagal.stream.beats.qrs.candidates import next_candidate
from vagal.stream.beats.qrs.decision import judge_if_plain, settle
from vagal.stream.beats.qrs.features import describe
from vagal.stream.beats.qrs.fibrillation import watch_fibrillation
from vagal.stream.beats.qrs.filters import filter_ticks
from vagal.stream.beats.qrs.network import evaluate
from vagal.stream.beats.qrs.quality import grade_period
from vagal.stream.beats.qrs.samples import drop_samples, take_samples


def scan(
    values: Floats, state: np.ndarray, taps: Floats, networks: np.ndarray, trace: np.ndarray
) -> int:
    """Fill the outbox afresh, and return its size."""
    s, weights = state[0], networks[0]
    open_outbox(s)
    taken = 0
    while taken < len(values):
        period_end = math.ceil((s.period + 1) * (READING_PERIOD_S * s.fs_hz)) - 1
        taken = take_samples(s, values, taken, min(len(values), taken + period_end - s.index))
        if due_index(s, s.tick + 1) <= s.index:
            filter_ticks(s, taps)
            while next_candidate(s):
                if not judge_if_plain(s):
                    describe(s, s.waiting)
                    evaluate(s, (weights.beat_0, weights.beat_1, weights.beat_2), s.peak, trace)
                settle(s)
        if s.index == period_end:
            watch_fibrillation(s, weights, trace)
            post_reading(s, grade_period(s), s.fibrillating)
            drop_samples(s)
    return close_outbox(s)
