"""Systolic, diastolic and mean pressure of each beat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vagal.models.intervals.series import Floats, IntervalSeries
from vagal.models.signals.filters import low_passed
from vagal.models.signals.waveform import Waveform, bridged

HIGHEST_HZ = 25.0  # leaves the pulse whole, and under 1 % of mains hum at 50 or 60 Hz
FOOT_LEAD_S = 0.12  # a cycle is cut this long before its steepest rise
TROUGH_REACH = 0.125  # in cycles before the cut, for a damped pulse that rises slowly
WIDEST_LAG_S = 2.0
LAG_STEP_S = 0.004
CLEARLY_SHARPER = 1.1


@dataclass(frozen=True, eq=False)
class PressureBeats:
    """One value for each interval, of the pulse that its opening beat sends. NaN if faulty."""

    systolic_mmhg: Floats
    diastolic_mmhg: Floats
    mean_mmhg: Floats
    faults: NDArray[np.uint8]  # of `Fault`


def pressure_beats(
    pressure: Waveform | None, series: IntervalSeries, from_pulse: bool = False
) -> PressureBeats:
    from vagal.models.pressure.faults import Fault, judge_pulses  # loads Numba

    levels = np.full((3, len(series)), np.nan)
    if pressure is None or len(pressure) < 2 or not len(series):
        missing = np.full(len(series), Fault.MISSING, np.uint8)
        return PressureBeats(levels[0], levels[1], levels[2], missing)
    values = low_passed(bridged(pressure.values), pressure.fs_hz, HIGHEST_HZ)
    values[np.isnan(pressure.values)] = np.nan
    smooth = Waveform(pressure.start_s, pressure.fs_hz, values)
    lead_s = _rise_lag_s(smooth, series, from_pulse) - FOOT_LEAD_S
    edges_s = np.stack((series.opening_s, series.end_s), axis=1) + lead_s
    edges = np.round((edges_s - smooth.start_s) * smooth.fs_hz).astype(np.intp)
    cycles = [values[a:b] if a >= 0 and b <= len(values) else values[:0] for a, b in edges]
    for beat, cycle in enumerate(cycles):
        if len(cycle) > 2:
            # In a short cycle the next pulse may already be rising at the end.
            peak = int(cycle[: max(2, int(0.8 * len(cycle)))].argmax())
            first = edges[beat, 0]
            trough = values[max(0, first - round(TROUGH_REACH * len(cycle))) : first + peak + 1]
            levels[:, beat] = _crest(cycle, peak), trough.min(), cycle.mean()
    faults = judge_pulses(cycles, smooth.fs_hz, levels, series.kept)
    systolic, diastolic, mean = np.where(faults == Fault.NONE, levels, np.nan)
    return PressureBeats(systolic, diastolic, mean, faults)


def _rise_lag_s(pressure: Waveform, series: IntervalSeries, from_pulse: bool) -> float:
    """From a beat to the steepest rise of its pulse.

    The rise follows an R peak within the interval, and lies on either side of an optical pulse.
    Another device's clock may put it a whole beat off: the averaged rise is then sharper there.
    """
    slope = Waveform(pressure.start_s, pressure.fs_hz, np.gradient(pressure.values))
    lags_s = np.arange(-WIDEST_LAG_S, WIDEST_LAG_S, LAG_STEP_S)
    slopes = slope.at(series.opening_s[:, None] + lags_s)
    slopes[np.isnan(slopes)] = 0
    # Clipped, so that the few steep edges of a flush cannot outweigh the pulses.
    limit = np.percentile(np.abs(slopes), 99.5)
    rise = slopes.clip(-limit, limit).mean(axis=0)
    usual_s = np.median(series.rr_ms) / 1000
    earliest_s = -0.7 * usual_s if from_pulse else 0.0
    expected = np.where((lags_s >= earliest_s) & (lags_s <= earliest_s + usual_s), rise, -np.inf)
    best = rise if rise.max() > CLEARLY_SHARPER * expected.max() else expected
    return float(lags_s[best.argmax()])


def _crest(cycle: Floats, peak: int) -> float:
    """The top of a parabola, as the highest sample alone is up to 0.5 mmHg short at 125 Hz."""
    if not 0 < peak < len(cycle) - 1:
        return float(cycle[peak])
    before, top, after = cycle[peak - 1 : peak + 2]
    bend = 2 * top - before - after
    return float(top + (after - before) ** 2 / (8 * bend) if bend > 0 and top >= after else top)
