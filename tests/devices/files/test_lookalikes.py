"""Tables that look like one interval a row, in ms, and are something else."""

import numpy as np
import pytest

from tests.devices.files.reading import (
    channel,
    gaps_s,
    lines,
    made_up_ecg_uv,
    made_up_rr_ms,
    opened,
    rr_ms,
    written,
)
from vagal.devices.chunks import Signal
from vagal.devices.errors import SourceError
from vagal.devices.files.labels import Kind, read_label
from vagal.devices.files.progress import parsing_listener

RR_MS = made_up_rr_ms()
HELD_MS = RR_MS[np.searchsorted(np.cumsum(RR_MS), np.arange(0, 250_000, 250))]
NOISY_MS = np.random.default_rng(0).normal(940, 40, 300)
RULED_MS = np.interp(np.arange(0, 250_000, 250), np.cumsum(NOISY_MS), NOISY_MS).round()
ROWS = range(len(RR_MS))


@pytest.mark.parametrize("mean_ms", [420, 620, 940, 1030])
@pytest.mark.parametrize(
    ("header", "row", "between"),
    [
        ("time,hr,rr", "{},70,{}", " "),
        ("time,hr,rr", "{},70,{}", "|"),
        ("time,hr,rr", "{},70,{}", ";"),
        ("time,hr,rr", "{},70,{}", ","),
        ("time,hr,rr1,rr2,rr3", "{},70,{}", ","),
        ("time,rr,hr", '{},"[{}]",70', ", "),
        ("time;rr;hr", "{};{};70", ","),
    ],
)
def test_a_row_a_second_gives_every_interval(tmp_path, mean_ms, header, row, between):
    made_ms = made_up_rr_ms(mean_ms=mean_ms)
    seconds = np.cumsum(made_ms) // 1000
    rows = [
        row.format(f"10:{s // 60:02}:{s % 60:02}", between.join(map(str, made_ms[seconds == s])))
        for s in range(seconds[-1] + 1)
    ]
    recording = opened(written(tmp_path, lines(header, rows)))
    assert rr_ms(recording).tolist() == made_ms.tolist()
    assert not gaps_s(recording)


@pytest.mark.parametrize("mean_ms", [450, 620, 940])
def test_three_decimals_after_a_comma_are_not_a_second_interval(tmp_path, mean_ms):
    made_ms = np.round(made_up_rr_ms(mean_ms=mean_ms) / 1.024, 3)
    cells = [f"{value:.3f}".replace(".", ",") for value in made_ms]
    path = written(tmp_path, lines("beat;rr", ROWS, cells, separator=";"))
    assert rr_ms(opened(path)) == pytest.approx(made_ms)


@pytest.mark.parametrize(
    ("text", "fs_hz"),
    [
        (lines("rr1,rr2", RR_MS, RR_MS - 20), None),
        (lines("time,rr1,rr2", np.cumsum(RR_MS) / 1000, RR_MS, [*RR_MS[:200], *[""] * 100]), None),
        (lines("subject,rr", [1] * len(RR_MS), RR_MS), None),
        (lines("RR (1/1024 s)", RR_MS * 1.024), None),
        (lines("RR (samples)", RR_MS / 2), 500),
        (lines("R peaks (s)", np.cumsum([0, *RR_MS]) / 1000), None),
        (lines("r_peaks", np.cumsum([0, *RR_MS]) * 2), 2000),
    ],
    ids=lambda value: str(value).partition("\n")[0],
)
def test_other_ways_to_write_the_same_beats(tmp_path, text, fs_hz):
    assert rr_ms(opened(written(tmp_path, text), fs_hz=fs_hz)) == pytest.approx(RR_MS)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (lines("RR", np.round(60_000 / np.round(60_000 / RR_MS))), "Heart rate is an average"),
        (lines("[Params]\nInterval=238\n[HRData]", 60_000 // RR_MS), "heart rate in bpm"),
        (lines("RR", HELD_MS), "repeats its values"),
        (lines("RR", RULED_MS), "resampled series.*--signal rr"),
        (lines("time,RR", range(250), HELD_MS[::4]), "not one beat each"),
        (lines("rr_samples", RR_MS // 2), "--fs"),
        (lines("RR [ticks]", RR_MS // 2), "--fs"),
        (lines("time (samples),ecg", range(0, 10_000, 2), made_up_ecg_uv()), "--fs"),
        (lines("subject,rr", ["a"] * 150 + ["b"] * 150, RR_MS), "several people"),
        (lines("Mean RR (ms),SDNN", RR_MS, RR_MS // 20), "--channel"),
        (lines("PTT (ms)", RR_MS // 3), "not named as a heart signal"),
    ],
    ids=lambda value: value.partition("\n")[0],
)
def test_what_is_not_one_beat_a_row_is_refused(tmp_path, text, reason):
    with pytest.raises(SourceError, match=reason):
        opened(written(tmp_path, text))


@pytest.mark.parametrize("tick_ms", [1, 1000 / 128])
def test_a_heart_that_hardly_varies_is_not_a_held_series(tmp_path, tick_ms):
    ticks = np.round(600 / tick_ms + np.random.default_rng(0).normal(0, 0.4, 500))
    assert len(rr_ms(opened(written(tmp_path, lines("RR", np.round(ticks * tick_ms)))))) == 500


def test_a_lead_off_flag_is_not_the_ecg(tmp_path):
    ecg = made_up_ecg_uv()
    path = written(tmp_path, lines("ECG lead off,ECG", ecg * 0, ecg))
    assert channel(opened(path, fs_hz=250), Signal.ECG).name == "ECG"


@pytest.mark.parametrize(
    ("rates", "expected_hz"),
    [
        ({"ecg_fs": 250, "ppg_sampling_rate": 125}, {"ecg": 250, "ppg": 125}),
        ({"fs": 250, "fs_ppg": 125}, {"ecg": 250, "ppg": 125}),
        ({"fs": 250}, {"ecg": 250}),
    ],
)
def test_arrays_of_different_lengths_do_not_share_a_rate(tmp_path, rates, expected_hz):
    ecg = made_up_ecg_uv()
    np.savez(tmp_path / "r.npz", ecg=ecg, ppg=ecg[::2], **rates)
    assert {c.name: c.fs_hz for c in opened(tmp_path / "r.npz").channels} == expected_hz


def test_the_rate_of_the_pulse_is_not_that_of_the_ecg(tmp_path):
    ecg = made_up_ecg_uv()
    np.savez(tmp_path / "r.npz", ecg=ecg, ppg=ecg[::2], fs_ppg=125)
    with pytest.raises(SourceError, match="--fs"):
        opened(tmp_path / "r.npz")


@pytest.mark.parametrize(
    ("name", "kind"),
    [("Thorax ECG", Kind.ECG), ("Thorax", Kind.RESPIRATION), ("ECG Impedance", Kind.OTHER)],
)
def test_names_that_mention_two_things(name, kind):
    assert read_label(name).kind is kind


def test_parsing_a_long_table_reports_its_progress(tmp_path):
    shares = []
    token = parsing_listener.set(shares.append)
    try:
        opened(written(tmp_path, lines("ECG", made_up_ecg_uv(duration_s=600))), fs_hz=250)
    finally:
        parsing_listener.reset(token)
    assert len(set(shares)) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1
