"""An empty row among samples is a missing sample, unless it is only how the file is spaced."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.devices.files.reading import lines, made_up_ecg_uv, notes, opened, values, written
from vagal.devices.files.content import PaddedValues, Skips

ECG_UV = made_up_ecg_uv(duration_s=2).astype(float)
HOLED_UV = ECG_UV.copy()
HOLED_UV[[1, 40, *range(100, 300), 498]] = np.nan
CELLS = ["" if np.isnan(value) else f"{value:.1f}" for value in HOLED_UV]


def workbook(header):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (header, *([float(cell)] * len(header) if cell else [] for cell in CELLS)):
        book.active.append(row)
    book.save(packed := io.BytesIO())
    return packed.getvalue()


HOLED = {
    "plain": lambda: lines("", CELLS),
    "named": lambda: lines("ECG\n", CELLS) + "\n" * 30,
    "double-spaced": lambda: lines("ECG", CELLS).replace("\n", "\r\r\n"),
    "decimal commas": lambda: lines("ECG", CELLS).replace(".", ","),
    "trailing separators": lambda: lines("ECG", CELLS).replace("\n", ",\n"),
    "two columns": lambda: lines("ECG,PPG", CELLS, CELLS),
    "xlsx": lambda: workbook(["ECG"]),
    "xlsx of two columns": lambda: workbook(["ECG", "PPG"]),
}


@pytest.fixture(params=[200, 131_072])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr("vagal.devices.files.text.decoding._BLOCK_CHARS", request.param)
    return lambda content: opened(written(tmp_path, content), fs_hz=250)


@pytest.mark.parametrize("form", HOLED)
def test_later_samples_keep_their_time(read, form):
    recording = read(HOLED[form]())
    np.testing.assert_array_equal(values(recording.channels[0]), HOLED_UV)
    assert recording.duration_s == 2
    assert "missing samples: 203" in notes(recording)


@pytest.mark.parametrize(
    "text",
    [
        lines("ECG", ECG_UV).replace("\n", "\n\n"),
        lines("ECG", ECG_UV).replace("\n", "\n \n\n"),
        lines("\nECG\n\n", ECG_UV) + "\n" * 50,
        lines("ECG", ECG_UV[:99]) + lines("\nECG\n", ECG_UV[99:]),
        lines("ECG", ECG_UV[:99]) + lines("\n# stood up", ECG_UV[99:]) + "\nTotal\n",
        lines("ECG,PPG", ECG_UV[:99], ECG_UV[:99]) + "\n" + lines("", ECG_UV[99:], ECG_UV[99:]),
    ],
    ids=["double", "triple", "at the ends", "header again", "comment", "no cells at all"],
)
def test_spacing_is_no_sample(read, text):
    recording = read(text)
    np.testing.assert_array_equal(values(recording.channels[0]), ECG_UV)
    assert "missing samples" not in notes(recording)


@given(st.dictionaries(st.integers(1, 19), st.integers(1, 5)), st.slices(40))
def test_any_slice_of_padded_values(skips, part):
    rows, counts = np.array(sorted(skips.items()), np.intp).reshape(-1, 2).T
    part = slice(part.start, part.stop)
    expected = np.insert(np.arange(20.0), rows.repeat(counts), np.nan)
    padded = PaddedValues(np.arange(20.0), Skips(rows, counts))
    np.testing.assert_array_equal(padded[part], expected[part])
