"""What the user sees while a job runs and when it ends."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from pickwise.optimize.budget import Budget
from pickwise.optimize.solving import SolverRules
from pickwise.pipelines.output.write import Output

messages = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A bar, on a terminal. It pulses until it is told a share of the work that is done."""
    columns = TextColumn(label), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(
        *columns,
        console=messages,
        transient=True,
        disable=not messages.is_terminal,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda share: bar.update(task, total=1.001, completed=share)


@contextmanager
def _gentle_interrupt(interrupt: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets the event, and the second one ends the program."""

    def on_signal(*_: object) -> None:
        if interrupt.is_set():
            raise KeyboardInterrupt
        interrupt.set()

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def solving(label: str, rules: SolverRules) -> Iterator[Budget]:
    """A budget from these settings, with a bar, a notice of compilation, and a Ctrl-C that keeps the best so far."""
    from pickwise.optimize.kernels import on_compiling  # brings numba

    with progress(label) as watch, on_compiling(_announce_compiling):
        budget = Budget(rules.time_limit, rules.iterations, watch=watch)
        with _gentle_interrupt(budget.interrupt):
            yield budget


def _announce_compiling() -> None:
    messages.print("Compiling for this machine. That happens once, and takes under a minute.")


def note(text: str) -> None:
    messages.print(f"Note: {text}", style="yellow")


def close(output: Output, folder: Path) -> None:
    """Say what was done and where the files are, or exit with 3 and the reason."""
    for notice in output.notices:
        note(notice)
    if output.failure:
        messages.print(output.failure, style="red")
        raise SystemExit(3)
    if output.summary.get("simulated"):
        print("These figures come from simulated data.")
    print(*output.headlines, sep="\n")
    if output.files and not output.summary.get("skipped"):
        print(
            f"Wrote {', '.join(list(output.files)[:3])}{' and more' * (len(output.files) > 3)} to {folder}"
        )
