"""The first intrinsic mode functions (IMFs) of an interval series."""

import numpy as np

from vagal.models.emd.sifter import sift
from vagal.models.intervals.series import Floats

MODE_COUNT = 4
MAX_TIED_SHARE = 0.25
TIE_BREAK_SD = 0.01


def intrinsic_modes(nn_ms: Floats) -> Floats:
    """Up to four IMFs in ms, fastest first, one row each and one sample per beat.

    The intervals must vary.
    """
    # Equal intervals must be exactly equal, whatever unit they came in: ties decide the extrema.
    nn_ms = nn_ms.round(6)
    # The stopping rules are partly absolute. At unit variance a heart that barely varies
    # is sifted exactly as far as a lively one.
    scale_ms = nn_ms.std()
    standard = (nn_ms - nn_ms.mean()) / scale_ms
    if np.mean(nn_ms[1:] == nn_ms[:-1]) > MAX_TIED_SHARE:
        # Little variability on a coarse clock makes a staircase, whose flat steps have no
        # extrema: modes go missing or swell. A trace of fixed noise gives them some.
        standard += np.random.default_rng(0).uniform(-TIE_BREAK_SD, TIE_BREAK_SD, len(nn_ms))
    return sift(standard, MODE_COUNT) * scale_ms
