"""Lung volume from a belt, impedance, a spirometer's volume or a flow."""

import numpy as np

from vagal.models.hrv.trend import without_drift
from vagal.models.intervals.series import Floats
from vagal.models.signals.filters import low_passed
from vagal.models.signals.waveform import Waveform, bridged

UNCALIBRATED = "a.u."
VOLUME_HZ = 10.0
HIGHEST_HZ = 2.0
LITRES = {"l": 1.0, "ml": 1e-3}
PER_SECOND = {"s": 1.0, "sec": 1.0, "min": 1 / 60}


def lung_volume(respiration: Waveform) -> Waveform:
    """A flow is known by its unit and integrated, with inflow taken as positive."""
    amount, _, per = respiration.unit.lower().replace(" ", "").partition("/")
    values = bridged(respiration.values)
    values = values - values.mean()
    if amount in LITRES and per in PER_SECOND:
        values = _integrated(values * PER_SECOND[per], respiration.fs_hz)
    values = low_passed(values * LITRES.get(amount, 1.0), respiration.fs_hz, HIGHEST_HZ)
    values[~np.isfinite(respiration.values)] = np.nan
    smooth = Waveform(respiration.start_s, respiration.fs_hz, values)
    count = int((len(values) - 1) / respiration.fs_hz * VOLUME_HZ) + 1
    even = smooth.at(respiration.start_s + np.arange(count) / VOLUME_HZ)
    return Waveform(respiration.start_s, VOLUME_HZ, even, "L" if amount in LITRES else UNCALIBRATED)


def _integrated(flow: Floats, fs_hz: float) -> Floats:
    return without_drift((np.cumsum(flow) - flow / 2) / fs_hz)
