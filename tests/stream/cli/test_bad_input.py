import json

import numpy as np
import pytest

from tests.stream.feeding import read_ecg
from vagal.stream import Settings, SourceError, analyze

ECG_FLAGS = ("--signal", "ecg", "--fs", 250)
WAVE = "\n".join(f"{value:.3f}" for value in np.sin(np.arange(5000) / 9))


@pytest.mark.parametrize("command", [("analyze",), ("monitor", "--speed", "max")])
@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (None, (), "input.txt"),
        ("", (), "empty"),
        ("800\n810\n790\n", (), "too short"),
        (WAVE, ("--signal", "ecg"), "--fs"),
        (WAVE, ("--signal", "ecg", "--fs", 50), "100 to 2000 Hz"),
        (WAVE, (*ECG_FLAGS, "--channel", 3), "channel"),
        (WAVE, (*ECG_FLAGS, "--start", 500), "--start"),
        ("0.5\n" * 5000, ECG_FLAGS, "flat"),
    ],
    ids=["missing", "empty", "short", "no rate", "low rate", "channel", "start", "flat"],
)
def test_a_bad_file_names_its_cause(vagal, tmp_path, command, content, flags, words):
    if content is not None:
        (tmp_path / "input.txt").write_text(content)
    assert words in vagal.error(*command, tmp_path / "input.txt", *flags)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("analyze", "sim:nobody"), "healthy"),
        (("analyze", "sim:healthy", "--age", 400), "--age"),
        (("analyze", "sim:healthy", "--age", "nan"), "--age"),
        (("analyze", "sim:healthy", "--age", "old"), "--age"),
        (("analyze", "sim:healthy", "--start", 9, "--end", 3), "--end"),
        (("analyze", "sim:healthy", "--indices", "magic"), "--indices"),
        (("analyze", "sim:healthy", "--model", "absent.onnx"), "absent.onnx"),
        (("analyze", "sim:healthy", "--channel", "V9"), "0 = ECG"),
        (("analyze", "polar:"), "vagal monitor"),
        (("monitor", "sim:healthy", "--speed", "fast"), "--speed"),
        (("monitor", "sim:healthy", "--speed", 0), "--speed"),
        (("monitor", "sim:healthy", "sim:healthy"), "twice"),
        (("monitor",), "SOURCE"),
        (("simulate", "sim:healthy", "--to", "usb"), "--to"),
    ],
)
def test_a_bad_option_is_named(vagal, arguments, words):
    assert words in vagal.error(*arguments)


def test_a_file_name_cannot_command_the_terminal(vagal, tmp_path):
    path = tmp_path / "\x1b[2J[bold]rr.txt"
    assert "\x1b" not in vagal.error("analyze", path)
    path.write_text("800\n820\n" * 20)
    assert "\\x1b[2J[bold]rr.txt" in vagal.text("analyze", path)


@pytest.mark.parametrize(
    ("array", "settings", "words"),
    [
        ([800] * 99, Settings(), "Say what"),
        ([0.8] * 99, Settings(signal="rr"), "in ms"),
        ([800, np.nan], Settings(signal="rr"), "positive"),
        (np.zeros((9, 2)), Settings(signal="ecg", fs_hz=250), "1-D"),
    ],
)
def test_a_bad_array_is_refused(array, settings, words):
    with pytest.raises(SourceError, match=words):
        analyze(array, settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_come_from_the_file_and_flags_win(vagal, home, encoding):
    home.mkdir()
    text = "version = 1\nage_years = 60\nduration_s = 240\n[alarms]\nhigh_bpm = 55\n"
    (home / "settings.toml").write_text(text, encoding=encoding)
    result = vagal.json("analyze", "sim:healthy", "--age", 30)
    assert (result["duration_s"], result["screening"]["age_years"]) == (240, 30)
    assert result["alarms"][0]["name"] == "tachycardia"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age = 60", "'age' is no setting"),
        ("age_years = 'old'", "--age"),
        ("version = 2", "Upgrade"),
        ("alarms = 3", "table"),
        ("[spectrum]\ntaper = 'x'", "taper"),
        ("= 3", "line 1"),
    ],
)
def test_bad_settings_name_the_file_and_the_key(vagal, tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text)
    message = vagal.error("analyze", "sim:healthy", "--config", tmp_path / "mine.toml")
    assert "mine.toml" in message
    assert words in message


def test_alarms_and_limits_are_logged_privately(vagal, home):
    vagal.events("sim:asystole", "--duration", 50, "--hr-low", 45)
    log = home / "alarms.jsonl"
    entries = [json.loads(line) for line in log.read_text().splitlines()]
    assert "45-120" in entries[0]["limits"]
    assert [e["state"] for e in entries if e.get("name") == "asystole"] == ["raised", "cleared"]
    assert log.stat().st_mode & 0o077 == 0


def test_a_log_that_cannot_be_written_alarms_and_monitoring_goes_on(vagal, home):
    (home / "alarms.jsonl").mkdir(parents=True)
    events = vagal.events("sim:asystole", "--duration", 50)
    assert {e["name"] for e in events if e["event"] == "alarm"} == {"log_failing", "asystole"}


@pytest.mark.parametrize(("fs_hz", "doubted"), [(360, False), (180, True), (720, True)])
def test_a_stated_rate_that_gives_an_unusual_heart_rate_is_doubted(data, fs_hz, doubted):
    ecg, _ = read_ecg(data / "mitdb" / "101", 40)
    notes = analyze(ecg, Settings(signal="ecg", fs_hz=fs_hz)).notes
    assert any("Check --fs" in note for note in notes) is doubted


@pytest.mark.parametrize("heading", ["n,rr_ms", "sample;ecg", "n\trr_ms"])
def test_row_numbers_beside_an_empty_column_are_no_signal(vagal, tmp_path, heading):
    separator = next(mark for mark in ",;\t" if mark in heading)
    (tmp_path / "empty.csv").write_text(heading + "".join(f"\n{n}{separator}" for n in range(2000)))
    message = vagal.error("analyze", tmp_path / "empty.csv")
    assert "no series of measurements" in message or "only times or counts" in message
