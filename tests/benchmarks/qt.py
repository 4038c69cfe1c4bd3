"""QT against the cardiologists' marks of the QT Database, and against the simulator.

Run as `python -m tests.benchmarks.qt`. Every figure in docs/qt.md comes from here.
"""

from unittest.mock import patch

import numpy as np
import wfdb

from tests.benchmarks.beat_scoring import record_names
from tests.shared import DATA
from vagal.devices.chunks import Signal
from vagal.models.hrv.readings import Unmeasurable
from vagal.models.intervals.series import IntervalSeries
from vagal.models.qt import marks
from vagal.models.qt.interval import qt_indices
from vagal.models.signals.waveform import Waveform
from vagal.simulators.physiology.patient import Patient
from vagal.simulators.physiology.profiles import PROFILES
from vagal.stream.analysis.batch import analyze
from vagal.stream.settings import Settings

SHARES = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
STEADY_PROFILES = ("healthy", "early-neuropathy", "established-neuropathy", "bradycardia", "ectopy")


def marked_qt(name):
    """The mean QT of the marked beats in ms, and the stretch that holds them."""
    notes = wfdb.rdann(str(DATA / name), "q1c")
    symbols, times_s = "".join(notes.symbol), notes.sample / notes.fs
    spans, onset_s = [], None
    for i, symbol in enumerate(symbols):
        if symbol not in "()ptu":
            onset_s = times_s[i - 1] if symbols[i - 1] == "(" else None
        elif symbols[i : i + 2] == "t)" and onset_s is not None:
            spans.append((onset_s, times_s[i + 1]))
    return 1000 * np.diff(spans).mean(), spans[0][0] - 1, spans[-1][1] + 1


def qt_or_nan(ecg, series):
    try:
        return qt_indices(ecg, series)["qt_ms"]
    except Unmeasurable:
        return np.nan


def simulated(profile, fs_hz, duration_s):
    """The ECG and its true beats, and their median QT."""
    step = Patient(profile, 1, {Signal.ECG: fs_hz}).advance(duration_s)
    beats_s = np.array([beat.t_s for beat in step.beats])
    ecg = Waveform(-beats_s[0], fs_hz, step.values(Signal.ECG))
    qt_ms = np.median([beat.qt_ms for beat in step.beats])
    return ecg, IntervalSeries.from_rr(1000 * np.diff(beats_s)), qt_ms


def show(title, errors_ms):
    errors_ms = np.array(errors_ms)
    given = errors_ms[np.isfinite(errors_ms)]
    print(
        f"{title:46} mean {given.mean():+5.1f}  SD {given.std(ddof=1):4.1f}  worst "
        f"{np.abs(given).max():3.0f} ms  withheld {len(errors_ms) - len(given)} of {len(errors_ms)}"
    )


def errors_with_each_share(ecg, series, true_ms):
    errors_ms = []
    for share in SHARES:
        with patch.object(marks, "END_SLOPE_SHARE", share):
            errors_ms.append(qt_or_nan(ecg, series) - true_ms)
    return errors_ms


def left_out_errors(by_share):
    """Each record's error under the share that suits the other records best."""
    for i, errors_ms in enumerate(by_share):
        yield errors_ms[np.nanmean(np.delete(by_share, i, axis=0) ** 2, axis=0).argmin()]


def score_lead(lead):
    around, whole, by_share = [], [], []
    for name in record_names("qtdb"):
        true_ms, start_s, end_s = marked_qt(name)
        path = DATA / f"{name}.hea"
        part = analyze(path, Settings(signal="ecg", channel=lead, start_s=start_s, end_s=end_s))
        around.append(part.features.get("qt_ms", np.nan) - true_ms)
        everything = analyze(path, Settings(signal="ecg", channel=lead))
        whole.append(everything.features.get("qt_ms", np.nan) - true_ms)
        ecg = Waveform(0, 250, wfdb.rdrecord(str(DATA / name)).p_signal[:, lead])
        by_share.append(errors_with_each_share(ecg, part.intervals, true_ms))
    show(f"lead {lead}, around the marked beats", around)
    show(
        f"lead {lead}, the same with the record left out", list(left_out_errors(np.array(by_share)))
    )
    show(f"lead {lead}, whole record", whole)


def main():
    for lead in (0, 1):
        score_lead(lead)
    errors_ms = []
    for name in STEADY_PROFILES:
        for fs_hz in (100, 250, 2000):
            ecg, _, true_ms = simulated(PROFILES[name], fs_hz, 60)
            found = analyze(ecg.values, Settings(signal="ecg", fs_hz=fs_hz))
            errors_ms.append(found.features.get("qt_ms", np.nan) - true_ms)
    show("simulator", errors_ms)


if __name__ == "__main__":
    main()
