"""The features of each intrinsic mode function (Cossul 2023)."""

import math

import numpy as np

from vagal.models.emd.decompose import intrinsic_modes
from vagal.models.hrv.entropy import MIN_TEMPLATES, TOLERANCE_SD, approximate_entropy
from vagal.models.hrv.readings import NO_VARIATION, TOO_FEW_IN_A_ROW, Readings, Unmeasurable
from vagal.models.hrv.runs import templates
from vagal.models.hrv.spectrum import mean_periodogram
from vagal.models.hrv.time_domain import sample_sd
from vagal.models.intervals.series import Floats, IntervalSeries, Mask

MIN_BEATS = 100
CTM_RADII_MS = (20.0, 10.0, 2.0, 1.0)
MS2_PER_S2 = 1e6


def emd_indices(series: IntervalSeries) -> Readings:
    """The features of as many modes as there are. The kept intervals are joined end to end."""
    if len(series.nn_ms) < MIN_BEATS:
        raise Unmeasurable(f"needs at least {MIN_BEATS} clean beats")
    if not sample_sd(series.nn_ms):
        raise Unmeasurable(NO_VARIATION)
    modes = zip(intrinsic_modes(series.nn_ms), CTM_RADII_MS, strict=False)
    return {
        f"imf{number}_{name}": reading
        for number, (mode_ms, radius_ms) in enumerate(modes, start=1)
        for name, reading in mode_features(mode_ms, series.adjacent, radius_ms).items()
    }


def mode_features(mode_ms: Floats, adjacent: Mask, ctm_radius_ms: float) -> Readings:
    amplitude_ms = _amplitude(mode_ms)
    return {
        **_spectral_features(mode_ms),
        **_difference_plot_features(templates(mode_ms, adjacent, 3), ctm_radius_ms),
        "asr_area_ms2": math.pi * np.percentile(amplitude_ms, 95) ** 2,
        "apen": approximate_entropy(mode_ms, adjacent, TOLERANCE_SD * mode_ms.std(ddof=1)),
        # A mode's own mean is near zero, which would make its own CV a matter of chance.
        "amplitude_cv_pct": 100 * amplitude_ms.std(ddof=1) / amplitude_ms.mean(),
    }


def _amplitude(mode: Floats) -> Floats:
    """Of the analytic signal, whose other part is the mode with every wave a quarter cycle late."""
    return np.hypot(mode, np.fft.irfft(-1j * np.fft.rfft(mode), len(mode)))


def _spectral_features(mode_ms: Floats) -> Readings:
    length = int(len(mode_ms) / 4.5)  # eight segments that overlap by half
    starts = np.arange(0, len(mode_ms) - length + 1, length - length // 2)
    segments = mode_ms[starts[:, None] + np.arange(length)]
    per_beat, density = mean_periodogram(segments, np.hamming(length), 1.0, max(256, length))
    return {
        "peak_db": 10 * math.log10(density.max() / MS2_PER_S2),
        "power_ms2": density.sum() * per_beat[1],
        "mean_freq_per_beat": per_beat @ density / density.sum(),
    }


def _difference_plot_features(triples_ms: Floats, ctm_radius_ms: float) -> Readings:
    if len(triples_ms) < MIN_TEMPLATES:
        return dict.fromkeys(("sodp_area_ms2", "ctm_pct"), TOO_FEW_IN_A_ROW)
    x, y = np.diff(triples_ms).T
    determinant = np.mean(x * x) * np.mean(y * y) - np.mean(x * y) ** 2
    return {
        # pi a b, with the radii a, b = sqrt(3 (Sx^2 + Sy^2 +- D)) multiplied out.
        "sodp_area_ms2": 6 * math.pi * math.sqrt(max(determinant, 0)),
        "ctm_pct": 100 * np.mean(np.hypot(x, y) < ctm_radius_ms),
    }
