"""One cooling, from hot to cold, in short rounds. Between rounds Python turns the dials and divides the orders."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter, Span
from pickwise.optimize.batching.anneal.state import ROOM, STAGES, Solution, Worker
from pickwise.optimize.batching.anneal.totals.kernel import anneal
from pickwise.optimize.batching.anneal.totals.prices import SETTLE_FROM, WALL_FROM, Prices, between
from pickwise.optimize.batching.evaluate.arrays import (
    EXTRA_BATCH_S,
    Day,
    as_groups,
    as_rows,
    cost_rows,
)
from pickwise.optimize.batching.evaluate.routed import FEW_ORDERS
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.outline import Outlines
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router, twin
from pickwise.optimize.routing.tours import QUICK, SWEEP
from pickwise.warehouse.arrays import Flags, Floats, Ints, Records

HEAT = (0.15, 0.015)
# the temperature at the start and at the end, over the time of an order
LEARNED_HEAT = (0.06, 0.004)
ROUNDS = 300
SHORTEST_ROUND_S, LONGEST_ROUND_S = 0.002, 0.05
SMALLEST_ROUND, LARGEST_ROUND = 4000, 50_000
TRUE_ROUTES_FROM = 0.7
OVERLOADED = 0.05  # the share of carts that may be overloaded while the search is hot
QUENCH_MOVES = 400  # for each order
GRACE_S, AFTER_INTERRUPT_S = 0.2, 1.0
FEW_BATCHES = 4  # for each picker
MAKESPAN_FIRMNESS, FIRMEST = 10.0, 500.0
MARGINS = (0.08, 0.002)
LEARNED_MARGINS = (0.005, 0.002)
OVERLOAD_GAIN = 0.08


@dataclass(frozen=True, eq=False)
class Task:
    """What all coolings of one search share."""

    day: Day
    router: Router
    effort: float
    shifts_s: Floats
    makespan: bool
    places: Floats
    neighbours: Ints
    budget: Budget
    outlines: Outlines
    fewest_batches: int

    def room(self, batches: Records) -> Ints:
        """For more batches, of each picker."""
        return self.day.max_batches - np.bincount(
            batches["picker"][batches["size"] > 0], minlength=len(self.shifts_s)
        )

    def worked_s(self, batches: Records) -> Floats:
        return np.bincount(batches["picker"], batches["time_s"], len(self.shifts_s)).astype(float)


@dataclass(frozen=True, eq=False)
class Outcome:
    groups: Sequence[Ints]
    batches: Records
    rank: tuple[float, ...]  # overtime, the objective, total time

    @classmethod
    def of(cls, task: Task, groups: Sequence[Ints], batches: Records) -> "Outcome":
        worked_s = task.worked_s(batches)
        over_s = np.maximum(worked_s - task.shifts_s - 1e-6, 0.0).sum()
        over_s += EXTRA_BATCH_S * np.maximum(-task.room(batches), 0).sum()
        value = worked_s.max() if task.makespan else worked_s.sum()
        return cls(groups, batches, (float(over_s), round(float(value), 6), float(worked_s.sum())))


class Cooling:
    """Several workers share one solution by dividing its batches anew in each round."""

    def __init__(
        self,
        task: Task,
        workers: list[Worker],
        start: Outcome,
        seed: Sequence[int],
        remember: bool = False,
    ) -> None:
        """With `remember`, `met` gathers the batches of each round, and their orders."""
        self.task, self.workers, self.best, self.remember = task, workers, start, remember
        self.routers = [twin(task.router) for _ in workers]
        self.random = np.random.default_rng(seed)
        count = len(task.day.orders)
        batches, members = as_rows(start.groups, count + len(workers), task.day.max_orders)
        batches[: len(start.groups)] = start.batches
        batch_of = np.zeros(count, np.int32)
        batch_of[np.concatenate(start.groups)] = np.repeat(
            np.arange(len(start.groups)), start.batches["size"]
        )
        self.solution = Solution(
            batches, members, batch_of, np.zeros(count, np.int32), task.neighbours, task.outlines
        )
        self.batch_s = max(float(start.batches["time_s"].mean()), 1e-6)
        self.prices = Prices(task.shifts_s, task.makespan, self.batch_s, self._firmness())
        self.overload_weight, self.effort = self.batch_s, SWEEP
        self.met: list[tuple[Records, Ints]] = []
        self.threads = ThreadPoolExecutor(len(workers))

    def run(self, meter: Meter, start: float = 0.0) -> Outcome:
        """Cool from `start` of the way down. Returns the best solution with no overloaded cart that it saw."""
        interrupt, orders = self.task.budget.interrupt, len(self.task.day.orders)
        if meter.share >= 1 and not interrupt.is_set():
            return self.best
        with self.threads:
            reached = self._descend(meter, start)
            # End in haste: cool if cut short, and then go on for a little while any shift or cart is overrun.
            grace_s = (
                AFTER_INTERRUPT_S
                if interrupt.is_set()
                else GRACE_S
                if meter.span.seconds < np.inf
                else np.inf
            )
            if reached < SETTLE_FROM:
                self._descend(
                    Meter(Budget(), Span(QUENCH_MOVES * orders, grace_s)),
                    max(reached, WALL_FROM),
                    True,
                )
            last = Meter(Budget(), Span(QUENCH_MOVES * orders, grace_s))
            while not self._keep_if_best() and last.share < 1:
                self._round(1.0, min(20 * orders, SMALLEST_ROUND), hurried=True)
                last.moves += min(20 * orders, SMALLEST_ROUND) * len(self.workers)
        return self.best

    def _descend(self, meter: Meter, start: float, hurried: bool = False) -> float:
        """Make rounds until the meter is used up, and return how far down the last one was."""
        count, timed, share = len(self.workers), meter.span.seconds < np.inf, start
        most = int(np.clip(meter.span.moves / ROUNDS / count, 1, 1e9 if timed else LARGEST_ROUND))
        most = max(most, int(min(SMALLEST_ROUND, meter.span.moves / 40 / count)))
        moves = min(most, 500) if timed else most
        while (used := meter.share) < 1:
            share = start + (1 - start) * used
            round_s = self._round(share, moves, hurried)
            meter.moves += moves * count
            meter.report(self._cost())
            if timed:
                wanted_s = np.clip(meter.span.seconds / ROUNDS, SHORTEST_ROUND_S, LONGEST_ROUND_S)
                moves = int(min(max(moves * min(wanted_s / round_s, 2.0), 20), most))
        return share

    def _firmness(self) -> float:
        """With few batches for each picker no prices make the hours even, so coolings then try far stiffer ones."""
        lumpy = (
            len(self.best.groups) < FEW_BATCHES * len(self.task.shifts_s) and len(self.workers) == 1
        )
        return (MAKESPAN_FIRMNESS if self.task.makespan else 1.0) * FIRMEST ** (
            self.random.random() * lumpy
        )

    def _round(self, share: float, moves: int, hurried: bool = False) -> float:
        """Make `moves` moves with each worker, and return the seconds that those took."""
        task, batches = self.task, self.solution.batches
        true_routes = (
            share >= TRUE_ROUTES_FROM
            or task.router.method != LOCAL_SEARCH
            or len(task.day.orders) <= FEW_ORDERS
        )
        effort = task.effort if true_routes and task.router.method == LOCAL_SEARCH else QUICK
        if effort > self.effort:
            self._reroute(effort)
        used = batches[batches["size"] > 0]
        self.prices.post(self.workers, task.worked_s(used), share)
        allowed = OVERLOADED * min(max((WALL_FROM + 0.1 - share) / 0.3, 0.0), 1.0)
        self.overload_weight *= 1.06 if self._overloaded(used).mean() > allowed else 0.97
        self.overload_weight = min(
            max(self.overload_weight, 0.01 * self.batch_s), 1e3 * self.batch_s
        )
        order_s = used["time_s"].sum() / len(task.day.orders)
        for worker in self.workers:
            dials = worker.dials
            dials["temperature"] = (
                between(LEARNED_HEAT if task.day.learned else HEAT, share)
                * order_s
                * (0.1 if share >= SETTLE_FROM else 1)
                + 1e-12
            )
            dials["effort"] = self.effort
            dials["overload_weight"] = (
                self.overload_weight if share < SETTLE_FROM else 1e8 * self.batch_s
            )
            dials["most_overload"] = OVERLOAD_GAIN * self.batch_s / dials["overload_weight"]
            worker.margins[: STAGES - 1] = np.array(
                LEARNED_MARGINS if task.day.learned else MARGINS
            ) * (0.0 if hurried else self.batch_s)
        workers = self._divide()
        began = time.perf_counter()
        self._on_threads(
            lambda n: anneal(
                task.day,
                self.routers[n],
                self.solution,
                workers[n],
                moves * bool(len(workers[n].orders)),
            )
        )
        round_s = time.perf_counter() - began
        if share >= SETTLE_FROM or (true_routes and len(self.workers) == 1):
            self._keep_if_best()
        if self.remember:
            rows = (batches["size"] > 0) & (batches["overload"] == 0)
            self.met.append((batches[rows], self.solution.members[rows]))
        return round_s

    def _on_threads(self, work: Callable[[int], None]) -> None:
        others = [self.threads.submit(work, number) for number in range(1, len(self.workers))]
        work(0)
        for other in others:
            other.result()

    def _reroute(self, effort: float) -> None:
        batches, members = self.solution.batches, self.solution.members
        parts = np.array_split(
            self.random.permutation(np.flatnonzero(batches["size"])), len(self.workers)
        )
        self._on_threads(
            lambda n: cost_rows(self.task.day, self.routers[n], batches, members, parts[n], effort)
        )
        if effort > QUICK:  # what was timed on quick routes is no longer a result
            self.best = replace(self.best, rank=(np.inf,))
        self.effort = effort

    def _divide(self) -> list[Worker]:
        """Give each worker the batches on one side of a random cut through the floor, and some empty rows."""
        solution, count = self.solution, len(self.workers)
        sizes = solution.batches["size"]
        if count > 1:
            along = self.task.places @ self.random.normal(size=self.task.places.shape[1])
            rows = np.flatnonzero(sizes)
            rows = rows[
                np.argsort(np.bincount(solution.batch_of, along)[rows] / sizes[rows], kind="stable")
            ]
            side = np.zeros(len(sizes), np.int32)
            side[rows] = (
                (np.arange(len(rows)) + self.random.integers(len(rows)))
                % len(rows)
                * count
                // len(rows)
            )
            solution.owner[:] = side[solution.batch_of]
        workers, turn, room = [], self.random.integers(count), self.task.room(solution.batches)
        for number, spare in enumerate(np.array_split(np.flatnonzero(sizes == 0), count)):
            worker = self.workers[number]
            worker.spare_rows[: len(spare)] = spare
            worker.crew[ROOM, : len(room)] = (room + (number + turn) % count) // count
            worker.dials["worker"], worker.dials["spare"] = number, len(spare)
            worker.dials["closable"] = (
                np.count_nonzero(sizes) - self.task.fewest_batches + (number + turn) % count
            ) // count
            workers.append(worker._replace(orders=np.flatnonzero(solution.owner == number)))
        return workers

    def _overloaded(self, batches: Records) -> Flags:
        day = self.task.day
        heavy = (batches["mass_kg"] > day.max_mass_kg) | (batches["volume_m3"] > day.max_volume_m3)
        return heavy | (batches["units"] > day.max_units)

    def _cost(self) -> float:
        batches = self.solution.batches
        worked_s = self.task.worked_s(batches)
        return float(worked_s.max() if self.task.makespan else worked_s.sum())

    def _keep_if_best(self) -> bool:
        """Also says whether the solution keeps all the rules."""
        batches = self.solution.batches
        used = batches[batches["size"] > 0]
        if self._overloaded(used).any():
            return False
        rank = Outcome.of(self.task, (), used).rank
        if rank < self.best.rank:
            self.best = Outcome(as_groups(batches, self.solution.members), used, rank)
        return rank[0] == 0
