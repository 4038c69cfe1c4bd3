from dataclasses import replace

import numpy as np
import pytest

from tests.stream.cohort.cohorts import read_rows, write_folder
from tests.stream.training.tables import USUAL, people, without, write
from vagal.models.hrv.spectrum import SpectrumSettings
from vagal.models.screening.classifier import load_classifier
from vagal.models.screening.onnx_file import BUILT_IN_PATH
from vagal.models.training.model import Model


@pytest.fixture
def model(tmp_path):
    return tmp_path / "own.onnx"


@pytest.fixture
def command(tmp_path, model):
    def command(rows, *options, preset="quick"):
        table = write(tmp_path / "table.csv", rows)
        return "train", table, "--label", "label", "--out", model, "--preset", preset, *options

    return command


@pytest.fixture
def recording(data):
    return data / "heart-failure-rr" / "chf201_2.txt"  # RMSSD 13 ms


def test_a_trained_model_runs_under_its_own_names(vagal, command, model, recording):
    result = vagal.json(*command(people()))
    assert result["interval"][0] < 0.9 < result["balanced_accuracy"]
    assert result["baselines"]["age"]["balanced_accuracy"] < 0.8
    assert (result["normal_class"], result["optimistic"]) == ("healthy", None)
    assert any("Small classes" in warning for warning in result["warnings"])
    assert "30 rows do not say how they were measured. Assumed: clean=yes" in str(
        result["warnings"]
    )
    stored = load_classifier(model).card.validation
    assert stored["balanced_accuracy"] == result["balanced_accuracy"]
    assert "Trained on 30 people" in model.with_suffix(".card.txt").read_text()

    options = (recording, "--model", model, "--end", 300)
    events = [e for e in vagal.events(*options) if e["event"] == "screening"]
    for screening in (events[-1], vagal.json("analyze", *options)["screening"]):
        assert (screening["label"], list(screening["probabilities"])) == ("ill", ["healthy", "ill"])
        assert screening["caveat"].startswith("Trained on 30 people")


def test_the_examination_runs_it_too(vagal, command, model, recording):
    vagal.json(*command(people()))
    screening = vagal.json("screen", recording, "--model", model, "--speed", "max")["screening"]
    assert screening["label"] == "ill"


def test_a_model_at_chance_says_so_with_every_label(vagal, command, model):
    report = vagal.text(*command(people(shift=0) * 2, "--optimistic"))
    for words in ("30 people in 60 rows", "OPTIMISTIC", "Age alone", "reaches chance"):
        assert words in report
    assert load_classifier(model).caveat.startswith("No better than chance")


@pytest.mark.parametrize("flag", ["--config", "--no-clean"])
def test_a_model_gets_features_measured_as_it_learnt_them(
    vagal, command, model, data, tmp_path, flag
):
    config = tmp_path / "other.toml"
    config.write_text('[spectrum]\nsegment_s = 64\ntaper = "rectangular"')
    other = (flag, config) if flag == "--config" else (flag,)
    rows = people(usual={"lf_ms2": 1}, shift=2)
    rows = [row | {"lf_ms2": 3000 * row["lf_ms2"] ** 8} for row in rows]
    rr_s = np.loadtxt(data / "heart-failure-rr" / "chf201_1.txt")[:380]
    rr_s[200] *= 1.6
    np.savetxt(tmp_path / "rr.txt", 1000 * rr_s, fmt="%.1f")
    analyze = ("analyze", tmp_path / "rr.txt", "--model", model)
    for trained_with, run_with in ((other, ()), ((), other)):
        vagal.json(*command(rows, *trained_with))
        same, different = vagal.json(*analyze, *trained_with), vagal.json(*analyze, *run_with)
        assert same["features"]["lf_ms2"] != different["features"]["lf_ms2"]
        assert same["screening"]["probabilities"] == different["screening"]["probabilities"]
        shown = load_classifier(model).classify(different["features"], None)
        assert shown.probabilities != same["screening"]["probabilities"]


def test_a_table_brings_the_settings_it_was_made_with(vagal, command, model, tmp_path):
    config, table = tmp_path / "other.toml", tmp_path / "features.csv"
    config.write_text('[spectrum]\nsegment_s = 64.5\ntaper = "rectangular"')
    folder = write_folder(tmp_path / "rr", 1)
    vagal.text("features", folder, "--out", table, "--no-clean", "--config", config)
    rows = [row | {"vagal_settings": read_rows(table)[0]["vagal_settings"]} for row in people()]
    failed = {"subject": "x", "label": "ill", "error": "unreadable"}
    result = vagal.json(*command([*rows, failed]))
    card = load_classifier(model).card
    assert (card.clean, card.spectrum) == (False, SpectrumSettings(64.5, "rectangular"))
    assert "how they were measured" not in str(result["warnings"])
    assert "Leave out --no-clean" in vagal.error(*command(rows, "--no-clean"))

    assert vagal.json("train", write(table, rows), "--score", model)["people"] == 30
    usual = {"vagal_settings": "format=1 clean=yes segment_s=256 taper=hann detrend=mean"}
    others = write(table, [row | usual for row in rows])
    assert "the model needs clean=no" in vagal.error("train", others, "--score", model)
    assert "row 31: clean=yes" in vagal.error(*command([*rows[:-1], rows[-1] | usual]))
    newer = {"vagal_settings": usual["vagal_settings"].replace("=1", "=2")}
    assert "newer vagal" in vagal.error(*command([row | newer for row in rows]))


