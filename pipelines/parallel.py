"""Run many independent tasks, in processes on this machine or on a Dask cluster."""

import atexit
import gc
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from functools import partial
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed

from pickwise.optimize.budget import Watch
from pickwise.warehouse.errors import Fault, InputError, first_line

Result = TypeVar("Result")
Tasks = Mapping[str, Callable[[], Result]]  # by name; each must be fit to be pickled

CONNECT_S = 10
WORKER_WAIT_S = 120

# Pyomo must not solve in threads, and a Dask worker may have several.
_one_at_a_time = threading.Lock()


def as_completed(
    tasks: Tasks[Result], watch: Watch, *, workers: int | None, scheduler: str | None
) -> Iterator[tuple[str, Result]]:
    """Yield each task's name and result as it comes in.

    With the address of a `scheduler` they run on its cluster. Otherwise they run in `workers`
    processes, by default one for each core.
    """
    if not tasks:
        return
    results = _on_cluster(tasks, scheduler) if scheduler else _in_processes(tasks, workers)
    for count, named_result in enumerate(results, start=1):
        yield named_result
        watch(count / len(tasks))


def run_all(
    tasks: Tasks[Result], watch: Watch, *, workers: int | None, scheduler: str | None
) -> dict[str, Result]:
    """Run the tasks as `as_completed` does, and return the results in the order of the tasks."""
    results = dict(as_completed(tasks, watch, workers=workers, scheduler=scheduler))
    return {name: results[name] for name in tasks}


def _run_one(name: str, task: Callable[[], Result]) -> tuple[str, Result]:
    with _one_at_a_time:
        return name, task()


def _in_processes(tasks: Tasks[Result], workers: int | None) -> Iterator[tuple[str, Result]]:
    processes = min(workers or cpu_count(), len(tasks))
    # The program skips its last collection of garbage, but joblib's pool needs it to end quietly.
    atexit.unregister(gc.freeze)
    # A large array would else arrive read-only, and numba compiles anew for those.
    pool = Parallel(processes, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(delayed(_run_one)(name, task) for name, task in tasks.items())


def _on_cluster(tasks: Tasks[Result], scheduler: str) -> Iterator[tuple[str, Result]]:
    """Each task carries its own data, so another worker can take it over when one dies."""
    try:
        import distributed
    except ImportError as error:
        remedy = "Install the extra with `pip install 'pickwise[dask]'`, or remove the setting."
        raise InputError(Fault("a scheduler is set, and Dask is not installed", remedy)) from error

    try:
        with distributed.Client(scheduler, timeout=CONNECT_S, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=WORKER_WAIT_S)
            futures = [
                client.submit(partial(_run_one, name, task), pure=False)
                for name, task in tasks.items()
            ]
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
    except (OSError, ValueError, distributed.KilledWorker, CancelledError) as error:
        problem = f"the Dask cluster at {scheduler} failed ({first_line(error)})"
        remedy = "Check its scheduler and workers. Finished training solves are kept."
        raise InputError(Fault(problem, remedy)) from error
