import time

import numpy as np
import pytest

from tests.stream.cli.running import strict_json
from vagal.stream.store.person import Person, born_year_at
from vagal.stream.store.store import open_store

QUICK = ("--signal", "rr", "--rest", "5")


def by_name(result):
    return {test["name"]: test for test in result["tests"]}


@pytest.mark.parametrize(
    ("subject", "strain", "ratio"),
    [(1, "24-44", 3.29), (2, "56-75", 2.93), (4, "0:56-1:15", 1.35), (5, "34-50", 2.15)],
)
def test_real_valsalva_manoeuvres(vagal, data, subject, strain, ratio):
    result = vagal.json("screen", data / f"valsalva/Subject_{subject}.mat", "--valsalva-at", strain)
    test = by_name(result)["valsalva"]
    assert test["value"] == pytest.approx(ratio, rel=0.05)
    assert test["grade"] == "normal"
    assert "not adjusted for age" in test["note"]
    assert result["stage"] is None
    assert "emergency" not in result["next_step"]  # subject 2 passes the extreme rate limit


def test_a_real_standing_up_and_one_in_which_the_electrode_failed(vagal, data):
    record = data / "bedside/12726"
    cuff = ("--pressure-lying", "130/80", "--pressure-standing", "108/75")
    result = vagal.json("screen", record, "--standing-at", 2012, "--rest-at", "30-340", *cuff)
    tests = by_name(result)
    assert tests["standing"]["value"] == pytest.approx(1.45, rel=0.05)
    assert tests["orthostatic_pressure"]["grade"] == "abnormal"
    assert (result["rest"]["start_s"], result["screening"]["provisional"]) == (40, True)
    assert not result["alarms"]  # the electrode failed at another time
    failed = by_name(vagal.json("screen", record, "--standing-at", 1557, "--end", 1700))["standing"]
    assert (failed["value"], failed["grade"]) == (None, None)
    assert failed["reason"].startswith("spoiled")


@pytest.mark.parametrize(("age", "grade"), [(22, "abnormal"), (62, "normal"), (80, "abnormal")])
def test_recorded_breathing_is_held_against_the_age(vagal, tmp_path, age, grade):
    np.savetxt(tmp_path / "rr.txt", 1000 + 50 * np.sin(2 * np.pi * np.arange(120) / 10 + 0.3))
    result = vagal.json("screen", tmp_path / "rr.txt", "--breathing-at", 30, "--age", age)
    test = by_name(result)["deep_breathing"]
    assert (test["value"], test["grade"]) == (pytest.approx(1.105, abs=0.002), grade)
    assert ("heart-rate range" in test["limit"]) == (age == 80)


def test_established_neuropathy_with_no_flag(vagal):
    result = vagal.json("screen", "sim:established")
    assert (result["stage"], result["screening"]["label"]) == ("severe", "estCAN")
    assert result["finished"]
    assert result["simulated"]
    assert result["screening"]["provisional"] is False
    assert result["rest"]["features"]["brs_seq_ms_per_mmhg"] == pytest.approx(0.9, rel=0.2)
    assert "accelerometer" in by_name(result)["standing"]["note"]
    assert "abnormal_screening" not in {alarm["name"] for alarm in result["alarms"]}


def test_plain_lines_without_a_terminal(vagal):
    text = " ".join(vagal.text("screen", "sim:healthy", *QUICK).split())
    for words in ("Breathe in.", "Stand up now.", "Stage: normal.", "not tested on patients"):
        assert words in text


def test_a_disagreement_is_said_and_the_run_repeats_exactly_after_a_slow_start(vagal, monkeypatch):
    first = vagal.json("screen", "sim:early", *QUICK)
    monkeypatch.setattr("vagal.stream.running.monitor.warm_up_beats", lambda _: time.sleep(0.5))
    second = vagal.json("screen", "sim:early", *QUICK)
    assert (first["stage"], first["screening"]["label"]) == ("normal", "subCAN")
    assert "reflex tests are normal, but" in first["disagreement"]
    assert first | {"started_at": None} == second | {"started_at": None}


