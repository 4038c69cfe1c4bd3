"""Repair a whole ECG, pressure or breathing signal. The result always carries its mask."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vagal.models.hrv.readings import Unmeasurable
from vagal.models.hrv.runs import stretches
from vagal.models.intervals.series import Floats, Mask, Positions
from vagal.models.repair.detection import NEIGHBOUR_COUNT, cycle_area, flag_cycles
from vagal.models.repair.filling import pseudo_cycles
from vagal.models.repair.onsets import breath_onsets, ecg_onsets, pressure_onsets
from vagal.models.signals.waveform import Waveform

# How far from the usual area and length a sound cycle may be, as a factor.
HEARTBEAT_RATIO, BREATH_RATIO = 1.5, 2.5
LEAST_GOOD_SHARE = 0.5
LONGEST_FILL_S = 60.0


@dataclass(frozen=True, eq=False)
class Repair:
    waveform: Waveform
    synthesised: Mask  # for each sample
    unfilled: Mask  # flagged, but too long to fill, and left as recorded

    def spans_s(self, mask: Mask) -> Floats:
        """The start and end of each stretch, one a row."""
        return self.waveform.start_s + stretches(mask) / self.waveform.fs_hz


def repair_ecg(ecg: Waveform, r_peaks_s: Floats) -> Repair:
    return repair_cycles(ecg, ecg_onsets(ecg, r_peaks_s), HEARTBEAT_RATIO)


def repair_pressure(pressure: Waveform) -> Repair:
    return repair_cycles(pressure, pressure_onsets(pressure), HEARTBEAT_RATIO)


def repair_breathing(breathing: Waveform) -> Repair:
    return repair_cycles(breathing, breath_onsets(breathing), BREATH_RATIO)


def repair_cycles(signal: Waveform, onsets: Positions, natural_ratio: float) -> Repair:
    """What lies before the first onset and after the last stays as it is."""
    cycles = [signal.values[first:last] for first, last in pairwise(onsets)]
    if len(cycles) <= 2 * NEIGHBOUR_COUNT:
        raise Unmeasurable("too few cycles to tell a good one from an artefact")
    lengths = np.diff(onsets).astype(np.float64)
    flagged = flag_cycles(np.array([*map(cycle_area, cycles)]), lengths, natural_ratio)
    if lengths[~flagged].sum() < LEAST_GOOD_SHARE * len(signal):
        raise Unmeasurable("under half of it is regular cycles")
    good = np.flatnonzero(~flagged)
    levels = np.array([cycles[number].mean() for number in good])
    shapes = [cycles[number] - level for number, level in zip(good, levels, strict=True)]
    middles = onsets[good] + lengths[good] / 2
    values = signal.values.copy()
    synthesised, unfilled = np.zeros((2, len(values)), np.bool_)
    for first, last in stretches(flagged):
        start, stop = onsets[first], onsets[last]
        if stop - start > LONGEST_FILL_S * signal.fs_hz:
            unfilled[start:stop] = True
            continue
        place = good.searchsorted(first)
        baseline = np.interp(np.arange(start, stop), middles, levels)
        values[start:stop] = baseline + pseudo_cycles(shapes[:place], shapes[place:], stop - start)
        synthesised[start:stop] = True
    return Repair(replace(signal, values=values), synthesised, unfilled)
