"""Carry a cooled solution on by set partitioning. Each worker goes its own way, and they pool results near the end."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter, Span
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.cooling import Cooling, Outcome, Task
from pickwise.optimize.batching.evaluate.routed import costed
from pickwise.optimize.batching.partition.bench import Bench
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.rebatch import Rebatcher
from pickwise.optimize.routing.router import twin
from pickwise.warehouse.arrays import Floats

WORK_PER_MOVE = 250  # a unit of work takes about this much less time than a move of the annealing
APART = 0.8  # of the time
POLISH = 5000  # moves for each order
POLISH_FROM = 0.5


class Island:
    def __init__(
        self, task: Task, worker: Worker, start: Outcome, met: Pool, fills: Floats, seed: list[int]
    ) -> None:
        self.task, self.worker, self.router = task, worker, twin(task.router)
        self.meter = Meter(task.budget, Span(0, 0))
        batch_s, random = float(start.batches["time_s"].mean()), np.random.default_rng(seed)
        bench = Bench.of(
            task.day, self.router, task.outlines, task.effort, fills, batch_s, random, self._spend
        )
        self.rebatcher = Rebatcher(
            bench, Pool.of(start.groups, start.batches, task.day.max_orders), met, self._polish
        )

    def run(self, meter: Meter, afresh: bool) -> Pool:
        self.meter, rebatcher, needed = meter, self.rebatcher, 0.0
        while (share := meter.share) < 1:
            if afresh and (not rebatcher.roots or rebatcher.stuck) and share + needed < 1:
                first = not rebatcher.roots
                rebatcher.start_afresh()
                needed = (meter.share - share) * (0.7 if first else 1.0)
            else:
                if rebatcher.stuck:
                    rebatcher.adopt(rebatcher.best)
                rebatcher.mend_window()
            meter.report(rebatcher.best.total_s)
        return rebatcher.best

    def outcome(self, partition: Pool) -> Outcome:
        groups = partition.groups()
        return Outcome.of(
            self.task, groups, costed(self.task.day, self.router, groups, self.task.effort)
        )

    def _spend(self, work: float) -> bool:
        self.meter.moves += work / WORK_PER_MOVE
        return self.meter.share < 1

    def _polish(self, partition: Pool) -> Pool:
        meter = self.meter.part(min(POLISH * len(self.task.day.orders), self.meter.left.moves))
        seed = int(self.rebatcher.bench.random.integers(2**31))
        cooled = Cooling(self.task, [self.worker], self.outcome(partition), [seed]).run(
            meter, POLISH_FROM
        )
        self.meter.moves += meter.moves
        return Pool.of(cooled.groups, cooled.batches, self.task.day.max_orders)


def recombine(islands: list[Island], meter: Meter, afresh: bool) -> Outcome:
    with ThreadPoolExecutor(len(islands)) as threads:
        for share, may_start_afresh in ((APART, afresh), (1.0, False)):
            meters = meter.split(share, len(islands))
            best, *others = threads.map(
                Island.run, islands, meters, [may_start_afresh] * len(islands)
            )
            for other in others:
                best = best_of_both(best, other)
            for island in islands:
                island.rebatcher.adopt(best)
    return islands[0].outcome(best)
