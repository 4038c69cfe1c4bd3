"""A short cut for the commonest message, a clean waveform in our own payload.

It costs a third of the general way in `payloads.py`, which a test holds it to.
"""

from typing import Annotated, Literal

import numpy as np
from msgspec import DecodeError, Meta, Struct
from msgspec.json import Decoder

from vagal.devices.chunks import Signal
from vagal.devices.mqtt.packet import LARGEST_VALUE, Packet

_SIGNALS = {"ecg": Signal.ECG, "ppg": Signal.PPG}
_Sample = Annotated[float, Meta(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]


class _Own(Struct, forbid_unknown_fields=True):
    signal: Literal["ecg", "ppg"]
    fs: float
    seq: Annotated[int, Meta(ge=0, le=2**53)]
    samples: Annotated[list[_Sample], Meta(min_length=1)]
    unit: Literal["", "mV", "uV", "µV"] = ""


_decode = Decoder(_Own).decode


def own_packet(payload: bytes) -> Packet | None:
    """None for any other message."""
    try:
        own = _decode(payload)
    except (DecodeError, ValueError):
        return None
    return Packet(_SIGNALS[own.signal], np.array(own.samples), own.fs, own.unit, own.seq)
