"""Compile a loop with Numba. It releases the GIL, and divides by zero as NumPy does.

Numba's cache notices edits to a function's own file only. After changing a compiled function
that another file's compiled code calls, delete that file's `__pycache__`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ParamSpec, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

_P = ParamSpec("_P")
_R = TypeVar("_R")

_jit = partial(njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def compiled(function: Callable[_P, _R], **options: Any) -> Callable[_P, _R]:
    try:
        return cast("Callable[_P, _R]", _jit(function, cache=True, **options))
    except RuntimeError:  # no folder to keep a cache in
        return cast("Callable[_P, _R]", _jit(function, **options))


def inner(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """For what only compiled code calls. It needs no entry from Python, so it compiles sooner."""
    return register_jitable(error_model="numpy")(function)
