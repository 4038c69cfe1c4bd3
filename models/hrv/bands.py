"""From a spectral density to the power and peak of each Task Force (1996) band."""

import numpy as np

from vagal.models.hrv.readings import NO_VARIATION, ROUNDING_MS, Readings, Unmeasurable, ratio
from vagal.models.hrv.time_domain import shannon_bits
from vagal.models.intervals.series import Floats

BANDS_HZ = {"vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}


def band_indices(density: tuple[Floats, Floats] | None) -> Readings:
    if density is None:
        raise Unmeasurable("too few clean beats for a spectrum")
    freq_hz, ms2_per_hz = density
    power = {band: band_power(freq_hz, ms2_per_hz, *edges) for band, edges in BANDS_HZ.items()}
    total, lf, hf = sum(power.values()), power["lf"], power["hf"]
    readings: Readings = {
        "total_power_ms2": total,
        "lf_nu": ratio(100 * lf, lf + hf),
        "hf_nu": ratio(100 * hf, lf + hf),
        "lf_hf_ratio": ratio(lf, hf),
        "spectral_entropy": _spectral_entropy(freq_hz, ms2_per_hz) if total else NO_VARIATION,
    }
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        inside = (freq_hz >= low_hz) & (freq_hz <= high_hz)
        peak_hz = freq_hz[inside][ms2_per_hz[inside].argmax()]
        readings[f"{band}_ms2"] = power[band]
        readings[f"{band}_pct"] = ratio(100 * power[band], total)
        readings[f"{band}_peak_hz"] = peak_hz if power[band] else NO_VARIATION
    return readings


def band_power(freq_hz: Floats, ms2_per_hz: Floats, low_hz: float, high_hz: float) -> float:
    """The area between the exact edges, so that neighbouring bands lose and share nothing."""
    grid_hz = np.concatenate(
        ([low_hz], freq_hz[(freq_hz > low_hz) & (freq_hz < high_hz)], [high_hz])
    )
    power = float(np.trapezoid(np.interp(grid_hz, freq_hz, ms2_per_hz), grid_hz))
    return power if power > ROUNDING_MS**2 else 0.0


def _spectral_entropy(freq_hz: Floats, ms2_per_hz: Floats) -> float:
    inside = ms2_per_hz[(freq_hz >= BANDS_HZ["vlf"][0]) & (freq_hz <= BANDS_HZ["hf"][1])]
    return float(shannon_bits(inside) / np.log2(len(inside)))
