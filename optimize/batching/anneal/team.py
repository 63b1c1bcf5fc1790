"""Workers that anneal one solution side by side, each on a thread of its own."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from pickwise.optimize.batching.anneal.state import Solution, Worker
from pickwise.optimize.routing.router import Router, for_another_thread


class Team:
    """The workers and their routers. Use it in a `with` block, which ends its threads."""

    def __init__(self, workers: Sequence[Worker], router: Router) -> None:
        self.workers = workers
        self.routers = [for_another_thread(router) for _ in workers]
        self._threads = ThreadPoolExecutor(len(workers))

    def __len__(self) -> int:
        return len(self.workers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown()

    def run(self, work: Callable[[int], None]) -> None:
        """Call `work` with each worker's number, all at once, and wait for them."""
        others = [self._threads.submit(work, number) for number in range(1, len(self))]
        work(0)
        for other in others:
            other.result()

    def share_out(self, solution: Solution) -> list[Worker]:
        """The workers, each with the orders that it owns and its share of the empty rows."""
        empty_rows = np.flatnonzero(solution.batches["size"] == 0)
        workers = []
        each, remainder = divmod(len(empty_rows), len(self))
        for number, worker in enumerate(self.workers):
            first = number * each + min(number, remainder)
            spare_rows = empty_rows[first : first + each + (number < remainder)]
            worker.controls["number"] = number
            worker.controls["spare_count"] = len(spare_rows)
            worker.spare_rows[: len(spare_rows)] = spare_rows
            workers.append(worker._replace(orders=np.flatnonzero(solution.owner == number)))
        return workers
