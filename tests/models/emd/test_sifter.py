"""PyEMD is the reference."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.models.hrv.references import features
from vagal.models.emd import decompose
from vagal.models.emd.sifter import MAX_SIFTS, sift


def pyemd_modes(signal, most_modes):
    from PyEMD import EMD

    reference = EMD(MAX_ITERATION=MAX_SIFTS + 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # one rule divides by the mode itself
        reference.emd(signal, max_imf=most_modes)
    return reference.get_imfs_and_residue()[0]


def assert_same_modes(signal, most_modes=4):
    ours, theirs = sift(signal, most_modes), pyemd_modes(signal, most_modes)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9, strict=True)


def test_modes_and_every_feature_of_real_recordings(data):
    for path in sorted((data / "healthy-rr").glob("[0-9]*.txt"))[::20]:
        rr_ms = np.loadtxt(path)
        assert_same_modes((rr_ms - rr_ms.mean()) / rr_ms.std())
        with patch.object(decompose, "sift", pyemd_modes):
            theirs = features(rr_ms, "emd")
        assert len(theirs) >= 24
        assert features(rr_ms, "emd") == pytest.approx(theirs, rel=1e-9)


@settings(max_examples=150)
@given(
    seed=st.integers(0, 2**32),
    length=st.integers(5, 150),
    smoothing=st.integers(1, 20),
    levels=st.sampled_from([3, 10, 1000]),
    most_modes=st.integers(1, 8),
)
def test_short_smooth_and_coarse_series(seed, length, smoothing, levels, most_modes):
    noise = np.random.default_rng(seed).normal(size=length + smoothing)
    signal = np.round(levels * np.convolve(noise, np.ones(smoothing), "valid"))
    assume(signal.std())
    assert_same_modes((signal - signal.mean()) / signal.std(), most_modes)


@pytest.mark.parametrize("start", [(2, 2, 1), (2, 2, 2, 1), (0, 2, 2), (0, 2, 2, 2), (2, 2, 3)])
@pytest.mark.parametrize("end", [(0, 1), (1, 0), (1, 1), (0, 1, 1, 0)])
def test_flat_stretches_at_the_ends(start, end):
    assert_same_modes(np.concatenate((start, np.random.default_rng(1).normal(size=30), end)))


@pytest.mark.parametrize("signal", [np.zeros(50), np.arange(50.0), np.sin(np.arange(50) / 8)])
def test_a_trend_is_no_mode(signal):
    assert len(sift(signal, 4)) == len(pyemd_modes(signal, 4)) == 0
