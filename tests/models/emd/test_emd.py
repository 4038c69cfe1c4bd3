import csv

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.signal import hilbert, welch

from tests.models.hrv.references import features, healthy_rr, rejecting
from vagal.models.emd.decompose import intrinsic_modes
from vagal.models.emd.features import mode_features
from vagal.models.indices.compute import compute_indices
from vagal.models.intervals.series import IntervalSeries

PEAKS = [f"imf{number}_peak_db" for number in (1, 2, 3, 4)]


def peaks_db(rr_ms):
    ours = features(rr_ms, "emd")
    return np.array([ours[name] for name in PEAKS])


def of_one_mode(mode_ms, radius_ms):
    found = mode_features(mode_ms[None], np.ones(len(mode_ms) - 1, bool), np.array([radius_ms]))
    return {name: reading for name, (reading,) in found.items()}


@pytest.mark.parametrize("cycles", [17, 41, 117])
def test_closed_forms_of_a_sine(cycles):
    amplitude, angle = 30, 2 * np.pi * cycles / 400
    ours = of_one_mode(amplitude * np.sin(angle * np.arange(400)), 20)
    assert ours["asr_area_ms2"] == pytest.approx(np.pi * amplitude**2)
    assert ours["power_ms2"] == pytest.approx(amplitude**2 / 2, rel=0.005)
    sodp = 12 * np.pi * amplitude**2 * np.sin(angle / 2) ** 2 * np.sin(angle)
    assert ours["sodp_area_ms2"] == pytest.approx(sodp, rel=0.01)
    assert ours["mean_freq_per_beat"] == pytest.approx(cycles / 400, rel=0.005)
    assert ours["amplitude_cv_pct"] == pytest.approx(0, abs=1e-6)


def test_ctm_and_cv_of_a_swelling_sine():
    beat = np.arange(400)
    amplitude = 10 * (1 + 0.5 * np.sin(2 * np.pi * beat / 200))
    # At a quarter cycle a beat the difference plot is a circle of radius amplitude * sqrt(2).
    ours = of_one_mode(amplitude * np.sin(np.pi / 2 * beat), 12.5 * 2**0.5)
    assert ours["ctm_pct"] == pytest.approx(100 * 2 / 3, abs=1)
    assert ours["amplitude_cv_pct"] == pytest.approx(50 / 2**0.5, rel=0.01)


def test_two_waves_come_apart():
    beat = np.arange(400)
    ours = features(800 + 20 * np.sin(0.9 * beat) + 40 * np.sin(0.15 * beat), "emd")
    assert (ours["imf1_power_ms2"], ours["imf2_power_ms2"]) == pytest.approx((200, 800), rel=0.03)
    assert ours["imf2_mean_freq_per_beat"] == pytest.approx(0.15 / (2 * np.pi), rel=0.03)


def test_a_missing_mode_is_withheld():
    series = IntervalSeries.from_rr(800 + 20 * np.sin(0.1 * np.arange(400)))
    values = compute_indices(series, ["emd"])
    assert "imf1_peak_db" in values.features
    assert "no wave" in values.withheld["imf4_peak_db"]


def test_same_as_plain_pyemd_and_scipy_in_seconds(data):
    from PyEMD import EMD

    for rr_ms in healthy_rr(data, 10):
        modes_s = EMD().emd(rr_ms / 1000, max_imf=4)[:4]
        np.testing.assert_allclose(intrinsic_modes(rr_ms), 1000 * modes_s, atol=1e-6)
        taper = np.hamming(int(len(rr_ms) / 4.5))
        _, density = welch(modes_s, window=taper, nfft=256, detrend=False)
        assert peaks_db(rr_ms) == pytest.approx(10 * np.log10(density.max(axis=1)))
        radii_ms = np.percentile(np.abs(hilbert(1000 * modes_s)), 95, axis=1)
        ours = features(rr_ms, "emd")
        areas_ms2 = [ours[f"imf{number}_asr_area_ms2"] for number in (1, 2, 3, 4)]
        assert areas_ms2 == pytest.approx(np.pi * radii_ms**2)


def test_middle_aged_healthy_people_match_the_published_first_peak(data):
    with (data / "healthy-rr/cohort.csv").open() as cohort:
        files = [row["file"] for row in csv.DictReader(cohort) if 30 <= float(row["age"] or 0) < 60]
    first_db = []
    for file in files:
        rr_ms = np.loadtxt(data / "healthy-rr" / file)
        stray = np.abs(rr_ms / median_filter(rr_ms, 11) - 1) > 0.2  # the study's own cleaning
        if stray.mean() < 0.2:
            first_db.append(peaks_db(rejecting(rr_ms, stray))[0])
    assert (np.mean(first_db), np.std(first_db)) == pytest.approx((-23.1, 6.25), abs=1)


def test_damping_lowers_every_peak_by_just_its_factor(data):
    (rr_ms,) = healthy_rr(data, 1)
    damped_ms = rr_ms.mean() + (rr_ms - rr_ms.mean()) / 100
    assert peaks_db(damped_ms) == pytest.approx(peaks_db(rr_ms) - 40, abs=0.01)


def test_the_unit_of_the_file_does_not_matter(data):
    for rr_ms in healthy_rr(data, 5):
        from_beat_times = 1000 * np.diff(np.cumsum(rr_ms / 1000), prepend=0)
        assert peaks_db(from_beat_times) == pytest.approx(peaks_db(rr_ms))


@pytest.mark.parametrize("rounded", ["beats", "intervals"])
@pytest.mark.parametrize("grid_ms", [1, 1000 / 128])
@pytest.mark.parametrize("rmssd_ms", [1, 2])
def test_a_heart_that_barely_varies_gets_its_low_values(data, rmssd_ms, grid_ms, rounded):
    for rr_ms in healthy_rr(data, 6):
        true_ms = 668 + (rr_ms - rr_ms.mean()) * rmssd_ms / np.diff(rr_ms).std()
        true_ms = np.resize(np.concatenate([true_ms, true_ms[::-1]]), 360)
        if rounded == "beats":
            seen_ms = np.diff(np.round(np.cumsum(true_ms) / grid_ms)) * grid_ms
        else:
            seen_ms = np.round(true_ms / grid_ms) * grid_ms
        assert peaks_db(seen_ms).mean() < -35  # the published mean of established neuropathy
        assert features(seen_ms, "poincare")["cvi"] < 1.7


def test_rejections_leave_the_peaks_near_their_values(data):
    changes_db = [
        peaks_db(rejecting(rr_ms, np.arange(20, 200, 40)[:, None] + [0, 1])) - peaks_db(rr_ms)
        for rr_ms in healthy_rr(data, 20)
    ]
    assert np.abs(np.mean(changes_db, axis=0)).max() < 1.5
