"""Without a time column, only the samples' numbers show that some were lost."""

import numpy as np
import pytest

from tests.devices.files.reading import lines, made_up_ecg_uv, notes, opened, written

ECG_UV = made_up_ecg_uv(duration_s=4)
ALL = np.arange(1000)
KEPT = np.delete(ALL, [*range(128, 178), 700])


@pytest.fixture(params=[64, 65_536])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr("vagal.devices.files.limits.PIECE_SAMPLES", request.param)
    return lambda content: opened(written(tmp_path, content), fs_hz=250)


def sample_numbers(recording):
    pieces = recording.channels[0].pieces()
    return np.concatenate([250 * p.start_s + np.arange(len(p.values)) for p in pieces])


@pytest.mark.parametrize("header", ["sample,ECG", ",ECG", "time (samples),ECG"])
@pytest.mark.parametrize("numbers", [KEPT, KEPT + 5001, KEPT % 256], ids=["0", "5001", "wraps"])
def test_later_samples_keep_their_time(read, header, numbers):
    recording = read(lines(header, numbers, ECG_UV[KEPT]))
    np.testing.assert_allclose(sample_numbers(recording), KEPT)
    assert recording.duration_s == pytest.approx(4)
    assert "2, 0.20 s in all" in notes(recording)


@pytest.mark.parametrize("garbled", ["5", "50000", "", ",\n500"])
def test_an_odd_number_or_an_empty_row_is_no_hole(read, garbled):
    text = lines("n,ECG", [garbled if n == 500 else n for n in ALL], ECG_UV)
    recording = read(text)
    np.testing.assert_allclose(sample_numbers(recording), ALL)
    assert "Holes" not in notes(recording)
