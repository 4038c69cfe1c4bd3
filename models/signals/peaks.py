"""Peaks by prominence, as `scipy.signal.find_peaks` finds them, without its slow import."""

import numpy as np

from vagal.models.compiling import compiled
from vagal.models.intervals.series import Floats, Positions


def prominent_peaks(wave: Floats, least: Floats, width: int) -> Positions:
    """Those that stand out by `least`, which is positive, within the `width` samples around."""
    return np.flatnonzero(_prominences(wave, width // 2) >= least)


@compiled
def _prominences(wave: Floats, reach: int) -> Floats:
    """How far each peak stands above the higher of its two valleys; zero for other samples.

    A valley ends at a higher sample or after `reach` samples. A flat top peaks at its middle.
    """
    heights, start = np.zeros(len(wave)), 0
    for stop in range(len(wave) - 1):
        if wave[stop + 1] == wave[stop]:
            continue
        if start and wave[start - 1] < wave[stop] > wave[stop + 1]:
            peak, base = (start + stop) // 2, -np.inf
            for step, end in ((-1, max(peak - reach, 0)), (1, min(peak + reach, len(wave) - 1))):
                lowest = wave[peak]
                for i in range(peak, end + step, step):
                    if wave[i] > wave[peak]:
                        break
                    lowest = min(lowest, wave[i])
                base = max(base, lowest)
            heights[peak] = wave[peak] - base
        start = stop + 1
    return heights
