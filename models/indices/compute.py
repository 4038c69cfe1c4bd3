"""Every index of the asked families, as a number or with the reason that it is withheld."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from vagal.models.errors import ModelError
from vagal.models.hrv.readings import Readings, Unmeasurable, computable
from vagal.models.hrv.spectrum import DEFAULT_SPECTRUM, SpectrumSettings
from vagal.models.indices.family import Family
from vagal.models.indices.table import DEFAULT_FAMILIES, FAMILIES, INDICES, REGISTRY
from vagal.models.intervals.series import IntervalSeries
from vagal.models.signals.window import WindowSignals

MIN_INTERVALS = 5
# Entropies compare every pair of beats, so their families refuse a whole long recording.
MAX_WINDOW_S = 3600
MAX_WINDOW_INTERVALS = 15_000
# The beats inside a window span a little less than the window.
EDGE_ALLOWANCE_S = 5.0
WHAT_ABSENT_SIGNALS_ADD = {
    "ecg": "needs an ECG waveform, which would add QT and, with a pulse, its arrival time",
    "ppg": "needs an optical pulse (PPG), which would add arrival time and a baroreflex trend",
    "pressure": "needs continuous pressure, which would add blood pressure and the baroreflex",
    "respiration": "needs a breathing signal, which would add measured breaths",
    "ecg or acceleration": "needs an ECG waveform or an accelerometer, to derive breathing from",
}


@dataclass(frozen=True)
class IndexValues:
    features: dict[str, float]
    withheld: dict[str, str]


def compute_indices(
    series: IntervalSeries,
    families: Iterable[str] = DEFAULT_FAMILIES,
    spectrum: SpectrumSettings = DEFAULT_SPECTRUM,
) -> IndexValues:
    """Measure the kept intervals. Whether the rhythm allows HRV is for the caller to judge."""
    return measure_window(WindowSignals(series, spectrum), families)


def measure_window(
    signals: WindowSignals, families: Iterable[str], unfit: str | None = None
) -> IndexValues:
    """`unfit` says why variability means nothing here, and withholds whatever rests on it."""
    values = IndexValues({}, {})
    for family in map(_family, families):
        for name, reading in _read(family, signals, unfit).items():
            if isinstance(reading, str):
                values.withheld[name] = reading
            elif math.isfinite(reading):
                values.features[name] = float(reading)
            else:
                values.withheld[name] = "not defined for these intervals"
    return values


def families_for(names: Iterable[str]) -> tuple[str, ...]:
    """The families that give the named indices, in the table's order."""
    names = list(names)
    if unknown := [name for name in names if name not in INDICES]:
        raise ModelError(f"unknown index {unknown[0]!r}; docs/indices.md lists the names")
    needed = {INDICES[name].family for name in names}
    return tuple(family for family in FAMILIES if family in needed)


def _family(name: str) -> Family:
    if name not in REGISTRY:
        raise ModelError(f"unknown family of indices {name!r}; choose {', '.join(FAMILIES)}")
    return REGISTRY[name]


def _read(family: Family, signals: WindowSignals, unfit: str | None) -> Readings:
    names, series = [row.name for row in family.rows], signals.series
    if absent := [name for name in family.inputs if not signals.has(name)]:
        return dict.fromkeys(names, "; ".join(WHAT_ABSENT_SIGNALS_ADD[name] for name in absent))
    if unfit and not family.any_rhythm:
        return dict.fromkeys(names, unfit)
    if not computable(series.nn_ms):
        return dict.fromkeys(names, "some intervals cannot be heartbeats")
    too_long = series.span_s > MAX_WINDOW_S + EDGE_ALLOWANCE_S or len(series) > MAX_WINDOW_INTERVALS
    if too_long and not family.whole_recording:
        return dict.fromkeys(names, "meant for windows of at most an hour")
    lengths_s = {row.min_window_s for row in family.rows}
    short = {length_s: _shortfall(signals, family, length_s) for length_s in lengths_s}
    readings: Readings = {}
    if not all(short.values()):
        try:
            readings = family.measure(signals)
        except Unmeasurable as reason:
            readings = dict.fromkeys(names, str(reason))
    return {row.name: short[row.min_window_s] or readings[row.name] for row in family.rows}


def _shortfall(signals: WindowSignals, family: Family, window_s: float) -> str:
    series, least_s = signals.series, window_s - min(EDGE_ALLOWANCE_S, 0.3 * window_s)
    for name in family.inputs:
        if signals.span_s(name) < least_s:
            return f"needs at least {window_s:g} s of {'beats' if name == 'rr' else 'signal'}"
    if family.any_rhythm:
        return ""
    if len(series.nn_ms) < MIN_INTERVALS or series.nn_ms.sum() / 1000 < window_s / 2:
        return "too few clean beats"
    return ""