@pytest.mark.parametrize("flags", [["--pacemaker"], ["--beta-blocker"], ["--yes", "fibrillation"]])
def test_a_declaration_withholds_stage_and_label_but_not_the_numbers(vagal, flags):
    result = vagal.json("screen", "sim:established", *QUICK, "--skip", "valsalva", *flags)
    assert (result["stage"], result["screening"]["label"]) == (None, None)
    assert "declared" in result["stage_reason"]
    assert "declared" in result["screening"]["reason"]
    assert by_name(result)["deep_breathing"]["value"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--valsalva-at 44-24", "START-END"),
        ("--valsalva-at nan", "START-END"),
        ("--valsalva-at 10-70", "strain alone"),
        ("--breathing-at 10-30", "30 s or more"),
        ("--standing-at 500", "outside"),
        ("--pressure-lying 80/120", "120/80"),
        ("--yes pacemker", "pacemaker"),
        ("--yes meal --no meal", "both"),
        ("--pacemaker --no pacemaker", "contradicts"),
        ("--rest 7", "5 or 10"),
        ("--skip sleep", "breathing"),
    ],
)
def test_bad_flags_say_what_is_wanted(vagal, tmp_path, flags, words):
    np.savetxt(tmp_path / "rr.txt", np.full(120, 900))
    assert words in vagal.error("screen", tmp_path / "rr.txt", *flags.split())


def test_times_are_refused_for_what_is_no_file(vagal):
    assert "recorded file" in vagal.error("screen", "sim:healthy", "--standing-at", 5)


def test_a_person_lends_their_details_and_gets_the_signal_and_the_result(vagal, tmp_path):
    with open_store() as store:
        store.save_person(
            Person(id="Ann", born_year=born_year_at(61), answers={"retinopathy": True})
        )
    page = tmp_path / "page.html"
    result = vagal.json("screen", "sim:healthy", *QUICK, "--person", "ann", "--report", page)
    assert result["person"] == {"id": "Ann", "age_years": 61, "sex": None}
    assert "safety" in by_name(result)["valsalva"]["reason"]
    assert "no sign of cardiac autonomic neuropathy" in page.read_text(encoding="utf-8")
    with open_store() as store:
        (stored,) = store.examinations("ann")
        assert stored.result == result
        assert store.person("ann").answers == {"retinopathy": True}  # and none of the simulation's
    breathing = by_name(result)["deep_breathing"]
    start_s = breathing["cues"][0]["t_s"]
    again = vagal.json("screen", f"store:{stored.recording_id}", "--breathing-at", start_s)
    assert by_name(again)["deep_breathing"]["value"] == pytest.approx(breathing["value"], rel=1e-3)
    assert (again["simulated"], again["person"]["age_years"]) == (True, 61)


@pytest.mark.parametrize(
    "broken",
    [
        "vagal.stream.store.store.Store.save_examination",
        "vagal.stream.report.examination.examination_report",
    ],
)
def test_a_result_outlives_a_failing_store_or_report(vagal, tmp_path, monkeypatch, broken):
    def fail(*arguments):
        raise OSError("no space left")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(broken, fail)
    np.savetxt("rr.txt", 1000 + 50 * np.sin(np.arange(120) * 0.6))
    flags = ("--breathing-at", 30, "--person", "ann", "--report", "page.html")
    status, out, err = vagal.run("screen", "rr.txt", *flags)
    (rescued,) = tmp_path.glob("vagal-examination-*.json")
    assert status == 1
    assert "E:I ratio 1.10" in out
    assert "no space left" in err
    assert rescued.name in err
    assert by_name(strict_json(rescued.read_text()))["deep_breathing"]["value"] > 1.09


def test_a_place_that_cannot_take_the_page_is_refused_before_the_start(vagal, tmp_path):
    status, out, err = vagal.run("screen", "sim:healthy", "--report", tmp_path / "no" / "page.html")
    assert (status, out) == (1, "")
    assert "no folder" in err
