"""Compile the searches' kernels on the core that a first run's early stages leave idle."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

PRECOMPILE_MODULE = "pickwise.pipelines.workspace.precompile"  # not imported, as it brings numba


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Compile kernels in another process during the block.

    A stage compiles for itself whatever this has not reached, so nothing depends on it.
    """
    if (os.cpu_count() or 1) == 1:
        yield
        return
    command = [sys.executable, "-P", "-m", PRECOMPILE_MODULE]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()
