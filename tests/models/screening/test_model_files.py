import json
from dataclasses import replace

import numpy as np
import onnx
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from vagal.models.errors import ModelError
from vagal.models.screening.card import Input, ModelCard
from vagal.models.screening.classifier import load_classifier
from vagal.models.screening.onnx_file import BUILT_IN_PATH, LARGEST_MB, write_model

NAMES = ("sdnn_ms", "rmssd_ms")
ROWS = np.random.default_rng(0).normal(40, 10, (200, 2))
LABELS = np.where(ROWS[:, 1] < 40, "ill", "well")  # only RMSSD matters
CARD = ModelCard(
    features=tuple(Input(name, reference=42) for name in NAMES),
    classes=("ill", "well"),
    caveat="For testing.",
    origin="Random draws.",
    settings={"window_s": 120},
)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        LogisticRegression(),
        KNeighborsClassifier(),
        SVC(probability=True, random_state=0),
        DecisionTreeClassifier(),
    ],
)
def test_another_pipeline_answers_as_it_did_in_scikit_learn(tmp_path, estimator):
    pipeline = make_pipeline(StandardScaler(), estimator).fit(ROWS, LABELS)
    write_model(tmp_path / "own.onnx", pipeline, CARD)
    model = load_classifier(tmp_path / "own.onnx")
    assert model.card == CARD
    for row in ([50, 39], [30, 55], [45, 25]):
        result = model.classify(dict(zip(NAMES, row, strict=True)), None)
        expected = pipeline.predict_proba([row])[0]
        assert list(result.probabilities.values()) == pytest.approx(expected, abs=1e-3)
    assert (result.label, result.age_years, result.age_assumed) == ("ill", None, False)
    assert next(iter(result.drivers)) == "rmssd_ms"
    assert result.drivers["rmssd_ms"] > 0


def test_the_drivers_of_a_linear_model_are_its_terms(tmp_path):
    estimator = LogisticRegression(C=0.001).fit(ROWS, LABELS)
    write_model(tmp_path / "own.onnx", estimator, CARD)
    result = load_classifier(tmp_path / "own.onnx").classify({"sdnn_ms": 60, "rmssd_ms": 50}, 70)
    terms = estimator.coef_[0] * (np.array([60, 50]) - 42)
    assert result.drivers == pytest.approx(dict(zip(NAMES, terms, strict=True)), abs=1e-4)


@pytest.mark.parametrize(
    ("estimator", "card", "cause"),
    [
        (SVC(), CARD, "no probabilities"),
        (LogisticRegression(), replace(CARD, classes=("well", "ill")), "this order"),
        (LogisticRegression(), replace(CARD, age=Input("age_years", 45)), "columns"),
        (LogisticRegression(), replace(CARD, features=(Input("x", 0), Input("cvi", 0))), "'x'"),
    ],
)
def test_a_model_that_would_not_load_is_not_written(tmp_path, estimator, card, cause):
    path = tmp_path / "own.onnx"
    path.write_text("the earlier model")
    with pytest.raises(ModelError, match=cause):
        write_model(path, estimator.fit(ROWS, LABELS), card)
    assert path.read_text() == "the earlier model"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "upgrade vagal"),
        ({"classes": ["noCAN", "other"]}, "no probability for each class"),
        ({"classes": None}, "description is damaged"),
        ({"normal_class": "fine"}, "normal class"),
        ({"caveat": "\x1b[2J"}, "one line of text"),
        ({"age": None}, "does not fit its description"),
        (None, "not made by vagal"),
    ],
)
def test_a_wrong_description_is_refused(tmp_path, change, cause):
    graph = onnx.load(BUILT_IN_PATH)
    entry = graph.metadata_props.pop()
    if change:
        graph.metadata_props.add(key=entry.key, value=json.dumps(json.loads(entry.value) | change))
    onnx.save(graph, tmp_path / "changed.onnx")
    with pytest.raises(ModelError, match=f"changed.onnx: .*{cause}"):
        load_classifier(tmp_path / "changed.onnx")


@pytest.mark.parametrize(
    "content", [b"", b"age,label\n", BUILT_IN_PATH.read_bytes()[:900]], ids=len
)
def test_a_damaged_file_is_refused_quietly(tmp_path, content, capfd):
    (tmp_path / "bad.onnx").write_bytes(content)
    with pytest.raises(ModelError, match="damaged or not an ONNX model"):
        load_classifier(tmp_path / "bad.onnx")
    assert capfd.readouterr().err == ""


def test_a_missing_or_oversized_file_is_refused(tmp_path):
    for path in (tmp_path / "none.onnx", tmp_path):
        with pytest.raises(ModelError, match="no such file"):
            load_classifier(path)
    with (tmp_path / "big.onnx").open("wb") as file:
        file.truncate(LARGEST_MB * 10**6 + 1)
    with pytest.raises(ModelError, match="over the limit"):
        load_classifier(tmp_path / "big.onnx")


def test_data_in_another_file_is_refused(tmp_path):
    graph = onnx.load(BUILT_IN_PATH)
    graph.graph.initializer.append(onnx.numpy_helper.from_array(np.zeros(9, np.float32), "spare"))
    onnx.save(graph, tmp_path / "split.onnx", save_as_external_data=True, size_threshold=0)
    with pytest.raises(ModelError, match="another file"):
        load_classifier(tmp_path / "split.onnx")


def test_a_model_is_loaded_once_until_its_file_changes(tmp_path):
    path, estimator = tmp_path / "own.onnx", LogisticRegression().fit(ROWS, LABELS)
    write_model(path, estimator, CARD)
    assert load_classifier(path) is load_classifier(path)
    write_model(path, estimator, replace(CARD, caveat="For trusting"))  # of the same size
    assert load_classifier(path).caveat == "For trusting"
    path.unlink()
    with pytest.raises(ModelError, match="no such file"):
        load_classifier(path)
