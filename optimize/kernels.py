"""The decorators that compile the searches' inner loops with numba.

A kernel allocates nothing: Python hands it every array. That lets numba drop reference counting,
which otherwise costs more than the work when named tuples of arrays are passed around. Kernels also
release Python's lock, so that threads run them side by side.

Python calls only a `kernel`. The other four decorators are for functions that kernels call.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from pickwise.optimize.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

HUGE = 1e15  # stands for infinity, which fast arithmetic does not allow
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _QuickCache(caching.FunctionCache):
    """Before it loads a function, numba readies its whole compiler, which takes half a second.

    Compiled code needs only the runtime.
    """

    def load_overload(self, signature: object, target_context: object) -> object:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    folder = cache_folder(Path(inspect.getfile(function)))
    compiled = numba.njit(**_OPTIONS)(function)
    if folder is None:
        return compiled
    usual_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled._cache = _QuickCache(function)  # as `cache=True` does with numba's own
    finally:
        numba.config.CACHE_DIR = usual_folder
    return compiled


def subkernel(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A subkernel that is copied into its callers."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def spliced(function: Function) -> Function:
    """A subkernel that is copied into its callers before they are compiled.

    It is for the callers of a large subkernel, which would else be optimised again at every level.
    It is also the only kind that may return a slice of an array.
    """
    return numba.njit(no_cpython_wrapper=True, inline="always", **_OPTIONS)(function)


def vectorised(function: Function) -> Function:
    """An inlined subkernel whose arithmetic may be reordered, so that it can use vector units."""
    decorator = numba.njit(no_cpython_wrapper=True, forceinline=True, fastmath=True, **_OPTIONS)
    return decorator(function)


@contextmanager
def on_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything in the block has to be compiled."""
    announce_once = cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            announce_once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
