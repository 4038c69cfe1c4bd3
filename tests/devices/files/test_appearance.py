"""Unnamed numbers: intervals must pass as intervals, and a converter's counts must not."""

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from tests.devices.files.reading import channel, opened, rr_ms, values
from vagal.devices.chunks import Signal
from vagal.devices.files.tables.appearance import like_interpolated, like_intervals


def as_counts(wave):
    """As a 10-bit board would give it: all above zero and the size of intervals in ms."""
    noise = np.random.default_rng(0).normal(0, 2, len(wave))
    return np.round(500 + 350 * (wave - np.median(wave)) / np.ptp(wave) + noise)


@pytest.fixture(scope="module")
def real_ms(data):
    lists = {path.name: np.loadtxt(path) for path in sorted(data.glob("healthy-rr/*.txt"))}
    return lists | {p.name: 1000 * np.loadtxt(p) for p in data.glob("heart-failure-rr/*.txt")}


@pytest.fixture(scope="module")
def leads(data):
    paths = data.glob("mitdb/*.hea")
    return [next(opened(path).channels[0].pieces()).values[:21_600] for path in paths]


def test_real_intervals_pass(real_ms):
    assert len(real_ms) > 600
    assert [n for n, rr in real_ms.items() if like_interpolated(rr) or not like_intervals(rr)] == []


def test_real_waveforms_in_counts_do_not(data, leads):
    pulse = values(channel(opened(data / "bedside/a103l.hea"), Signal.PPG))[:15_000]
    assert len(leads) > 20
    assert not any(like_intervals(as_counts(wave)) for wave in (*leads, pulse))


def test_nor_do_most_leads_of_four_seconds(leads):
    assert np.mean([like_intervals(as_counts(lead[:1440])) for lead in leads]) < 0.25


def test_two_like_runs_of_fast_beats_are_no_qrs_complexes():
    series_ms = 800 + np.random.default_rng(0).normal(0, 10, 400)
    series_ms[[*range(100, 106), *range(280, 286)]] = 350
    assert like_intervals(series_ms)


@pytest.mark.parametrize("degree", [1, 3])
def test_real_intervals_resampled_at_4_hz_are_known(real_ms, degree):
    def resampled(rr):
        t_s = rr.cumsum() / 1000
        return make_interp_spline(t_s, rr, degree)(np.arange(t_s[0], t_s[-1], 0.25)).round()

    assert np.mean([like_interpolated(resampled(rr)) for rr in list(real_ms.values())[:100]]) > 0.85


@pytest.mark.parametrize("mean_ms", [500, 650, 800, 1000])
def test_smooth_sines_are_not_resampled(mean_ms):
    t_s = [0.0]
    for _ in range(600):
        swing_ms = np.dot((60, 80, 20), np.sin(2 * np.pi * t_s[-1] * np.array((0.03, 0.1, 0.2))))
        t_s.append(t_s[-1] + (mean_ms + swing_ms) / 1000)
    assert not like_interpolated(1000 * np.diff(t_s))


@pytest.mark.parametrize("beats_per_cycle", [4, 12, 30, 60])
def test_paced_breathing_and_slow_sines_pass(beats_per_cycle):
    assert like_intervals(800 + 150 * np.sin(2 * np.pi * np.arange(900) / beats_per_cycle))


def test_a_minute_of_deep_breathing_in_a_flat_series_passes():
    series_ms = 800 + np.random.default_rng(0).normal(0, 3, 900)
    series_ms[400:480] += 200 * np.sin(2 * np.pi * np.arange(80) / 13)
    assert like_intervals(series_ms)


def test_a_weak_pulse_in_noise_does_not_pass(data):
    pulse = values(channel(opened(data / "bedside/a103l.hea"), Signal.PPG))[:65_536]
    noise = np.random.default_rng(0).normal(0, 2, len(pulse))
    assert not like_intervals(np.round(500 + 100 * pulse / np.ptp(pulse) + noise))


def test_the_steady_intervals_of_a_run_pass(data):
    path = data / "exports/polar_hrm/training-sessions-22165267.rr.hrm"
    assert like_intervals(rr_ms(opened(path)))


def test_hours_of_perfectly_regular_breathing_pass():
    t_s = 0.857 * np.arange(30_000)
    assert like_intervals(857 + 40 * np.sin(0.2 * np.pi * t_s) + 20 * np.sin(0.5 * np.pi * t_s))
