"""What a beat finder reports. Positions count samples from the first that it was given."""

from enum import StrEnum
from typing import Protocol

from msgspec import Struct

from vagal.devices.chunks import Floats

READING_PERIOD_S = 0.25


class Quality(StrEnum):
    GOOD = "good"
    NOISY = "noisy"
    WEAK = "weak"  # complexes too small to count on
    CLIPPED = "clipped"
    FLAT = "flat"  # the value does not change at all, as no electrode on a body gives
    LEAD_OFF = "lead_off"
    MISSING = "missing"


class _Found(Struct, frozen=True, gc=False, array_like=True):
    """Compiled code writes these out field by field, in `kernel/outbox.py`."""


class FoundBeat(_Found, frozen=True, tag=1):
    seen_index: int  # the last sample that the decision used
    position: float  # the peak, between samples
    quality: Quality
    broad: bool = False  # wide as a ventricular beat is
    odd_shape: bool = False  # unlike this person's usual beat


class Reading(_Found, frozen=True, tag=0):
    """The state of the signal over the reading period that ends at `seen_index`.

    GOOD with no beats means that the signal is believable and that the heart shows none.
    """

    seen_index: int
    quality: Quality
    fibrillating: bool = False  # the last seconds look like ventricular flutter or fibrillation


Finding = FoundBeat | Reading


class BeatFinder(Protocol):
    def push(self, values: Floats) -> list[Finding]:
        """Take the next samples; return findings ordered by `seen_index`, whatever the chunking."""

    def flush(self) -> list[Finding]:
        """Decide the beats still pending when the signal ends."""
