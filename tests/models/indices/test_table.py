import subprocess
import sys

from tests.scripts.write_index_reference import PAGE, render
from vagal.models.indices.compute import families_for
from vagal.models.indices.table import DEFAULT_FAMILIES, INDICES, REGISTRY

FIXED_NAMES = (
    "mean_hr_bpm mean_nn_ms sdnn_ms rmssd_ms pnn50_pct hti lf_ms2 hf_ms2 sd1_ms sd2_ms cvi sampen "
    "dfa_alpha1 dc_ms decel_rate_ms imf1_peak_db imf2_peak_db imf3_peak_db imf4_peak_db"
)
SUFFIXES = {"ms": "_ms", "ms²": "_ms2", "%": "_pct", "Hz": "_hz", "dB": "_db", "bpm": "_bpm"}


def test_the_fixed_names_come_by_default():
    assert set(families_for(FIXED_NAMES.split())) <= set(DEFAULT_FAMILIES)


def test_names_and_labels_are_unique_and_names_carry_the_unit():
    rows = [row for family in REGISTRY.values() for row in family.rows]
    assert len(rows) == len(INDICES) == len({row.label for row in rows})
    assert [row.name for row in rows if not row.name.endswith(SUFFIXES.get(row.unit, ""))] == []


def test_the_reference_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == render(), "run tests.scripts.write_index_reference"


def test_the_table_loads_no_heavy_library():
    script = """
import sys
import vagal.models.indices.compute, vagal.models.indices.norms
print(sorted({"scipy", "numba", "PyEMD"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_a_default_window_with_every_signal_loads_nothing_slow():
    script = """
import sys
import numpy as np
from vagal.models.indices.compute import measure_window
from vagal.models.indices.table import DEFAULT_FAMILIES
from vagal.models.intervals.series import IntervalSeries
from vagal.models.signals.waveform import Waveform
from vagal.models.signals.window import WindowSignals

series = IntervalSeries.from_rr(800 + 30 * np.sin(np.arange(375)))
t_s = np.arange(0, 300, 0.004)
phase = np.interp(t_s, series.end_s, np.arange(375)) % 1
ecg, pressure, chest = np.exp(-900 * phase**2), 100 + 20 * np.sin(6.28 * phase), np.sin(1.5 * t_s)
ecg, pressure, chest = (Waveform(0, 250, values) for values in (ecg, pressure, chest))
for others in ({}, {"pressure": pressure, "respiration": chest}):
    values = measure_window(WindowSignals(series, ecg=ecg, **others), DEFAULT_FAMILIES)
assert {"imf1_peak_db", "breathing_rate_per_min"} < values.features.keys()
slow = {"scipy.signal", "scipy.stats", "scipy.interpolate", "PyEMD", "pandas", "sklearn"}
print(sorted(slow & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
