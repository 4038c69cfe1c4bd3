"""Compile the stages into one cached function."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import register_jitable

from vagal.models.compiling import compiled

_OPTIONS: dict[str, Any] = {
    # Sums may be reordered, which is the same on every call; NaN keeps its meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no stage allocates, so arrays need no reference counts
}

stage = register_jitable(**_OPTIONS)
exact = register_jitable(**{**_OPTIONS, "fastmath": False})  # rounds as it is written
# So that constant arguments fold. Use it sparingly: what it calls is compiled a second time.
inlined = register_jitable(forceinline=True, **_OPTIONS)


def source_digest(folder: Path) -> str:
    """Changes with any source file in or below the folder."""
    files = sorted(folder.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def entry_point(function: Callable[..., int], *examples: np.ndarray) -> Callable[..., int]:
    """The compiled function, which trusts its arguments to be contiguous arrays like these.

    Numba's own check of them would cost more than the work of a live push.
    """
    return _entry_point(function, *[(array.dtype, array.ndim) for array in examples])


@cache
def _entry_point(function: Callable[..., int], *kinds: tuple[np.dtype, int]) -> Callable[..., int]:
    signature = tuple(types.Array(from_dtype(dtype), ndim, "C") for dtype, ndim in kinds)
    # Numba notices edits to the function's own file only, so name the cache after all the stages.
    function.__qualname__ = f"{function.__name__}_{source_digest(Path(__file__).parents[1])}"
    # A call is brief. If it gave up the GIL, it would wait milliseconds to get it back.
    dispatcher: Any = compiled(function, nogil=False, **_OPTIONS)
    return dispatcher.compile(signature)
