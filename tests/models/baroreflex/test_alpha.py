import numpy as np
import pytest
from scipy import signal

from vagal.models.baroreflex.alpha import SEGMENT, alpha_indices, spectra_and_coherence
from vagal.models.intervals.series import IntervalSeries

T_S = 0.8 * np.arange(375)
SLOW, FAST = np.sin(2 * np.pi * 0.1 * T_S), np.sin(2 * np.pi * 0.25 * T_S + 1)
SERIES = IntervalSeries.from_rr(800 + 40 * SLOW + 10 * FAST)
SYSTOLIC_MMHG = 120 + 4 * SLOW + 2 * FAST


def test_each_band_gives_its_ratio_of_amplitudes():
    assert alpha_indices(SYSTOLIC_MMHG, SERIES) == pytest.approx({"lf": 10, "hf": 5}, rel=0.02)


def test_a_few_faulty_pulses_change_little_and_many_withhold_it():
    few, many = (np.where(np.arange(375) % 60 < n, np.nan, SYSTOLIC_MMHG) for n in (2, 20))
    assert alpha_indices(few, SERIES) == pytest.approx({"lf": 10, "hf": 5}, rel=0.1)
    assert "too few" in alpha_indices(many, SERIES)["lf"]


def test_spectra_and_coherence_match_scipy():
    both = np.random.default_rng(0).normal(size=(2, 1190)).cumsum(axis=0).cumsum(axis=1)
    freq_hz, density, coherence = spectra_and_coherence(both)
    options = {"fs": 4, "nperseg": SEGMENT, "detrend": "linear"}
    np.testing.assert_allclose(density, signal.welch(both, **options)[1])
    np.testing.assert_allclose((freq_hz, coherence), signal.coherence(*both, **options))


def test_unrelated_series_are_seldom_coherent():
    rng = np.random.default_rng(0)
    readings = [
        alpha_indices(rng.normal(120, 3, 375), IntervalSeries.from_rr(rng.normal(800, 20, 375)))
        for _ in range(100)
    ]
    assert np.mean([isinstance(r[band], float) for r in readings for band in r]) < 0.05
