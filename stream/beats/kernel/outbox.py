"""How findings pass from a compiled loop to Python.

The loop writes them as a MessagePack array, which msgspec turns into objects in one call. Making
them one by one in Python takes about twice as long.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from msgspec import msgpack
from msgspec.structs import replace

from vagal.devices.chunks import Floats
from vagal.stream.beats.findings import Finding, FoundBeat, Quality, Reading
from vagal.stream.beats.kernel.compiling import entry_point, inlined, stage
from vagal.stream.beats.kernel.lanes import LANES, load, store

GOOD, NOISY, WEAK, CLIPPED, FLAT, LEAD_OFF, MISSING = range(len(Quality))

# A second gives 4 readings and under 8 beats, each in under 32 bytes. That leaves room for over a
# hundred pulses that are reported late.
_LONGEST_CALL_S = 30
OUTBOX = [("found_count", "i8"), ("found_size", "i8"), ("found", "u1", 16384)]  # fields of a state

_SHORT_ARRAY, _FALSE, _FLOAT, _INTEGER, _ARRAY = 0x90, 0xC2, 0xCB, 0xD3, 0xDC  # MessagePack's marks
_HEADER_SIZE = 3
_BEAT_TAG, _READING_TAG = FoundBeat.__struct_config__.tag, Reading.__struct_config__.tag
_NAME_ROOM = 2 * LANES
_NAMES = np.array([msgpack.encode(quality) for quality in Quality], f"S{_NAME_ROOM}").view(np.uint8)
_NAME_SIZES = np.array([len(msgpack.encode(quality)) for quality in Quality])

_decode = msgpack.Decoder(list[Finding]).decode


@inlined
def _write(s: Any, at: int, mark: int, number: Any, size: int) -> int:
    """A mark, and a number of so many bytes. Return where the next goes."""
    s.found[np.uint64(at)] = mark
    for i in range(1, size + 1):
        s.found[np.uint64(at + i)] = number >> 8 * (size - i)
    return at + 1 + size


@stage
def _write_quality(s: Any, at: int, quality: int) -> int:
    store(s.found, at, load(_NAMES, quality * _NAME_ROOM))
    store(s.found, at + LANES, load(_NAMES, quality * _NAME_ROOM + LANES))
    return at + _NAME_SIZES[quality]


@stage
def open_outbox(s: Any) -> None:
    s.found_count, s.found_size = 0, _HEADER_SIZE


@stage
def post_beat(
    s: Any, seen_index: int, position: float, quality: int, broad: bool, odd_shape: bool
) -> None:
    at = _write(s, s.found_size, _SHORT_ARRAY + 6, _BEAT_TAG, 1)
    at = _write(s, at, _INTEGER, seen_index, 8)
    at = _write(s, at, _FLOAT, np.float64(position).view(np.int64), 8)
    at = _write(s, _write_quality(s, at, quality), _FALSE + broad, _FALSE + odd_shape, 1)
    s.found_count, s.found_size = s.found_count + 1, at


@stage
def post_reading(s: Any, quality: int, fibrillating: bool) -> None:
    at = _write(s, s.found_size, _SHORT_ARRAY + 4, _READING_TAG, 1)
    at = _write(s, at, _INTEGER, s.index, 8)
    at = _write(s, _write_quality(s, at, quality), _FALSE + fibrillating, 0, 0)
    s.found_count, s.found_size = s.found_count + 1, at


@stage
def close_outbox(s: Any) -> int:
    """Its size in bytes; 0 if it is empty."""
    _write(s, 0, _ARRAY, s.found_count, _HEADER_SIZE - 1)
    return s.found_size if s.found_count else 0


class CompiledFinder:
    """A `BeatFinder` around `scan(values, state, *others)`, which fills the outbox."""

    def __init__(
        self,
        scan: Callable[..., int],
        longest_delay_s: float,
        state: np.ndarray,
        *others: np.ndarray,
    ) -> None:
        fs_hz = state["fs_hz"].item()
        self._state, self._arguments = state, (state, *others)
        self._scan = entry_point(scan, np.zeros(0), *self._arguments)
        self._most_samples = int(_LONGEST_CALL_S * fs_hz)
        self._delay_count = math.ceil(longest_delay_s * fs_hz)
        self._outbox = state["found"][0].data

    def push(self, values: Floats) -> list[Finding]:
        values = np.ascontiguousarray(values, np.float64)
        if values.ndim != 1:
            raise ValueError(f"a signal is one row of samples, not an array of {values.shape}")
        if len(values) > self._most_samples:
            findings = []
            for first in range(0, len(values), self._most_samples):
                findings += self.push(values[first : first + self._most_samples])
            return findings
        size = self._scan(values, *self._arguments)
        return _decode(self._outbox[:size]) if size else []

    def flush(self) -> list[Finding]:
        """Decide the pending beats as if a gap began. The finder takes no samples after this."""
        last = self._state["index"].item()
        return [
            replace(beat, seen_index=last)
            for beat in self.push(np.full(self._delay_count, np.nan))
            if isinstance(beat, FoundBeat) and beat.position <= last
        ]
