"""Shifts the wall clock of the monitor and its children, by the seconds in a shared file."""

import ctypes
import gc
import mmap
import os
import struct
import time
from datetime import datetime
from pathlib import Path

with Path(os.environ["SOAK_CLOCK_FILE"]).open("rb") as file:
    _offset = mmap.mmap(file.fileno(), 8, access=mmap.ACCESS_READ)
_true_ns = time.time_ns

time.time_ns = lambda: _true_ns() + 10**9 * struct.unpack("q", _offset)[0]
time.time = lambda: time.time_ns() / 1e9
# Inside the built-in class itself, since compiled libraries would not accept a subclass.
gc.get_referents(vars(datetime))[0]["now"] = classmethod(
    lambda cls, tz=None: cls.fromtimestamp(time.time(), tz)
)
ctypes.pythonapi.PyType_Modified(ctypes.py_object(datetime))
