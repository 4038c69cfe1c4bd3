"""What the finder says when there are no beats: is it the heart, or the sensor?"""

import numpy as np
import pytest
from scipy.signal import resample_poly

from tests.benchmarks.beat_scoring import Found, match
from tests.stream.beats.recordings import (
    arrested,
    asystoles,
    bedside,
    bidmc,
    excerpt,
    fibrillation,
)

pytestmark = pytest.mark.usefixtures("data")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("number", [101, 112, 115, 118, 122, 205, 230])
def test_asystole_gives_no_beats_and_good_readings_for_minutes(rng, number):
    for kind, values, last_s in asystoles(f"mitdb/{number}", 180, rng):
        found = Found(values, 360)
        assert found.beats_s[-1] == pytest.approx(last_s, abs=0.1), kind
        assert found.qualities_between(last_s, np.inf) == {"good"}, kind
        assert not found.fibrillating.any(), kind


@pytest.mark.parametrize("seed", [4937, 12316, 15020, 33885, 36059, 39223])
def test_hiss_that_fools_the_network_is_no_beat(seed):
    """About one draw in 10,000 does."""
    values, last_s = arrested("mitdb/112", 8)
    values = resample_poly(values, 130, 360, padtype="line")
    values += np.random.default_rng(seed).normal(0, 0.008, len(values))
    assert Found(values, 130).beats_s[-1] == pytest.approx(last_s, abs=0.1)


@pytest.mark.parametrize("artefact", ["burst", "pop", "rail"])
def test_asystole_is_believed_soon_after_an_artefact(rng, artefact):
    values, last_s = arrested("mitdb/101", 30)
    since_s = np.arange(len(values)) / 360 - last_s
    values += rng.normal(0, 0.01, len(values))
    during = (since_s > 0.6) & (since_s < 1.6)
    if artefact == "burst":
        values[during] += rng.normal(0, 8, during.sum())
    elif artefact == "pop":
        values += 8 * (since_s > 0.6) * np.exp(-np.abs(since_s - 0.6) / 0.3)
    else:
        values[during] = 5.0
    found = Found(values, 360)
    assert found.beats_s[-1] < last_s + 1.8
    assert found.qualities_between(last_s + 3, np.inf) == {"good"}


@pytest.mark.parametrize("leap_mv", [-4, 2, 4])
@pytest.mark.parametrize("recovery_s", [2, 3, 6])
def test_a_leap_is_an_overload_if_it_decays_but_not_if_it_drifts_back(rng, leap_mv, recovery_s):
    values, last_s = arrested("mitdb/101", 20)
    values += rng.normal(0, 0.01, len(values))
    elapsed = (np.arange(len(values)) / 360 - last_s - 0.6) / recovery_s
    leap = leap_mv * (elapsed > 0)
    decaying = Found(values + leap * np.exp(-np.abs(elapsed)), 360)
    drifting = Found(values + leap * (1 - elapsed / 2), 360)
    assert decaying.qualities_between(last_s + 3.5, last_s + 8) == {"clipped"}
    assert drifting.qualities_between(last_s + 3.5, last_s + 8) == {"good"}


@pytest.mark.parametrize("pause_s", [3, 6, 60])
def test_the_first_beat_after_a_pause_is_found(rng, pause_s):
    before, _ = arrested("mitdb/101", pause_s)
    after, beats_s = excerpt("mitdb/101", 100, 110)
    values = np.concatenate([before, after - after[0] + before[-1]])
    found_s = Found(values + rng.normal(0, 0.01, len(values)), 360).beats_s - len(before) / 360
    assert found_s[found_s > -pause_s] == pytest.approx(beats_s, abs=0.02)


def test_a_constant_is_flat_before_it_could_pass_for_asystole():
    values, last_s = arrested("mitdb/101", 20)
    assert Found(values, 360).qualities_between(last_s + 3.2, np.inf) == {"flat"}
    assert Found(np.full(3600, 512.0), 360).qualities_between(2.3, np.inf) == {"flat"}


def test_a_rail_is_clipped():
    values, _ = excerpt("mitdb/101", 0, 30)
    values[3600:7200] = 5.0
    found = Found(values, 360)
    assert found.qualities_between(10.3, 20) == {"clipped"}
    assert found.qualities_between(23, 30) == {"good"}


