"""The program's entry point: run a command, and turn faults in the input into an exit status."""

import atexit
import gc
import io
import os
import sys

from pickwise.pipelines.cli.app import app
from pickwise.pipelines.workspace.exit_status import BAD_INPUT

OBJECTS_BETWEEN_COLLECTIONS = 3_000_000


def main() -> None:
    """Run the command that `sys.argv` names."""
    # Our matrices are small, and idle BLAS threads take a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make so many objects that looking for garbage among them would take a second.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An id may hold letters that the terminal lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        from pickwise.warehouse.errors import InputError  # brings pandas

        if not isinstance(error, InputError):
            raise
        for fault in error.faults:
            print(f"Error: {fault}", file=sys.stderr)
        sys.exit(BAD_INPUT)
