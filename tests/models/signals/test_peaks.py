import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from vagal.models.signals.peaks import prominent_peaks


@pytest.mark.filterwarnings("ignore:some peaks have a prominence of 0")
@given(st.lists(st.integers(0, 6), min_size=1, max_size=200), st.integers(3, 50))
def test_the_same_peaks_as_scipy(levels, width):
    wave, least = np.array(levels, float), 1.0 + np.arange(len(levels)) % 3
    theirs, _ = find_peaks(wave, prominence=least, wlen=width)
    assert prominent_peaks(wave, least, width).tolist() == theirs.tolist()
