"""How the numbers were made, in enough detail to make them again."""

from collections.abc import Mapping

from vagal.models.hrv.bands import BANDS_HZ
from vagal.models.hrv.spectrum import RESAMPLING_HZ, SpectrumSettings
from vagal.models.indices.table import INDICES

CLEANING = (
    "Missed, false and early beats are found after Lipponen and Tarvainen 2019. Their intervals "
    "are left out, never replaced, and no difference is taken across one."
)
NO_CLEANING = "Turned off. The classifier still sees beats cleaned as they were in its training."
REFLEX_LIMITS = (
    "Ewing's limits and the E:I ratio's by age, as tabulated in World J Diabetes 2018;9:1 and "
    "2015;6:80. The stage comes from the reflex tests alone."
)


def index_methods(
    features: Mapping[str, float],
    spectrum: SpectrumSettings,
    cleaned: bool,
    classifier: str,
) -> list[tuple[str, str]]:
    bands = ", ".join(f"{band.upper()} {low:g}-{high:g}" for band, (low, high) in BANDS_HZ.items())
    welch = (
        f"Welch's method on intervals resampled at {RESAMPLING_HZ:g} Hz: segments of up to "
        f"{spectrum.segment_s:g} s, {spectrum.taper.capitalize()} taper, {spectrum.detrend} "
        f"detrending. {bands} Hz."
    )
    sources = dict.fromkeys(index.source for name, index in INDICES.items() if name in features)
    methods = [
        ("Cleaning", CLEANING if cleaned else NO_CLEANING),
        ("Spectrum", welch if "hf_ms2" in features else ""),
        ("Indices after", "; ".join(sources)),
        ("Classifier", classifier),
    ]
    return [(name, text) for name, text in methods if text]
