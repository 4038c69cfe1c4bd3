"""The features of each intrinsic mode function (Cossul 2023)."""

import math
from collections.abc import Iterable

import numpy as np

from vagal.models.emd.decompose import intrinsic_modes
from vagal.models.hrv.entropy import MIN_TEMPLATES, TOLERANCE_SD, approximate_entropy
from vagal.models.hrv.readings import (
    NO_VARIATION,
    TOO_FEW_IN_A_ROW,
    Reading,
    Readings,
    Unmeasurable,
)
from vagal.models.hrv.runs import unbroken_starts
from vagal.models.hrv.spectrum import mean_periodogram, segment_samples
from vagal.models.hrv.time_domain import sample_sd
from vagal.models.intervals.series import Floats, IntervalSeries, Mask

Features = dict[str, Iterable[Reading]]  # a reading for each mode

MIN_BEATS = 100
CTM_RADII_MS = (20.0, 10.0, 2.0, 1.0)
MS2_PER_S2 = 1e6


def emd_indices(series: IntervalSeries) -> Readings:
    """The features of as many modes as there are. The kept intervals are joined end to end."""
    if len(series.nn_ms) < MIN_BEATS:
        raise Unmeasurable(f"needs at least {MIN_BEATS} clean beats")
    if not sample_sd(series.nn_ms):
        raise Unmeasurable(NO_VARIATION)
    modes_ms = intrinsic_modes(series.nn_ms)
    features = mode_features(modes_ms, series.adjacent, np.array(CTM_RADII_MS[: len(modes_ms)]))
    return {
        f"imf{number}_{name}": reading
        for name, readings in features.items()
        for number, reading in enumerate(readings, start=1)
    }


def mode_features(modes_ms: Floats, adjacent: Mask, ctm_radii_ms: Floats) -> Features:
    """`modes_ms` has one mode a row."""
    amplitude_ms = _amplitude(modes_ms)
    tolerances_ms = TOLERANCE_SD * modes_ms.std(axis=1, ddof=1)
    return {
        **_spectral_features(modes_ms),
        **_difference_plot_features(modes_ms, adjacent, ctm_radii_ms),
        "asr_area_ms2": math.pi * np.percentile(amplitude_ms, 95, axis=1) ** 2,
        "apen": [
            approximate_entropy(mode_ms, adjacent, tolerance_ms)
            for mode_ms, tolerance_ms in zip(modes_ms, tolerances_ms, strict=True)
        ],
        # A mode's own mean is near zero, which would make its own CV a matter of chance.
        "amplitude_cv_pct": 100 * amplitude_ms.std(axis=1, ddof=1) / amplitude_ms.mean(axis=1),
    }


def _amplitude(modes: Floats) -> Floats:
    """Of the analytic signal, whose other part is the mode with every wave a quarter cycle late."""
    late = np.fft.irfft(-1j * np.fft.rfft(modes), modes.shape[1])
    return np.sqrt(modes**2 + late**2)


def _spectral_features(modes_ms: Floats) -> Features:
    length = int(modes_ms.shape[1] / 4.5)  # eight segments that overlap by half
    segments = modes_ms[:, segment_samples(modes_ms.shape[1], length, length - length // 2)]
    per_beat, density = mean_periodogram(segments, np.hamming(length), 1.0, max(256, length))
    return {
        "peak_db": 10 * np.log10(density.max(axis=1) / MS2_PER_S2),
        "power_ms2": density.sum(axis=1) * per_beat[1],
        "mean_freq_per_beat": density @ per_beat / density.sum(axis=1),
    }


def _difference_plot_features(modes_ms: Floats, adjacent: Mask, ctm_radii_ms: Floats) -> Features:
    starts, steps_ms = unbroken_starts(adjacent, 3), np.diff(modes_ms)
    if len(starts) < MIN_TEMPLATES:
        return dict.fromkeys(("sodp_area_ms2", "ctm_pct"), [TOO_FEW_IN_A_ROW] * len(modes_ms))
    x, y = steps_ms.take(starts, axis=1), steps_ms.take(starts + 1, axis=1)
    determinant = (x * x).mean(axis=1) * (y * y).mean(axis=1) - (x * y).mean(axis=1) ** 2
    return {
        # pi a b, with the radii a, b = sqrt(3 (Sx^2 + Sy^2 +- D)) multiplied out.
        "sodp_area_ms2": 6 * math.pi * np.sqrt(determinant.clip(0)),
        "ctm_pct": 100 * (x * x + y * y < ctm_radii_ms[:, None] ** 2).mean(axis=1),
    }