def test_mains_on_an_open_input_is_lead_off():
    values, _ = excerpt("mitdb/101", 0, 40)
    values[7200:] = 10 * np.sin(2 * np.pi * 50 * np.arange(7200) / 360)
    assert Found(values, 360).qualities_between(23, 40) == {"lead_off"}


def test_a_gap_is_missing_and_the_step_across_it_is_no_beat():
    values, beats_s = excerpt("mitdb/101", 0, 30)
    values[3600:5400] = np.nan
    values[5400:] += 40
    found = Found(values, 360)
    assert found.qualities_between(10.1, 15) == {"missing"}
    assert found.qualities_between(15.3, 30) == {"good"}
    assert found.beats_s == pytest.approx(beats_s[(beats_s < 10) | (beats_s > 15)], abs=0.02)


def test_stray_missing_samples_are_bridged():
    values, beats_s = excerpt("mitdb/101", 0, 60)
    values[50::97] = np.nan
    found = Found(values, 360)
    assert found.beats_s == pytest.approx(beats_s, abs=0.01)
    assert set(found.qualities) == {"good"}


def test_what_is_no_ecg_does_not_pass_for_a_heart(data, rng):
    t_s, white = np.arange(125 * 240) / 125, rng.normal(size=125 * 240)
    impostors = {
        "white noise": white,
        "drift": white.cumsum(),
        "flicker": np.round(0.2 * white),
        "hum": np.sin(2 * np.pi * 50 * t_s) + 0.01 * white,
        "sine": np.sin(2 * np.pi * 1.2 * t_s),
        "square": np.sign(np.sin(2 * np.pi * t_s)),
        "pulse wave": bidmc(data / "bidmc/bidmc_01_Signals.csv.gz", "PLETH")[0],
        "breathing": bidmc(data / "bidmc/bidmc_01_Signals.csv.gz", "RESP")[0],
    }
    for kind, values in impostors.items():
        found = Found(values, 125)
        assert found.good.sum() <= 1, kind
        assert np.mean(found.qualities == "good") < 0.05, kind
        assert len(found.believed_silences_s()) == 0, kind


def test_loud_noise_in_place_of_the_ecg_is_neither_a_heart_nor_asystole(rng):
    values, _ = excerpt("mitdb/101", 0, 200)
    values[7200:] = rng.normal(0, 1, len(values) - 7200)
    found = Found(values, 360)
    assert not found.good[found.beats_s > 20.2].any()
    assert len(found.believed_silences_s()) == 0


@pytest.mark.parametrize("name", ["a103l", "v102s", "03700181"])
def test_bedside_artefacts_are_neither_asystole_nor_fibrillation(name):
    found = Found(*bedside(name))
    assert len(found.believed_silences_s()) == 0
    assert not found.fibrillating.any()


@pytest.mark.parametrize("rate_hz", [3.5, 5, 7])
def test_coarse_fibrillation_is_recognised_and_holds(rng, rate_hz):
    values, _ = excerpt("mitdb/101", 0, 20)
    found = Found(np.append(values, values[-1] + 0.35 * fibrillation(360, 60, rate_hz, rng)), 360)
    assert not found.fibrillating[found.readings_s < 20].any()
    assert found.fibrillating[found.readings_s > 24.5].all()
    assert not found.good[found.beats_s > 24.5].any()


@pytest.mark.parametrize("rate_bpm", [150, 190, 230])
def test_narrow_tachycardia_is_counted_and_is_neither_broad_nor_fibrillation(rate_bpm):
    values, beats_s = excerpt("mitdb/209", 0, 120)
    length, cycles = round(360 * 60 / rate_bpm), []
    for peak in np.round(360 * beats_s[1:-1]).astype(int):
        cycle = values[peak - 30 : peak - 30 + length]
        cycles.append(cycle - np.linspace(cycle[0], cycle[-1], length))
    found = Found(np.concatenate(cycles), 360)
    true_s = (30 + length * np.arange(len(cycles))) / 360
    assert match(true_s, found.beats_s).shape[1] >= max(len(true_s), len(found.beats_s)) - 1
    assert not found.fibrillating.any()
    assert found.broad.mean() < 0.02
