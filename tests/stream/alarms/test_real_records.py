"""Alarms on annotated records, and on real ECG with a standstill or a fault spliced in."""

import numpy as np
import pytest
import wfdb

from tests.benchmarks.beat_scoring import read_annotated
from tests.stream.alarms.standstill import ARTEFACTS, SPLICED, drifting_delay_s, standstill
from tests.stream.feeding import feed, new_bed, only, raised, read_ecg, run_ecg
from vagal.stream import Alarm, Status


def is_active(results, t_s, technical=None, name=None):
    active = {}
    for alarm in only(Alarm, results):
        if alarm.t_s <= t_s and name in (None, alarm.name) and technical in (None, alarm.technical):
            active[alarm.name] = alarm.state == "raised"
    return any(active.values())


def test_no_false_asystole(data):
    paths = [header.with_suffix("") for header in sorted((data / "mitdb").glob("*.hea"))]
    found = {
        path.name: [alarm.t_s for alarm in raised(run_ecg(*read_ecg(path)), "asystole")]
        for path in (*paths, data / "bedside" / "a103l")
    }
    assert len(found) == 25
    assert {name: times for name, times in found.items() if times} == {}


@pytest.mark.parametrize(("record", "t_s"), [("116", 1354), ("116", 1391), ("208", 1383)])
def test_saturation_and_tiny_beats_are_technical(data, record, t_s):
    ecg, fs_hz = read_ecg(data / "mitdb" / record, t_s + 15)
    results = run_ecg(ecg, fs_hz)
    assert any(is_active(results, t_s + late_s, technical=True) for late_s in range(10))


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(
    ("name", "last_s"), [("112", 688.8), ("112", 693.7), ("208", 240.1), ("215", 233.6)]
)
def test_a_beat_on_a_swing_of_the_baseline_does_not_hide_the_standstill_after_it(name, last_s):
    record, rng = read_annotated(f"mitdb/{name}"), np.random.default_rng(0)
    assert all(4 <= drifting_delay_s(record, last_s, rng) <= 6 for _ in range(5))


def test_flutter_raises_the_fibrillation_alarm(data):
    results = run_ecg(*read_ecg(data / "mitdb" / "207"))
    marks = wfdb.rdann(str(data / "mitdb" / "207"), "atr")
    edges_s = marks.sample[np.isin(marks.symbol, ["[", "]"])].reshape(-1, 2) / 360
    lasting = [(start_s, end_s) for start_s, end_s in edges_s if end_s - start_s >= 8]
    assert lasting
    for start_s, _ in lasting:
        name = "ventricular_fibrillation"
        assert any(is_active(results, start_s + late_s, name=name) for late_s in range(11))


def test_fibrillation_is_an_irregular_rhythm(data):
    results = run_ecg(*read_ecg(data / "mitdb" / "201", 380))
    assert all(is_active(results, t_s, name="irregular_rhythm") for t_s in (90, 200, 370))


@pytest.mark.parametrize("seed", range(3))
def test_movement_is_no_emergency(vagal, seed):
    events = vagal.events(f"sim:motion?seed={seed}", "--duration", 200)
    alarms = [event for event in events if event["event"] == "alarm"]
    assert alarms
    assert [alarm["name"] for alarm in alarms if alarm["priority"] == "high"] == []


def test_one_knock_on_the_electrode_does_not_end_an_asystole(data):
    ecg, fs_hz, last_beat_s = standstill(data, "101")
    ecg[int((last_beat_s + 14.35) * fs_hz) :][:40] += 6 * np.hanning(40)
    alarms = only(Alarm, run_ecg(ecg, fs_hz))
    assert [alarm.state for alarm in alarms if alarm.name == "asystole"] == ["raised"]


def test_a_huge_knock_in_the_shape_of_a_beat_does_not_put_off_asystole(data):
    ecg, fs_hz, last_beat_s = standstill(data, "101", "spike", after_s=3)
    (alarm,) = raised(run_ecg(ecg, fs_hz), "asystole")
    assert alarm.t_s - last_beat_s <= 6


@pytest.mark.parametrize("record", SPLICED)
@pytest.mark.parametrize("artefact", [None, *ARTEFACTS])
def test_asystole_within_six_seconds_of_the_last_beat(data, record, artefact):
    ecg, fs_hz, last_beat_s = standstill(data, record, artefact)
    results = run_ecg(ecg, fs_hz)
    (alarm,) = raised(results, "asystole")
    assert 4 <= alarm.t_s - last_beat_s <= 6
    assert (alarm.priority, alarm.technical) == ("high", False)
    assert is_active(results, last_beat_s + 29, name="asystole")
    assert only(Status, results)[-1].hr_bpm is None


@pytest.mark.parametrize("record", SPLICED[:2])
@pytest.mark.parametrize("fault", ["nan", "gap", "lead_off", "rail", "zero", "noise", "hum"])
def test_a_lost_signal_is_technical_and_never_asystole_or_silence(data, record, fault):
    ecg, fs_hz = read_ecg(data / "mitdb" / record, 100)
    start, end = int(60 * fs_hz), int(80 * fs_hz)
    lost = {
        "rail": 5.115,
        "zero": 0.0,
        "noise": np.random.default_rng(3).normal(0, 1.5, end - start),
        "hum": 4 * np.sin(2 * np.pi * 50 * np.arange(end - start) / fs_hz),
    }
    bed = new_bed()
    results = feed(bed, ecg[:start], fs_hz)
    if fault != "gap":
        filling = np.zeros(end - start) + lost.get(fault, np.nan)
        results += feed(bed, filling, fs_hz, 60, lead_off=fault == "lead_off")
    results += feed(bed, ecg[end:], fs_hz, 80)
    assert [alarm.name for alarm in raised(results) if alarm.priority == "high"] == []
    assert is_active(results, 67.5, technical=True)
    assert not is_active(results, 99, technical=True)
    assert next(s for s in only(Status, results) if s.t_s == 75).hr_bpm is None
