"""The bytes of one message as a packet of one signal. There is no standard: see docs/mqtt.md."""

import json
import re
from dataclasses import dataclass
from typing import Any

from vagal.devices.chunks import Signal
from vagal.devices.mqtt.own_payload import own_packet
from vagal.devices.mqtt.packet import HEART_RATE_ONLY, Packet, Unusable, checked_values
from vagal.devices.mqtt.polar_recorder import polar_packet
from vagal.devices.selection import BEAT_SIGNALS

LARGEST_BYTES = 1_000_000
RATES_HZ = {Signal.ECG: (100, 2000), Signal.PPG: (25, 2000)}  # what beats can be found at
COMPANION_RATES_HZ = (1, 10_000)
SCALES = {
    Signal.RR: {"ms": 1.0, "s": 1000.0, "1/1024s": 1000 / 1024},
    Signal.ACCELERATION: {"g": 1.0, "mg": 0.001},
    Signal.PRESSURE: {"mmhg": 1.0},
}
NAMES = {signal.value: signal for signal in Signal} | {
    "ekg": Signal.ECG,
    "rr_ms": Signal.RR,
    "ibi": Signal.RR,
}
HEART_RATE_NAMES = frozenset({"hr", "bpm", "hr_bpm", "heart_rate", "heartrate", "heart-rate"})
PLAIN_KEYS = ("samples", "values", "value", "data")

_SEPARATORS = re.compile(r"[,;\s]+")


@dataclass(frozen=True)
class Layout:
    """What the user said, for payloads that do not say it themselves."""

    signal: Signal | None = None
    fs_hz: float | None = None
    key: str | None = None
    unit: str = ""


def decode(payload: bytes, topic: str, layout: Layout) -> Packet:
    """Raises `Unusable`, and nothing else, whatever the bytes are."""
    if len(payload) > LARGEST_BYTES:
        raise Unusable("it is larger than 1 MB. Send shorter batches")
    if not (layout.key or layout.unit) and (packet := own_packet(payload)):
        return _with_usable_rate(packet)
    try:
        text = payload.decode().strip("\ufeff\0 \t\r\n")
        content = json.loads(text) if text.startswith(("{", "[")) else text
        if not isinstance(content, dict):
            return _packet({}, content, [topic], layout)
        if "dataType" in content and "data" in content:
            return _with_usable_rate(polar_packet(content))
        samples, keys = _find_samples(content, layout)
        return _packet(content, samples, [*reversed(keys), topic], layout)
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
        raise Unusable("it is neither numbers nor JSON with samples in it") from None


def _find_samples(content: dict[str, Any], layout: Layout) -> tuple[Any, list[str]]:
    """The samples, and the keys that lead to them."""
    keys: list[str] = []
    found: Any = content
    if layout.key:
        keys = [layout.key] if layout.key in content else layout.key.split(".")
        for key in keys:
            if not isinstance(found, dict) or key not in found:
                raise Unusable(f"it has no key '{layout.key}'. Check key= against the payload")
            found = found[key]
    while isinstance(found, dict):
        keys.append(_likeliest_key(found, layout.signal))
        found = found[keys[-1]]
    return found, keys


def _likeliest_key(content: dict[str, Any], wanted: Signal | None) -> str:
    if "samples" in content:
        return "samples"
    keys = {key.lower(): key for key in content}
    signals = (wanted,) if wanted else BEAT_SIGNALS
    named = [name for signal in signals for name in NAMES if NAMES[name] == signal]
    for name in (*named, *PLAIN_KEYS):
        if name in keys:
            return keys[name]
    nested = [key for key, value in content.items() if isinstance(value, list | dict)]
    if len(nested) == 1:
        return nested[0]
    if not nested and HEART_RATE_NAMES & keys.keys():
        raise Unusable(HEART_RATE_ONLY)
    raise Unusable("it is not clear which key holds the samples. Add ?key=NAME to the address")


def _packet(content: dict[str, Any], samples: Any, names: list[str], layout: Layout) -> Packet:
    stated = _stated_signal(content.get("signal"), names, layout.signal)
    signal = stated or Signal.ECG
    values = checked_values(_as_list(samples), signal)
    unit = content.get("unit") or (layout.unit if signal in BEAT_SIGNALS else "")
    if not isinstance(unit, str) or len(unit) > 20 or not unit.isprintable():
        raise ValueError("not a unit")
    if unit.lower() == "bpm":
        raise Unusable(HEART_RATE_ONLY)
    if unit and signal in SCALES:
        if unit.lower() not in SCALES[signal]:
            raise Unusable(f"the unit of {signal} must be one of: {', '.join(SCALES[signal])}")
        values, unit = values * SCALES[signal][unit.lower()], ""
    seq = content.get("seq")
    if seq is not None and (isinstance(seq, bool | str) or seq != int(seq) or abs(seq) > 2**64):
        raise Unusable("its seq is not a whole number")
    packet = Packet(
        signal,
        values,
        fs_hz=float(content.get("fs", layout.fs_hz) or 0) if signal != Signal.RR else 0.0,
        unit=unit,
        seq=None if seq is None else int(seq),
        from_pulse=content.get("pulse") is True,
        assumed=stated is None,
    )
    return _with_usable_rate(packet)


def _stated_signal(label: object, names: list[str], wanted: Signal | None) -> Signal | None:
    """The payload's word, then its keys', the user's, and last the topic's."""
    *keys, topic = names
    if label is not None:
        if signal := _named(str(label)):
            return signal
        raise Unusable(f"its signal is none of: {', '.join(Signal)}")
    for key in keys:
        if signal := _named(key):
            return signal
    return wanted or _named(topic.rpartition("/")[2])


def _named(name: str) -> Signal | None:
    if name.lower() in HEART_RATE_NAMES:
        raise Unusable(HEART_RATE_ONLY)
    return NAMES.get(name.lower())


def _as_list(samples: Any) -> list[Any]:
    if isinstance(samples, str):
        return [float(word) for word in _SEPARATORS.split(samples.strip(",; "))]
    return samples if isinstance(samples, list) else [samples]


def _with_usable_rate(packet: Packet) -> Packet:
    if packet.signal == Signal.RR:
        return packet
    if not packet.fs_hz:
        raise Unusable(
            "it does not state a sampling rate, and a guess would give wrong numbers. Add ?fs=HZ "
            "to the address, or ?signal=rr if the numbers are intervals between beats"
        )
    lowest, highest = RATES_HZ.get(packet.signal, COMPANION_RATES_HZ)
    if not lowest - 0.5 <= packet.fs_hz <= highest + 0.5:
        raise Unusable(
            f"the sampling rate of {packet.signal} must be from {lowest} to {highest} Hz. Check "
            "fs. A heart rate in bpm is no waveform"
        )
    return packet
