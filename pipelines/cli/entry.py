"""The program's entry point: run a command, and turn faults in the input into an exit status."""

import io
import os
import sys
from typing import NoReturn

from pickwise.pipelines.cli.app import app
from pickwise.pipelines.workspace.exit_status import BAD_INPUT, leave_for_pipeline


def main() -> None:
    """Run the command that `sys.argv` names."""
    # Our matrices are small, and idle BLAS threads take a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An id may hold letters that the terminal lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except SystemExit as end:
        _exit(end.code)
    except Exception as error:
        from pickwise.warehouse.errors import InputError  # brings pandas

        if not isinstance(error, InputError):
            raise
        for fault in error.faults:
            print(f"Error: {fault}", file=sys.stderr)
        _exit(BAD_INPUT)


def _exit(status: int | str | None) -> NoReturn:
    leave_for_pipeline(status)
    sys.exit(status)
