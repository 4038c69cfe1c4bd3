"""Real ECG that stops, with or without an artefact in the silence."""

import itertools

import numpy as np
import wfdb

from tests.benchmarks.alarm_truth import alarm_spans
from tests.soak.heart import Heart
from tests.stream.feeding import read_ecg, run_ecg

SPLICED = ["101", "108", "114", "203", "230"]
ARTEFACTS = ["spike", "burst", "rail"]


def _until_last_beat(data, record):
    """A minute of ECG that stops after a whole beat, its rate, and that beat's time."""
    ecg, fs_hz = read_ecg(data / "mitdb" / record, 70)
    beats = wfdb.rdann(str(data / "mitdb" / record), "atr", sampto=len(ecg)).sample
    last = next(a for a, b in itertools.pairwise(beats[50:]) if b - a > 0.65 * fs_hz)
    return ecg[: last + int(0.45 * fs_hz)], fs_hz, last / fs_hz


def standstill(data, record, artefact=None, after_s=0.45):
    """The ECG and 30 s of baseline, its rate, and the last beat's time.

    The artefact starts `after_s` after that beat: a knock, or a second of noise or on the rail.
    """
    ecg, fs_hz, last_beat_s = _until_last_beat(data, record)
    t_s = np.arange(int(30 * fs_hz)) / fs_hz
    noise = np.random.default_rng(1).normal(0, 0.01, len(t_s))
    still = ecg[-1] + noise + 0.05 * np.sin(2 * np.pi * 0.25 * t_s)
    second = still[int((after_s - 0.45) * fs_hz) :][: int(fs_hz)]
    if artefact == "spike":
        second[len(second) // 4 :][:20] += 8 * np.hanning(20)
    elif artefact == "burst":
        second += np.random.default_rng(2).normal(0, 2, len(second))
    elif artefact == "rail":
        second[:] = 5.0
    return np.concatenate((ecg, still)), fs_hz, last_beat_s


def asystole_delay_s(ecg, fs_hz, last_s):
    """From a beat to the alarm: negative if that was on already, infinite if none comes."""
    spans = alarm_spans(run_ecg(ecg, float(fs_hz)), "asystole")
    return next((start_s - last_s for start_s, end_s in spans if end_s > last_s), np.inf)


def drifting_delay_s(record, last_s, rng):
    """From a beat to the alarm, if the baseline then drifts straight to the beat 7 s later."""
    fs_hz = int(record.fs_hz)
    first = round((last_s - 30) * fs_hz)
    values_uv = 1000 * record.leads[0][first : first + 42 * fs_hz]
    heart = Heart(values_uv, fs_hz, record.beats_s - first / fs_hz, rng)
    last_s = heart.arrest(29.9, 7).last_beat_s
    return asystole_delay_s(heart.values_uv / 1000, fs_hz, last_s)
