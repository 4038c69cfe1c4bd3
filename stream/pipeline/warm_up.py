"""Load or compile the code that runs between a sample and its alarm."""

from collections.abc import Set

import numpy as np

from vagal.devices.chunks import Signal
from vagal.models.intervals.series import IntervalSeries
from vagal.stream.beats.finders import new_finder
from vagal.stream.pipeline.recent import RECENT_S, judge_recent


def warm_up_beats(signals: Set[Signal] = frozenset(Signal)) -> None:
    for signal in signals & {Signal.ECG, Signal.PPG}:
        finder = new_finder(signal, 250.0)
        finder.push(np.zeros(250))
        finder.flush()
    judge_recent(IntervalSeries.from_rr(800 + 20 * np.sin(np.arange(75))), RECENT_S, cleaning=True)