def test_a_few_missing_inputs_are_filled_in_but_no_whole_signal(vagal, command, model, recording):
    rows = people(usual=USUAL | {"qtc_ms": 400})
    rows[0]["sampen"] = ""
    result = vagal.json(*command(rows, "--features", "all", preset="materko"))
    assert any("no answer without: ecg" in warning for warning in result["warnings"])
    classifier, full = load_classifier(model), without(rows, "subject", "label", "age")[1]
    median = np.median([row["sampen"] for row in rows[1:]])
    assert classifier.classify(*without([full], "sampen"), None).probabilities == pytest.approx(
        classifier.classify(full | {"sampen": median}, None).probabilities, abs=1e-5
    )
    assert classifier.missing_input(*without([full], "sampen", "lf_ms2")) == "lf_ms2"
    screening = vagal.json("analyze", recording, "--end", 300, "--model", model)["screening"]
    assert screening["label"] is None
    assert "needs an ECG" in screening["reason"]


def test_other_columns_train_and_score_but_never_monitor(vagal, command, model, tmp_path):
    usual = {"glucose": 5, "urea": 4}
    result = vagal.json(*command(people(usual=usual)))
    assert not result["runs_in_monitor"]
    assert any("monitor cannot run" in warning for warning in result["warnings"])
    assert "'glucose', which vagal does not" in vagal.error(
        "analyze", "sim:healthy", "--model", model
    )

    for classes, least, most in ((("Healthy", "ill"), 0.9, 1), (("ill", "healthy"), 0, 0.1)):
        others = write(tmp_path / "others.csv", people(dict.fromkeys(classes, 40), usual, seed=1))
        outside = vagal.json("train", others, "--score", model)
        assert outside["people"] == 80
        assert least <= outside["balanced_accuracy"] <= most
    lacking = write(tmp_path / "others.csv", people())
    assert "lacks the model's features" in vagal.error("train", lacking, "--score", model)


def test_the_built_in_model_can_be_scored_on_two_of_its_classes(vagal, tmp_path):
    peaks = {f"imf{number}_peak_db": "" for number in range(1, 5)}
    usual = {"cvi": 3.3, "mean_nn_ms": 850}
    rows = [row | peaks for row in people({"noCAN": 9, "estCAN": 9, "unsure": 2}, usual, shift=6)]
    result = vagal.json("train", write(tmp_path / "can.csv", rows), "--score", BUILT_IN_PATH)
    assert (list(result["per_class"]), result["people"]) == (["noCAN", "estCAN"], 18)
    assert result["balanced_accuracy"] > 0.7


def test_a_cascade_with_age_and_three_people_in_a_class(vagal, command, model):
    rows = people({"fit": 12, "mild": 10, "grave": 3}, shift=8)
    assert "--normal" in vagal.error(*command(rows, "--cascade"))
    result = vagal.json(*command(rows, "--cascade", "--normal", "fit", "--with-age"))
    assert (len(result["pipeline"]), result["features"][-1]) == (2, "age_years")
    answer = load_classifier(model).classify(USUAL, None)
    assert (answer.label, answer.age_assumed) == ("fit", True)


def test_the_deceleration_rate_preset_uses_that_alone(vagal, command):
    rows = people(usual={"decel_rate_ms": 23, **USUAL})
    result = vagal.json(*command(rows, preset="materko"))
    assert result["features"] == ["decel_rate_ms"]
    assert result["pipeline"][0].startswith("SVM, Gaussian")
    assert result["balanced_accuracy"] > 0.9


def test_an_export_that_disagrees_leaves_the_earlier_file(vagal, command, model, monkeypatch):
    def blunter(self, values):
        return replace(self.stages[0], sharpness=0.9 * self.stages[0].sharpness).probabilities(
            values
        )

    monkeypatch.setattr(Model, "probabilities", blunter)
    model.write_text("the earlier model")
    assert "onnxruntime differs" in vagal.error(*command(people(), preset="quick"))
    assert model.read_text() == "the earlier model"


def test_a_model_for_another_window_is_refused(vagal, command, model, monkeypatch):
    monkeypatch.setattr("vagal.stream.training.exporting.WINDOW_S", 120.0)
    vagal.json(*command(people()))
    assert "another length of window" in vagal.error("analyze", "sim:healthy", "--model", model)


def test_wrong_options_are_refused_before_the_search(vagal, command, tmp_path):
    _, table, *_ = command(people())
    assert "--preset must be" in vagal.error(*command(people(), preset="best"))
    assert "three or more" in vagal.error(*command(people(), "--cascade"))
    assert "trains nothing" in vagal.error(*command(people(), "--score", BUILT_IN_PATH))
    assert "Give --out" in vagal.error("train", table)
    assert "overwrite" in vagal.error("train", table, "--out", table)
    assert "cannot be written" in vagal.error("train", table, "--out", tmp_path / "no" / "m.onnx")
