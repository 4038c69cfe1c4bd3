import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vagal.models.signals.waveform import Waveform


@given(st.floats(0, 7 * 86_400), st.floats(10, 2000), st.integers(1, 200))
def test_values_on_and_between_samples_gaps_and_ends_match_numpy(start_s, fs_hz, count):
    rng = np.random.default_rng(count)
    waveform = Waveform(
        start_s, fs_hz, np.where(rng.random(count) < 0.1, np.nan, rng.random(count))
    )
    times_s = np.append(waveform.times_s, start_s + rng.uniform(-5, count + 5, 100) / fs_hz)
    theirs = np.interp(times_s, waveform.times_s, waveform.values, left=np.nan, right=np.nan)
    np.testing.assert_allclose(waveform.at(times_s), theirs, atol=1e-6)


def test_no_sample_and_no_time_give_nan():
    assert np.isnan(Waveform(0, 10, np.empty(0)).at(np.array([-0.1, 0.0]))).all()
    assert np.isnan(Waveform(0, 10, np.ones(5)).at(np.array([np.nan, np.inf]))).all()
