"""Improve annealed batches by set partitioning, for one picker with no limits.

Each worker goes its own way, and they combine their best batches near the end.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import numpy as np

from pickwise.optimize.batching.anneal.meter import Allowance, Meter
from pickwise.optimize.batching.anneal.state import Worker
from pickwise.optimize.batching.anneal.totals.annealer import cool_once
from pickwise.optimize.batching.anneal.totals.coolings import (
    FOR_PARTITIONING,
    run_coolings,
)
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task, best_of
from pickwise.optimize.batching.partition.context import new_context
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.rebatch import Rebatcher
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import for_another_thread
from pickwise.warehouse.arrays import Floats

# Shares of the budget:
ANNEALING_BEFORE_WINDOWS = 0.6
ANNEALING_BEFORE_WHOLE_DAY = 0.05
APART = 0.8  # of what is then left, before the workers first combine their results

WORK_PER_MOVE = 250  # units of partitioning work that take as long as one annealing move
LATER_RESTART = 0.7  # of the first one's time, as that also solves the whole day's relaxation
POLISH_MOVES_PER_ORDER = 5000
POLISH_FROM = 0.5  # of the way down from hot to cold


def anneal_and_partition(
    problem: Problem,
    task: Task,
    workers: Sequence[Worker],
    start: Outcome,
    meter: Meter,
    whole_day: bool,
) -> Outcome:
    """The best batches for one picker with no shift. Windows of the day are always partitioned."""
    seed = problem.rules.seed
    annealing = meter.take(ANNEALING_BEFORE_WHOLE_DAY if whole_day else ANNEALING_BEFORE_WINDOWS)
    coolings = run_coolings(task, workers, start, annealing, seed, FOR_PARTITIONING)
    best = best_of(*(cooled.best for cooled in coolings))
    rounds = [pool for cooled in coolings for pool in cooled.met]
    if not rounds or task.is_optimal(best.rank.objective_s):
        return best

    met = Pool.joined(rounds)[::-1].distinct()  # the coldest first
    fills = _cart_fills(problem)
    partitioners = [
        _Partitioner(task, worker, best, met, fills, seed=[seed, number])
        for number, worker in enumerate(workers)
    ]
    _partition_side_by_side(partitioners, meter, APART, may_restart=whole_day)
    partition = _partition_side_by_side(partitioners, meter, 1.0, may_restart=False)
    return task.outcome_of(partition, task.router)


def _cart_fills(problem: Problem) -> Floats:
    """Each order's share of a cart, by the load that fills most carts. None is zero."""
    fills = problem.loads / problem.carts.limits
    tightest_load = fills.sum(axis=0).argmax()
    return np.ascontiguousarray(fills[:, tightest_load]) + 1e-12


class _Partitioner:
    """One worker's partitioning, with its work counted against a meter as if it were moves."""

    def __init__(
        self, task: Task, worker: Worker, start: Outcome, met: Pool, fills: Floats, seed: list[int]
    ) -> None:
        self.task = task
        self.worker = worker
        self.meter = Meter(Budget(), Allowance(0, 0))  # each run brings its own
        self.context = new_context(
            day=task.day,
            router=for_another_thread(task.router),
            outlines=task.outlines,
            effort=task.effort,
            fills=fills,
            batch_s=float(start.batches["time_s"].mean()),
            random=np.random.default_rng(seed),
            spend=self._spend,
        )
        self.rebatcher = Rebatcher(self.context, task.pool_of(start), met, polish=self._polish)

    def run(self, meter: Meter, may_restart: bool) -> Pool:
        """Improve windows of the day, and when that stalls solve all of it anew if time allows."""
        self.meter = meter
        rebatcher = self.rebatcher
        restart_share = 0.0  # of the meter, that a restart is expected to take
        while (share := meter.share) < 1 and not self.task.is_optimal(rebatcher.best.total_s):
            is_first = not rebatcher.root_relaxations
            if may_restart and (is_first or rebatcher.is_stalled) and share + restart_share < 1:
                rebatcher.restart()
                restart_share = (meter.share - share) * (LATER_RESTART if is_first else 1.0)
            else:
                if rebatcher.is_stalled:
                    rebatcher.adopt(rebatcher.best)
                rebatcher.improve_window()
            meter.report(rebatcher.best.total_s)
        return rebatcher.best

    def _spend(self, work: float) -> bool:
        self.meter.moves += work / WORK_PER_MOVE
        return not self.meter.is_spent

    def _polish(self, partition: Pool) -> Pool:
        """The partition after a short cooling."""
        meter = self.meter.aside(POLISH_MOVES_PER_ORDER * self.task.order_count)
        seed = int(self.context.random.integers(2**31))
        start = self.task.outcome_of(partition, self.context.router)
        cooled = cool_once(self.task, [self.worker], start, meter, [seed], from_share=POLISH_FROM)
        self.meter.moves += meter.moves
        return self.task.pool_of(cooled.best)


def _partition_side_by_side(
    partitioners: Sequence[_Partitioner], meter: Meter, share: float, may_restart: bool
) -> Pool:
    """Run all for this share of the meter. Each then adopts the best of their results."""

    def run(partitioner: _Partitioner, own_meter: Meter) -> Pool:
        return partitioner.run(own_meter, may_restart)

    meters = meter.take_for_threads(share, len(partitioners))
    with ThreadPoolExecutor(len(partitioners)) as threads:
        best = reduce(best_of_both, threads.map(run, partitioners, meters))
    for partitioner in partitioners:
        partitioner.rebatcher.adopt(best)
    return best
