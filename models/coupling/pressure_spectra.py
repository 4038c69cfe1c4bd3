"""How much the pressure varies from beat to beat, and in which bands."""

import numpy as np

from vagal.models.coupling.series import Track, require_overlap
from vagal.models.hrv.bands import BANDS_HZ, band_power
from vagal.models.hrv.readings import TOO_FEW_IN_A_ROW, Readings, Unmeasurable
from vagal.models.hrv.resampling import surviving_share
from vagal.models.hrv.spectrum import (
    MIN_CLEAN_SHARE,
    RESAMPLING_HZ,
    mean_periodogram,
    periodic_hann,
    segment_samples,
)
from vagal.models.hrv.time_domain import MIN_DIFFERENCES
from vagal.models.hrv.trend import detrended
from vagal.models.intervals.series import Floats

SEGMENT = 256  # samples, overlapping by half
POINTS = 2048


def pressure_variability(pressure: Track, clock_s: Floats) -> Readings:
    steps = np.diff(pressure.values)
    if np.isfinite(steps).sum() < MIN_DIFFERENCES or len(clock_s) < SEGMENT:
        raise Unmeasurable(TOO_FEW_IN_A_ROW)
    lf, hf = _band_powers(*pressure.bridged(clock_s))
    if not lf or not hf:
        raise Unmeasurable("the pressure does not vary")
    return {
        "sd_mmhg": float(np.nanstd(pressure.values, ddof=1)),
        "rmssd_mmhg": np.sqrt(np.nanmean(steps**2)),
        "lf_mmhg2": lf,
        "hf_mmhg2": hf,
        "lf_hf_ratio": lf / hf,
        "lf_nu": 100 * lf / (lf + hf),
        "hf_nu": 100 * hf / (lf + hf),
    }


def _band_powers(even_mmhg: Floats, hole_s: Floats) -> list[float]:
    require_overlap(hole_s == 0)
    samples = segment_samples(len(hole_s), SEGMENT, SEGMENT // 2)
    taper = periodic_hann(SEGMENT)
    segments = detrended(even_mmhg[samples], np.arange(float(SEGMENT)), "mean")
    freq_hz, density = mean_periodogram(segments, taper, RESAMPLING_HZ, POINTS)
    share = surviving_share(hole_s[samples], taper**2, freq_hz)
    if share.min() < MIN_CLEAN_SHARE:
        raise Unmeasurable("too few clean beats for a spectrum")
    return [band_power(freq_hz, density / share, *BANDS_HZ[band]) for band in ("lf", "hf")]
