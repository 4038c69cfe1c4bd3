"""Welch's spectral density of the evenly resampled intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vagal.models.errors import ModelError
from vagal.models.hrv.readings import computable
from vagal.models.hrv.trend import detrended
from vagal.models.intervals.series import Floats, IntervalSeries, Positions

RESAMPLING_HZ = 4.0
MIN_POINTS = 1024  # short segments are padded, so that peaks are read to 1/256 Hz
MIN_INTERVALS = 16
MIN_CLEAN_SHARE = 0.5
TAPERS: dict[str, Callable[[int], NDArray[np.floating]]] = {
    "hann": np.hanning,
    "hamming": np.hamming,
    "rectangular": np.ones,
}
DETRENDS = ("mean", "linear")


@dataclass(frozen=True)
class SpectrumSettings:
    segment_s: float = 256.0  # a shorter series is one segment
    taper: str = "hann"
    detrend: str = "mean"  # what is taken out of each segment

    def __post_init__(self) -> None:
        if not (isinstance(self.segment_s, int | float) and 60 <= self.segment_s <= 3600):
            raise ModelError(f"segment_s is {self.segment_s!r}; choose 60 to 3600 seconds")
        for setting, choices in (("taper", tuple(TAPERS)), ("detrend", DETRENDS)):
            if (value := getattr(self, setting)) not in choices:
                raise ModelError(f"unknown {setting} {value!r}; choose {', '.join(choices)}")


DEFAULT_SPECTRUM = SpectrumSettings()


def has_spectrum(series: IntervalSeries) -> bool:
    """Whether there are enough clean beats, in order, and more beats than holes between them."""
    time_s = series.nn_end_s
    return bool(
        len(time_s) >= MIN_INTERVALS
        and computable(series.nn_ms)
        and np.all(time_s[1:] > time_s[:-1])
        and series.nn_ms.sum() / 1000 >= MIN_CLEAN_SHARE * (time_s[-1] - time_s[0]) >= 1
    )


def welch_density(
    series: IntervalSeries, settings: SpectrumSettings = DEFAULT_SPECTRUM
) -> tuple[Floats, Floats] | None:
    """Frequencies in Hz and the density in ms^2/Hz, or None for too few clean intervals."""
    from vagal.models.hrv.resampling import resample, surviving_share

    if not has_spectrum(series):
        return None
    even_ms, hole_s = resample(series, RESAMPLING_HZ)
    length = min(len(even_ms), round(settings.segment_s * RESAMPLING_HZ))
    # Segments overlap by half or more, and are spread so that the newest beats count too.
    spare = len(even_ms) - length
    starts = np.linspace(0, spare, 1 + math.ceil(2 * spare / length)).astype(np.intp)
    samples = starts[:, None] + np.arange(length)
    segments = detrended(even_ms[samples], np.arange(float(length)), settings.detrend)
    taper = TAPERS[settings.taper](length)
    freq_hz, density = mean_periodogram(segments, taper, RESAMPLING_HZ, max(MIN_POINTS, length))
    share = surviving_share(hole_s[samples], taper**2, freq_hz)
    return (freq_hz, density / share) if share.min() >= MIN_CLEAN_SHARE else None


def segment_samples(count: int, length: int, step: int) -> Positions:
    """The positions of each whole segment of a series, one segment a row."""
    return np.arange(0, count - length + 1, step)[:, None] + np.arange(length)


def periodic_hann(length: int) -> Floats:
    return np.hanning(length + 1)[:-1]


def mean_periodogram(
    segments: Floats, taper: NDArray[np.floating], rate: float, points: int
) -> tuple[Floats, Floats]:
    """Frequencies and the one-sided density, averaged over the last axis but one."""
    points += points % 2
    power = np.abs(np.fft.rfft(segments * taper, points)) ** 2
    density = power.mean(axis=-2) / (rate * (taper @ taper))
    density[..., 1:-1] *= 2
    return np.linspace(0, rate / 2, points // 2 + 1), density
