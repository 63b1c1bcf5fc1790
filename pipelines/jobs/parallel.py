"""Run many independent jobs: in processes on this machine, or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed

from pickwise.warehouse.errors import Fault, InputError

Key = TypeVar("Key")
Answer = TypeVar("Answer")
CONNECT_S = 10
WORKER_WAIT_S = 120
# Pyomo must not solve in threads, and a Dask worker may have several
_one_at_a_time = threading.Lock()


def each_done(
    job: Callable[..., Answer],
    arguments: Mapping[Key, tuple[Any, ...]],
    workers: int | None,
    scheduler: str | None,
) -> Iterator[tuple[Key, Answer]]:
    """The answers as they come in."""
    if not arguments:
        return
    if scheduler:
        yield from _on_cluster(job, arguments, scheduler)
    else:
        processes = Parallel(
            min(workers or cpu_count(), len(arguments)),
            return_as="generator_unordered",
            batch_size=1,
        )
        yield from processes(delayed(_keyed)(job, key, given) for key, given in arguments.items())


def _keyed(job: Callable[..., Answer], key: Key, given: tuple[Any, ...]) -> tuple[Key, Answer]:
    with _one_at_a_time:
        return key, job(*given)


def _on_cluster(
    job: Callable[..., Answer], arguments: Mapping[Key, tuple[Any, ...]], scheduler: str
) -> Iterator[tuple[Key, Answer]]:
    """Each task carries its own data, so the scheduler can give it to another worker when one dies."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        remedy = "Install the extra with `pip install 'pickwise[dask]'`, or remove the setting."
        raise InputError(Fault("a scheduler is set, and Dask is not installed", remedy)) from error
    try:
        with Client(scheduler, timeout=CONNECT_S, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=WORKER_WAIT_S)
            tasks = [
                client.submit(partial(_keyed, job, *each), pure=False) for each in arguments.items()
            ]
            for task in as_completed(tasks, loop=client.loop):
                yield task.result()
    except (OSError, ValueError, KilledWorker, CancelledError) as error:
        problem = (
            f"the Dask cluster at {scheduler} failed ({str(error).partition(chr(10))[0][:200]})"
        )
        raise InputError(
            Fault(problem, "Check its scheduler and workers. Finished training solves are kept.")
        ) from error
