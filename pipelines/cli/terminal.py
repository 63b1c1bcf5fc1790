"""What the user sees while a job runs and when it ends.

Results go to standard output. Progress bars, notes and failures go to standard error.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rich.progress
from rich.console import Console

from pickwise.optimize.budget import Budget, Watch
from pickwise.optimize.solving import Effort
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.workspace.exit_status import NO_RESULT

MOST_FILES_NAMED = 3
# Just over the whole, as a bar's clock stops for good once the bar is full.
BAR_TOTAL = 1.001

_stderr = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


class Terminal(Progress):
    """Shows a job's progress to the user of the command line."""

    def say(self, text: str) -> None:
        """Print at once, as another process may be the next to print."""
        print(text, flush=True)

    def note(self, text: str) -> None:
        """Print a warning."""
        _stderr.print(f"Note: {text}", style="yellow")

    def fail(self, text: str) -> None:
        """Print an error."""
        _stderr.print(text, style="red")

    def show(self, output: Output, folder: Path | None) -> None:
        """Print the notes, and then the headlines or the reason for failing."""
        for notice in output.notices:
            self.note(notice)
        if output.failure:
            self.fail(output.failure)
            return
        if output.summary.get("simulated"):
            self.say("These figures come from simulated data.")
        for headline in output.headlines:
            self.say(headline)
        if folder and output.files and not output.skip_reason:
            names = ", ".join(list(output.files)[:MOST_FILES_NAMED])
            if len(output.files) > MOST_FILES_NAMED:
                names += " and more"
            self.say(f"Wrote {names} to {folder}")

    @contextmanager
    def step(self, label: str) -> Iterator[Watch]:
        """Draw a bar, if this is a terminal. It pulses until it is told how far the work is."""
        bar = rich.progress.Progress(
            rich.progress.TextColumn(label),
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            console=_stderr,
            transient=True,
            disable=not _stderr.is_terminal,
            refresh_per_second=5,
        )
        with bar:
            task = bar.add_task(label, total=None)
            yield lambda share: bar.update(task, total=BAR_TOTAL, completed=share)

    @contextmanager
    def solving(self, label: str, effort: Effort) -> Iterator[Budget]:
        """Draw a bar, say if kernels must be compiled, and let Ctrl-C keep the best so far."""
        from pickwise.optimize.kernels import on_compiling  # brings numba

        with (
            super().solving(label, effort) as budget,
            on_compiling(_announce_compiling),
            _ctrl_c_sets(budget.interrupt),
        ):
            yield budget


TERMINAL = Terminal()


def show_result(output: Output, folder: Path | None) -> None:
    """Say what was done and that its files are in `folder`, or exit with the reason for failing."""
    TERMINAL.show(output, folder)
    if output.failure:
        raise SystemExit(NO_RESULT)


def _announce_compiling() -> None:
    _stderr.print("Compiling for this machine. That happens once, and takes a minute or two.")


@contextmanager
def _ctrl_c_sets(interrupt: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets the event, and the second one ends the program."""
    if threading.current_thread() is not threading.main_thread():  # only it may handle signals
        yield
        return

    def on_signal(*_: object) -> None:
        if interrupt.is_set():
            raise KeyboardInterrupt
        interrupt.set()

    previous_handler = signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous_handler)
