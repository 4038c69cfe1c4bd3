"""SciPy is the reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

from vagal.models.signals.filters import gaussian_smoothed, low_passed, low_passed_at, median_row
from vagal.models.signals.waveform import Waveform


def noise(count):
    return 100 + np.random.default_rng(count).normal(size=count)


@given(st.integers(1, 3000), st.floats(4, 2000), st.floats(0.001, 0.44))
def test_low_pass(count, fs_hz, share):
    values, cutoff_hz = noise(count), share * fs_hz
    sections = signal.butter(4, cutoff_hz, fs=fs_hz, output="sos")
    theirs = signal.sosfiltfilt(sections, values, padlen=min(count - 1, int(3 * fs_hz / cutoff_hz)))
    np.testing.assert_allclose(low_passed(values, fs_hz, cutoff_hz), theirs, atol=1e-6, rtol=0)


@pytest.mark.parametrize("fs_hz", [70, 130, 1000])
def test_low_pass_between_the_samples(fs_hz):
    values = noise(4 * fs_hz)
    times_s = np.random.default_rng(0).uniform(0.5, 3.5, (20, 5))
    theirs = ndimage.map_coordinates(low_passed(values, fs_hz, 35), fs_hz * times_s[None], order=3)
    ours = low_passed_at(Waveform(7, fs_hz, values), 35, 7 + times_s)
    np.testing.assert_allclose(ours, theirs, atol=1e-8, rtol=0)


def test_beyond_the_ends_the_signal_is_held():
    ramp = Waveform(0, 250, np.linspace(1, 2, 1000))
    assert low_passed_at(ramp, 35, np.array([-9.0, 99.0])) == pytest.approx([1, 2], abs=1e-3)


@given(st.integers(40, 300), st.floats(0.5, 9), st.booleans())
def test_gaussian(count, sd, slope):
    theirs = ndimage.gaussian_filter1d(noise(count), sd, order=int(slope))
    np.testing.assert_allclose(gaussian_smoothed(noise(count), sd, slope), theirs, atol=1e-10)


@given(st.integers(1, 40))
def test_median_row(count):
    rows = noise(3 * count).reshape(count, 3)
    assert median_row(rows) == pytest.approx(np.median(rows, axis=0))
