"""Have work done ahead of time, by a process that gives way to the stages.

A stage does for itself whatever that process has not done, so nothing depends on it.
"""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import psutil

# These are not imported. The first brings numba.
PRECOMPILE = "pickwise.pipelines.workspace.precompile"
READ_AHEAD = "pickwise.pipelines.workspace.read_ahead"

NICENESS = 10
LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", NICENESS)  # Windows has classes


@contextmanager
def on_idle_core(module: str, arguments: Sequence[str] = (), *, wait: bool) -> Iterator[None]:
    """Run a module during the block. After it, `wait` for the module, or else stop it."""
    if (os.cpu_count() or 1) == 1:
        yield
        return
    command = [sys.executable, "-P", "-m", module, *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            with suppress(psutil.Error):
                psutil.Process(process.pid).nice(LOW_PRIORITY)
            yield
            if wait:
                process.wait()
        finally:
            process.terminate()
