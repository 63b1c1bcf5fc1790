"""The second process. It takes orders on its standard input, and answers with a job's new fields.

It ends as soon as that input closes, so it never outlives the server.
"""

import gc
import json
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from pickwise.optimize.budget import Budget, Watch
from pickwise.optimize.kernels import on_compiling
from pickwise.optimize.solving import Effort
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.registry.connection import import_mlflow
from pickwise.pipelines.web.work.job import State, send
from pickwise.pipelines.workspace.lock import WAITING
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.precompile import compile_kernels
from pickwise.pipelines.workspace.running.morning import run_pipeline
from pickwise.warehouse.errors import InputError, first_line

BETWEEN_UPDATES_S = 0.2
OBJECTS_BETWEEN_COLLECTIONS = 3_000_000  # garbage is collected between jobs instead
COMPILING = "Compiling for this machine, which takes a minute or two, once"
WARMING_UP = "Loading the search. The first time on a machine, that takes a minute or two"
WARM_UP_STEPS = (
    partial(import_module, "pickwise.pipelines.jobs.plan.job"),
    partial(import_module, "pickwise.pipelines.jobs.report.job"),
    partial(compile_kernels, with_balancing=False),
    import_mlflow,
)


class Relay(Progress):
    """Tells the server how a job is getting on."""

    def __init__(self, answers: IO[str], stop: threading.Event, *, only_lists: bool) -> None:
        self.answers = answers
        self.stop = stop
        self.only_lists = only_lists
        self.failures: list[str] = []
        self._updated = 0.0

    def note(self, text: str) -> None:
        """Other notes stand in the results."""
        if text == WAITING:
            self._show_step(text)

    def fail(self, text: str) -> None:
        """Keep the message, and print it beside the server."""
        sys.stderr.write(f"{text}\n")
        if not text.startswith("Traceback"):
            self.failures.append(text.removeprefix("Error: "))

    def show(self, output: Output, folder: Path | None) -> None:
        """The pick lists can be fetched as soon as they are written."""
        if output.failure:
            self.failures.append(output.failure)
        elif self.only_lists and folder and folder.name == Stage.PLAN:
            send(self.answers, state=State.RECORDING, step="Keeping the records", share_done=None)

    @contextmanager
    def step(self, label: str) -> Iterator[Watch]:
        """Name the step, and pass on how far it is."""
        self._show_step(label)
        yield partial(self._show_share, label)

    @contextmanager
    def solving(self, label: str, effort: Effort) -> Iterator[Budget]:
        """Let the server's order to stop end the search."""
        with (
            super().solving(label, effort) as budget,
            on_compiling(partial(self._show_step, COMPILING)),
        ):
            budget.interrupt = self.stop
            yield budget

    def _show_step(self, label: str) -> None:
        send(self.answers, step=label, share_done=None)

    def _show_share(self, label: str, share: float) -> None:
        if time.monotonic() - self._updated > BETWEEN_UPDATES_S:
            self._updated = time.monotonic()
            send(self.answers, step=label, share_done=min(float(share), 1.0))


def main() -> None:
    """Warm up until there is work, and then do one job after another."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server decides what Ctrl-C does
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    orders, answers = _take_over_pipes()
    jobs: SimpleQueue[tuple[dict[str, Any], threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, answers, jobs), daemon=True).start()

    for warm_up in WARM_UP_STEPS:
        if jobs.empty():
            warm_up()
    for jobs_done in count():
        order, stop = jobs.get()
        relay = Relay(answers, stop, only_lists=order["kind"] == "plan")
        has_failed = _run(Workspace(Path(order["root"])), relay)
        gc.collect()
        if not jobs_done:
            gc.freeze()  # all is loaded now, and later collections can skip it
        state = State.FAILED if has_failed else State.DONE
        send(answers, state=state, step="", share_done=None, failures=relay.failures)


def _take_over_pipes() -> tuple[IO[str], IO[str]]:
    """Solvers and the user's own stages may read and print, and must not get at the pipes."""
    orders = os.fdopen(os.dup(sys.stdin.fileno()), encoding="utf-8")
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return orders, answers


def _listen(
    orders: IO[str], answers: IO[str], jobs: SimpleQueue[tuple[dict[str, Any], threading.Event]]
) -> None:
    stop = threading.Event()
    for line in orders:
        order = json.loads(line)
        if order["kind"] == "stop":
            stop.set()
        else:
            stop = threading.Event()
            send(answers, step=WARMING_UP)  # until the job names a step of its own
            jobs.put((order, stop))
    os._exit(0)  # results are written whole or not at all


def _run(workspace: Workspace, relay: Relay) -> bool:
    """Tell whether the run has failed."""
    try:
        with relay.step("Reading"):
            return bool(run_pipeline(workspace, relay, only_lists=relay.only_lists))
    except InputError as error:
        relay.fail(str(error))
    except Exception as error:  # a fault of ours ends the job, and not the process
        traceback.print_exc()
        relay.fail(f"{type(error).__name__}: {first_line(error)}")
    return True


if __name__ == "__main__":
    main()
