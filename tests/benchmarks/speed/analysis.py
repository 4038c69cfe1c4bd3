"""`vagal analyze` on 30 minutes of ECG against NeuroKit2, each a whole process, taking turns."""

import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
import wfdb

from tests.benchmarks.speed.processes import VAGAL, wall_s
from tests.shared import DATA

RECORD = DATA / "mitdb" / "101"
DURATION_S = 1800
ROUND_COUNT = 2
# The peer is spared the reading of a format: it gets the samples as an array.
PEER = """
import sys, warnings
import neurokit2, numpy
warnings.simplefilter("ignore")
fs_hz = int(sys.argv[2])
for window in numpy.load(sys.argv[1]).reshape(6, -1):
    _, found = neurokit2.ecg_process(window, sampling_rate=fs_hz)
    neurokit2.hrv(found, sampling_rate=fs_hz)
"""


def write_copies(folder):
    """Our command for each format, and the peer's."""
    record = wfdb.rdrecord(str(RECORD), channels=[0])
    fs_hz = record.fs
    ecg_mv = record.p_signal[: DURATION_S * fs_hz, 0]
    np.save(folder / "ecg.npy", ecg_mv)
    signal = edfio.EdfSignal(ecg_mv, fs_hz, label="ECG", physical_dimension="mV")
    edfio.Edf([signal]).write(folder / "ecg.edf")
    rows = np.column_stack((np.arange(len(ecg_mv)) / fs_hz, ecg_mv))
    np.savetxt(folder / "ecg.csv", rows, "%.4f,%.3f", header="time_s,ecg_mv", comments="")
    files = {"WFDB": f"{RECORD}.hea", "EDF": folder / "ecg.edf", "CSV": folder / "ecg.csv"}
    ours = {name: [VAGAL, "analyze", file] for name, file in files.items()}
    return ours, [sys.executable, "-c", PEER, folder / "ecg.npy", str(fs_hz)]


def measure() -> list[tuple[str, str, str]]:
    """The best wall time of each, after a run that fills our caches."""
    with tempfile.TemporaryDirectory() as name:
        ours, peer = write_copies(Path(name))
        wall_s(ours["WFDB"], name)
        commands = {"peer": peer} | ours
        rounds = [
            {key: wall_s(command, name) for key, command in commands.items()}
            for _ in range(ROUND_COUNT)
        ]
    best_s = {key: min(each[key] for each in rounds) for key in commands}
    return [
        (
            f"vagal analyze, 30 min of {key}",
            f"{best_s['peer'] / best_s[key]:.1f} x ({best_s[key]:.1f} s to {best_s['peer']:.1f} s)",
            "5 x NeuroKit2",
        )
        for key in ours
    ]
