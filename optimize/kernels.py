"""How compiled code is declared and cached.

Kernels allocate nothing: Python hands them every array. That lets numba drop reference counting, which otherwise
costs more than the work when named tuples of arrays are passed around.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from pickwise.optimize.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

FAR = 1e15  # stands for infinity, which fast arithmetic does not allow
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    folder = cache_folder(Path(sys.modules[function.__module__].__file__ or ""))
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous


def subkernel(function: Function) -> Function:
    """Compile a function that only compiled code calls. Python must not call it."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A subkernel that is copied into its callers."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def spliced(function: Function) -> Function:
    """Inlined before compiling. For callers of a large subkernel, which would be optimised again at every level."""
    return numba.njit(no_cpython_wrapper=True, inline="always", **_OPTIONS)(function)


def vectorised(function: Function) -> Function:
    """An inlined subkernel whose arithmetic may be reordered, so that its loops run on vector units."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, fastmath=True, **_OPTIONS)(
        function
    )


@contextmanager
def on_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything in the block has to be compiled."""
    once = cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
