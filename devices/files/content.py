"""Bytes that several readers can go through side by side, without holding them in memory."""

import io
import tempfile
import threading
import weakref
from typing import IO, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vagal.devices.chunks import Floats

_IN_MEMORY_BYTES = 2 * 10**6


class Content:
    """An open file, or scratch space: a nameless private file that goes when we do."""

    def __init__(self, name: str, file: IO[bytes] | None = None) -> None:
        self.name = name
        self._file = file or tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self.size = self._file.seek(0, io.SEEK_END)
        weakref.finalize(self, self._file.close)

    def read(self, offset: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(count)

    def append(self, data: bytes) -> None:
        with self._lock:
            self._file.seek(self.size)
            self.size += self._file.write(data)

    def stream(self) -> io.BufferedReader:
        """A file object with a position of its own."""
        return io.BufferedReader(_View(self), 65_536)


class _View(io.RawIOBase):
    def __init__(self, content: Content) -> None:
        self._content = content
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, (0, self._position, self._content.size)[whence] + offset)
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._content.read(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class Values(Protocol):
    """Numbers that are fetched a slice at a time: an array, or `StoredValues`."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> Any: ...


class StoredValues:
    """`count` binary numbers in a `Content`, from byte `offset` on, `stride` numbers apart."""

    def __init__(
        self,
        content: Content,
        count: int,
        dtype: DTypeLike = "f8",
        offset: int = 0,
        stride: int = 1,
    ) -> None:
        self._content = content
        self._count = count
        self._dtype = np.dtype(dtype)
        self._offset = offset
        self._stride = stride

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: slice, /) -> Floats:
        first, last, _ = rows.indices(self._count)
        size = self._dtype.itemsize
        data = self._content.read(
            self._offset + first * self._stride * size,
            max(0, (last - first - 1) * self._stride + 1) * size,
        )
        return floats(np.frombuffer(data, self._dtype)[:: self._stride])


class Skips(NamedTuple):
    """Before each of `rows`, in rising order, so many values are missing."""

    rows: NDArray[np.intp]
    counts: NDArray[np.intp]


class PaddedValues:
    """Values with NaN put in where they skip."""

    def __init__(self, values: Values, skips: Skips) -> None:
        self._values = values
        self._rows = np.append(0, skips.rows)  # where each unbroken run begins
        self._shifts = np.append(0, skips.counts.cumsum())
        self._gap_starts = self._rows + np.append(0, self._shifts[:-1])

    def __len__(self) -> int:
        return len(self._values) + int(self._shifts[-1])

    def __getitem__(self, rows: slice, /) -> Floats:
        wanted = np.arange(*rows.indices(len(self)))
        runs = self._gap_starts.searchsorted(wanted, side="right") - 1
        sources = wanted - self._shifts[runs]
        present = sources >= self._rows[runs]
        padded = np.full(len(wanted), np.nan)
        if len(sources := sources[present]):
            padded[present] = self._values[sources[0] : sources[-1] + 1]
        return padded


def floats(values: Any) -> Floats:
    """A copy as float64, with NaN for infinities and the huge numbers that mean no value."""
    with np.errstate(invalid="ignore"):  # LabChart writes signalling NaNs
        copy = np.array(values, dtype=np.float64)
    copy[np.abs(copy) > 1e30] = np.nan
    return copy
