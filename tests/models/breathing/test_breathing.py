from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import periodogram

from tests.benchmarks.breathing import DERIVED, MEASURED, errors_per_min
from tests.models.signals.recordings import bidmc, measured, recorded, signals_of
from vagal.devices.chunks import Signal
from vagal.models.breathing import derived
from vagal.models.breathing.breaths import find_breaths
from vagal.models.breathing.volume import lung_volume
from vagal.models.indices.flags import flags_for
from vagal.models.intervals.series import IntervalSeries
from vagal.models.signals.waveform import Waveform
from vagal.models.signals.window import WindowSignals
from vagal.simulators.physiology.patient import Patient
from vagal.simulators.physiology.profiles import PROFILES

FS_HZ = 25.0
T_S = np.arange(0, 240, 1 / FS_HZ)
NO_BEATS = IntervalSeries.from_rr([])


def belt(values, unit=""):
    return Waveform(0.0, FS_HZ, values, unit)


def breathing(values, unit=""):
    return measured(WindowSignals(NO_BEATS, respiration=belt(values, unit)), "breathing")


@pytest.mark.parametrize(("unit", "scale"), [("L/s", 1), ("l/min", 60), ("mL/s", 1000)])
def test_flow_integrates_to_volume(unit, scale):
    flow = scale * (0.25 * np.pi / 2 * np.cos(2 * np.pi * 0.25 * T_S) + 0.05)
    volume = lung_volume(belt(flow, unit))
    expected = 0.25 * np.sin(2 * np.pi * 0.25 * volume.times_s)
    assert volume.unit == "L"
    assert volume.values[200:-200] == pytest.approx(expected[200:-200], abs=0.01)
    assert breathing(flow, unit)["tidal_volume_l"] == pytest.approx(0.5, rel=0.02)


def test_an_uncalibrated_signal_gives_durations_and_no_litres():
    wave = np.sin(2 * np.pi * T_S / 4)
    assert find_breaths(lung_volume(belt(wave))).duration_s == pytest.approx(4, abs=0.11)
    assert lung_volume(belt(wave, "mV")).unit == "a.u."
    assert np.isnan(breathing(wave)["tidal_volume_l"])


@given(rate=st.floats(4, 48), scale=st.sampled_from([-1e4, 1e-4, 1]), heart=st.floats(0, 0.3))
def test_any_rate_at_any_scale_with_drift_and_a_heartbeat(rate, scale, heart):
    wave = np.sin(2 * np.pi * rate / 60 * T_S) + heart * np.sin(2 * np.pi * 1.3 * T_S) + T_S / 40
    assert breathing(scale * wave)[MEASURED] == pytest.approx(rate, abs=0.2)


def test_no_breath_spans_a_gap():
    wave = np.where((T_S > 100) & (T_S < 130), np.nan, np.sin(2 * np.pi * T_S / 4))
    assert breathing(wave)[MEASURED] == pytest.approx(15, abs=0.1)


def test_a_held_breath_lowers_the_rate():
    ripple = 0.1 * np.sin(2 * np.pi * 0.8 * T_S)
    wave = np.where((T_S > 100) & (T_S < 160), 0, np.sin(2 * np.pi * T_S / 4)) + ripple
    assert breathing(wave)[MEASURED] == pytest.approx(15 * 3 / 4, abs=0.3)


@pytest.mark.parametrize("seed", range(5))
def test_noise_drift_and_silence_give_no_rate(seed):
    noise = np.random.default_rng(seed).normal(size=(len(T_S), 3))
    for values in (noise, noise.cumsum(axis=0), np.ones_like(noise), np.full_like(noise, np.nan)):
        signals = WindowSignals(NO_BEATS, respiration=belt(values[:, 0]), acceleration=belt(values))
        assert np.isnan([*measured(signals, "breathing", "derived_breathing").values()]).all()


def test_the_heartbeat_in_a_still_chest_is_not_breathing():
    assert np.isnan(breathing(np.sin(2 * np.pi * 1.1 * T_S))[MEASURED])
    slow_heart = IntervalSeries.from_rr(np.full(180, 1333.0))
    signals = WindowSignals(slow_heart, respiration=belt(np.sin(2 * np.pi * 0.75 * T_S)))
    assert np.isnan(measured(signals, "breathing")[MEASURED])


def test_the_measured_rate_meets_the_breath_marks(data):
    errors = errors_per_min(data, bidmc(data), MEASURED, 60, 60)
    assert np.isnan(errors).mean() < 0.05
    assert np.nanmedian(errors) < 0.2
    assert np.nanmax(errors) < 3


def test_the_derived_rate_is_right_or_withheld(data):
    errors = errors_per_min(data, bidmc(data), DERIVED, 300, 180)
    assert np.isnan(errors).mean() < 0.4
    assert np.nanmax(errors) < 1.5


@pytest.mark.parametrize("rate", [6, 13, 26])
@pytest.mark.parametrize("source", ["ecg", "acceleration"])
def test_a_strap_derives_the_simulated_rate(rate, source):
    profile = replace(PROFILES["established-neuropathy"], breaths_per_min=rate)
    step = Patient(profile, 0, {Signal.ECG: 130.0, Signal.ACCELERATION: 25.0}).advance(180)
    signals = replace(
        signals_of(step.chunks), **{"acceleration" if source == "ecg" else "ecg": None}
    )
    true_rate = 60 / np.mean([breath.duration_s for breath in step.breaths])
    assert measured(signals, "derived_breathing")[DERIVED] == pytest.approx(true_rate, abs=1)


def test_segment_spectra_match_scipy():
    segments = np.random.default_rng(0).normal(size=(2, 5, derived.SEGMENT)).cumsum(axis=-1)
    freq_hz, power = derived.segment_spectra(segments, 0.6)
    their_hz, theirs = periodogram(segments, derived.GRID_HZ, "hann", 1024, "linear")
    assert freq_hz == pytest.approx(their_hz[their_hz <= 0.6])
    scale = power[..., 1:] / theirs[..., 1 : len(freq_hz)]
    np.testing.assert_allclose(scale, scale.mean())


def test_nothing_is_derived_while_breathing_is_measured():
    signals = recorded("sim:healthy", duration_s=130)
    assert np.isnan(measured(signals, "derived_breathing")[DERIVED])
    fallen_off = replace(signals, respiration=belt(np.zeros(3250)))
    assert measured(fallen_off, "derived_breathing")[DERIVED] == pytest.approx(13, abs=1)


@pytest.mark.parametrize("index", [MEASURED, DERIVED])
@pytest.mark.parametrize(("rate", "flagged"), [(8.9, True), (9, False), (24, False), (24.1, True)])
def test_hf_is_flagged_outside_its_band(index, rate, flagged):
    flags = flags_for({"hf_ms2": 100, index: rate}, None)
    assert list(flags) == ["hf_ms2"] * flagged
    assert all(("derived" in text) == (index == DERIVED) for text in flags.values())
