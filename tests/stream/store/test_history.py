import numpy as np
import pytest

from tests.stream.store.making import rr_file


def test_the_trend_follows_real_recordings_and_labels_carry_their_caveat(vagal, tmp_path):
    rmssd_ms = []
    for spread_ms, count in ((40, 310), (20, 310), (30, 90)):
        rr_ms = rr_file(tmp_path / "rr.txt", spread_ms=spread_ms, count=count)
        rmssd_ms.append(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
        vagal.events(tmp_path / "rr.txt", "--record", "--person", "ann")
    vagal.events("sim:healthy", "--duration", 245, "--record", "--person", "ann")
    history = vagal.json("history", "--person", "ann")
    (trend,) = (each for each in history["trends"] if each["name"] == "rmssd_ms")
    assert trend["values"] == pytest.approx(rmssd_ms[:2], rel=0.02)
    first, _, short, _ = history["entries"]
    assert (short["label"], short["comparable"]) == (None, False)
    shown = " ".join(vagal.text("history", "ann").split())
    assert f"{first['label']}*" in shown
    assert f"* {first['caveat']}" in shown
    assert shown.count("SIMULATED") == 1
    assert "(1 SIMULATED)" in vagal.text("people")
    assert "SIMULATED" in vagal.text("analyze", "store:4", "--duration", 30)


def test_an_examination_is_shown_with_its_tests(vagal, tmp_path):
    source = tmp_path / "rr.txt"
    np.savetxt(source, np.interp(range(110), [28, 55, 64, 75], [850, 600, 1100, 850]), "%d")
    for _ in range(2):
        result = vagal.json(
            "screen", source, "--signal", "rr", "--valsalva-at", "24-44", "--person", "ann"
        )
    (value,) = (test["value"] for test in result["tests"] if test["name"] == "valsalva")
    (trend,) = vagal.json("history", "ann")["trends"]
    assert (trend["kind"], trend["values"]) == ("examination", [value, value])
    assert result["stage_reason"] in " ".join(vagal.text("history", "ann").split())


def test_a_rest_that_was_not_cleaned_stays_out_of_the_trend(vagal, tmp_path):
    rr_file(tmp_path / "rr.txt", count=90)
    for flags in ([], ["--no-clean"]):
        vagal.json("screen", tmp_path / "rr.txt", "--person", "ann", *flags)
    history = vagal.json("history", "ann")
    assert [entry["comparable"] for entry in history["entries"]] == [True, False]
    assert not history["trends"]
    assert "not cleaned" in vagal.text("history", "ann")
