"""The spectral alpha index (Cossul 2024), over the frequencies that are coherent."""

import numpy as np

from vagal.models.hrv.bands import BANDS_HZ
from vagal.models.hrv.readings import Reading
from vagal.models.hrv.spectrum import RESAMPLING_HZ, periodic_hann, segment_samples
from vagal.models.hrv.trend import detrended
from vagal.models.intervals.series import Floats, IntervalSeries

SEGMENT = 256  # samples, which is 64 s
LEAST_COHERENCE = 0.5
# Among a band's many frequencies one is often coherent by chance, but holds little of its power.
LEAST_COHERENT_SHARE = 0.25
LEAST_PAIRED_SHARE = 0.8
FEWEST_SEGMENTS = 6


def alpha_indices(systolic_mmhg: Floats, series: IntervalSeries) -> dict[str, Reading]:
    """In ms/mmHg, for the bands "lf" and "hf"."""
    paired = np.isfinite(systolic_mmhg) & series.kept
    times_s = series.end_s[paired]
    covered_s = series.rr_ms[paired].sum() / 1000
    least_s = (FEWEST_SEGMENTS + 1) * SEGMENT / 2 / RESAMPLING_HZ
    if covered_s < LEAST_PAIRED_SHARE * series.span_s or np.ptp(times_s) < least_s:
        return dict.fromkeys(("lf", "hf"), "too few clean beats with a sound pressure pulse")
    both = np.stack([_even(times_s, values[paired]) for values in (systolic_mmhg, series.rr_ms)])
    freq_hz, (pressure, interval), coherence = spectra_and_coherence(both)
    coherent = coherence > LEAST_COHERENCE
    readings: dict[str, Reading] = {}
    for band in ("lf", "hf"):
        inside = (freq_hz >= BANDS_HZ[band][0]) & (freq_hz < BANDS_HZ[band][1])
        used = inside & coherent
        if pressure[used].sum() > LEAST_COHERENT_SHARE * pressure[inside].sum() + 1e-9:
            readings[band] = float(np.sqrt(interval[used].sum() / pressure[used].sum()))
        else:
            readings[band] = "pressure and intervals do not swing together in this band"
    return readings


def spectra_and_coherence(both: Floats) -> tuple[Floats, Floats, Floats]:
    """Frequencies, Welch's density of each of two rows, and their squared coherence."""
    segments = both[:, segment_samples(both.shape[1], SEGMENT, SEGMENT // 2)]
    taper = periodic_hann(SEGMENT)
    waves = np.fft.rfft(detrended(segments, np.arange(float(SEGMENT)), "linear") * taper)
    power = (np.abs(waves) ** 2).mean(axis=1)
    shared = np.abs((waves[0] * waves[1].conj()).mean(axis=0)) ** 2
    coherence = shared / np.maximum(power[0] * power[1], np.finfo(float).tiny)
    power[:, 1:-1] *= 2
    density = power / (RESAMPLING_HZ * (taper @ taper))
    return np.linspace(0, RESAMPLING_HZ / 2, SEGMENT // 2 + 1), density, coherence


def _even(times_s: Floats, values: Floats) -> Floats:
    """Both series lose the same to straight lines, so their ratio is unharmed."""
    return np.interp(np.arange(times_s[0], times_s[-1], 1 / RESAMPLING_HZ), times_s, values)
