"""One cooling with the totals kernel: its penalties, and how its workers divide the floor."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pickwise.optimize.batching.anneal.driver import Annealer, Pacing
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.overload import is_overloaded
from pickwise.optimize.batching.anneal.rank import WORST_RANK
from pickwise.optimize.batching.anneal.schedule import (
    FIRM_FROM,
    LEAST_TEMPERATURE_S,
    SETTLE_FROM,
    TRUE_ROUTES_FROM,
)
from pickwise.optimize.batching.anneal.state import Worker, new_solution
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.batching.anneal.totals.hours import new_hours
from pickwise.optimize.batching.anneal.totals.kernel import anneal
from pickwise.optimize.batching.anneal.totals.prices import Prices
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task
from pickwise.optimize.batching.evaluate.batches import BatchRows, groups_in, in_use
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS
from pickwise.optimize.batching.evaluate.routes import evaluate_rows
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router
from pickwise.optimize.routing.tours import QUICK, SWEEP
from pickwise.warehouse.arrays import Ints

ROUNDS = 300
SMALLEST_ROUND = 4000
LARGEST_ROUND = 50_000
ENDING_MOVES_PER_ORDER = 400
REPAIR_ROUND_PER_ORDER = 20
GRACE_S = 0.2

FEW_BATCHES = 4  # for each picker
MAKESPAN_FIRMNESS = 10.0
FIRMEST = 500.0

# The weight of overload is steered so that about this share of the carts is overloaded.
OVERLOADED_SHARE = 0.05
NO_OVERLOAD_FROM = FIRM_FROM + 0.1  # the share of a cooling by which that has fallen to none
OVERLOAD_TAPER = 0.3  # and the share over which it falls
OVERLOAD_WEIGHT_RISE = 1.06
OVERLOAD_WEIGHT_FALL = 0.97
# These are in typical batches' times:
LEAST_OVERLOAD_WEIGHT = 0.01
MOST_OVERLOAD_WEIGHT = 1e3
SETTLING_OVERLOAD_WEIGHT = 1e8
LIKELY_GAIN = 0.08  # of a move; one that costs more than this in overload is not tried


@dataclass(frozen=True, eq=False)
class Cooled:
    """What a cooling found."""

    best: Outcome  # of the solutions with no overloaded cart
    met: list[Pool]  # the batches of each of the last rounds, if they were asked for


def cool_once(
    task: Task,
    workers: Sequence[Worker],
    start: Outcome,
    meter: Meter,
    seed: Sequence[int],
    from_share: float = 0.0,
    rounds_remembered: int = 0,
) -> Cooled:
    """Anneal from `start`, beginning `from_share` of the way down from hot to cold."""
    if meter.is_spent and not meter.budget.interrupt.is_set():
        return Cooled(start, [])
    ending_moves = ENDING_MOVES_PER_ORDER * task.order_count
    pacing = Pacing(
        rounds=ROUNDS,
        largest_round=LARGEST_ROUND,
        smallest_round=SMALLEST_ROUND,
        quench_moves=ending_moves,
        repair_moves=ending_moves,
        repair_round=min(REPAIR_ROUND_PER_ORDER * task.order_count, SMALLEST_ROUND),
        grace_s=GRACE_S,
    )
    with Team(workers, task.router) as team:
        annealer = TotalsAnnealer(task, team, start, seed, rounds_remembered)
        annealer.cool(meter, pacing, from_share)
    return Cooled(annealer.best, list(annealer.met))


class TotalsAnnealer(Annealer):
    """Anneals batches and their pickers under prices on the pickers' hours."""

    def __init__(
        self, task: Task, team: Team, start: Outcome, seed: Sequence[int], rounds_remembered: int
    ) -> None:
        self.task = task
        self.team = team
        self.random = np.random.default_rng(seed)
        self.solution = new_solution(
            task.day, start.groups, len(team), task.neighbours, task.outlines
        )
        self.solution.batches[: len(start.groups)] = start.batches
        self.best = start
        self.met: deque[Pool] = deque(maxlen=rounds_remembered)

        self.batch_s = max(float(start.batches["time_s"].mean()), 1e-6)
        self.accounts = [new_hours(task.picker_count) for _ in team.workers]
        self.prices = Prices(task.shifts_s, task.makespan, self.batch_s, self._draw_firmness())
        self.overload_weight = self.batch_s
        self.effort = SWEEP  # that the solution's routes have had

    def prepare_round(self, share: float, hurried: bool) -> None:
        searches_routes = self.task.router.method == LOCAL_SEARCH
        effort = self.task.effort if searches_routes and self._has_true_routes(share) else QUICK
        if effort > self.effort:
            self._reroute(effort)
        batches = in_use(self.solution.batches)
        self.prices.update(self.accounts, self.task.worked_s(batches), share)
        self._steer_overload(batches, share)

        tuning = self.task.tuning
        order_s = batches["time_s"].sum() / self.task.order_count
        margins_s = np.array(tuning.margins) * (0.0 if hurried else self.batch_s)
        for worker in self.team.workers:
            temperature_s = tuning.temperature_s(share, order_s)
            worker.controls["temperature_s"] = temperature_s + LEAST_TEMPERATURE_S
            worker.controls["effort"] = self.effort
            worker.margins_s[: len(margins_s)] = margins_s
        if len(self.team) > 1:
            self._divide_floor()
        self._divide_batch_counts()

    def make_moves(self, number: int, worker: Worker, router: Router, moves: int) -> None:
        anneal(self.task.day, router, self.solution, worker, self.accounts[number], moves)

    def finish_round(self, share: float) -> None:
        # Several workers anneal only a large day, whose best solution comes at the end anyway.
        is_alone = len(self.team) == 1
        if share >= SETTLE_FROM or (is_alone and self._has_true_routes(share)):
            self._keep_if_best()
        if self.met.maxlen:
            batches = self.solution.batches
            rows = (batches["size"] > 0) & (batches["overload"] == 0)
            self.met.append(Pool.of_rows(batches[rows], self.solution.members[rows]))

    def settle(self) -> None:
        self._keep_if_best()

    def keeps_rules(self) -> bool:
        batches = in_use(self.solution.batches)
        if is_overloaded(self.task.day.cart, batches).any():
            return False
        return not any(self.task.rank(batches).violations)

    def cost_s(self) -> float:
        return self.task.objective_s(self.task.worked_s(self.solution.batches))

    def _keep_if_best(self) -> None:
        batches = in_use(self.solution.batches)
        if is_overloaded(self.task.day.cart, batches).any():
            return
        rank = self.task.rank(batches)
        if rank < self.best.rank:
            groups = groups_in(self.solution.batches, self.solution.members)
            self.best = Outcome(groups, batches, rank)

    def _draw_firmness(self) -> float:
        """With few batches for each picker no prices even the hours, so try far stiffer ones."""
        firmness = MAKESPAN_FIRMNESS if self.task.makespan else 1.0
        exponent = self.random.random()
        has_few_batches = len(self.best.groups) < FEW_BATCHES * self.task.picker_count
        if has_few_batches and len(self.team) == 1:
            firmness *= FIRMEST**exponent
        return firmness

    def _has_true_routes(self, share: float) -> bool:
        """Whether routes are as the plan will have them. They are, wherever that is cheap."""
        is_cheap = self.task.router.method != LOCAL_SEARCH or self.task.order_count <= FEW_ORDERS
        return is_cheap or share >= TRUE_ROUTES_FROM

    def _reroute(self, effort: float) -> None:
        batches = self.solution.batches
        rows = self.random.permutation(np.flatnonzero(batches["size"]))
        parts = np.array_split(rows, len(self.team))

        def reroute_part(number: int) -> None:
            router = self.team.routers[number]
            members = self.solution.members
            evaluate_rows(
                self.task.day, router, batches, members, rows=parts[number], effort=effort
            )

        self.team.run(reroute_part)
        if effort > QUICK:  # what was timed on quick routes is no longer a result
            self.best = replace(self.best, rank=WORST_RANK)
        self.effort = effort

    def _steer_overload(self, batches: BatchRows, share: float) -> None:
        """Raise the weight of overload if too many carts are overloaded, and else lower it."""
        taper = min(max((NO_OVERLOAD_FROM - share) / OVERLOAD_TAPER, 0.0), 1.0)
        if is_overloaded(self.task.day.cart, batches).mean() > OVERLOADED_SHARE * taper:
            weight = self.overload_weight * OVERLOAD_WEIGHT_RISE
        else:
            weight = self.overload_weight * OVERLOAD_WEIGHT_FALL
        weight = max(weight, LEAST_OVERLOAD_WEIGHT * self.batch_s)
        weight = min(weight, MOST_OVERLOAD_WEIGHT * self.batch_s)
        self.overload_weight = weight

        if share >= SETTLE_FROM:
            weight = SETTLING_OVERLOAD_WEIGHT * self.batch_s
        for worker, hours in zip(self.team.workers, self.accounts, strict=True):
            hours.weights["overload"] = weight
            worker.controls["most_added_overload"] = LIKELY_GAIN * self.batch_s / weight

    def _divide_floor(self) -> None:
        """Line the batches up along a random direction, and give each worker a run of them."""
        solution = self.solution
        sizes = solution.batches["size"]
        direction = self.random.normal(size=self.task.coordinates.shape[1])
        position_sums = np.bincount(solution.batch_of, self.task.coordinates @ direction)
        rows = np.flatnonzero(sizes)
        lined_up = rows[np.argsort(position_sums[rows] / sizes[rows], kind="stable")]

        # The line is a ring, whose runs begin at a random place.
        places = (np.arange(len(rows)) + self.random.integers(len(rows))) % len(rows)
        owner_of_row = np.zeros(len(sizes), np.int32)
        owner_of_row[lined_up] = places * len(self.team) // len(rows)
        solution.owner[:] = owner_of_row[solution.batch_of]

    def _divide_batch_counts(self) -> None:
        """Share out the batches that pickers may yet take, and those that may yet be closed."""
        worker_count = len(self.team)
        batches_left: Ints = self.task.batches_left(self.solution.batches)
        closable = np.count_nonzero(self.solution.batches["size"]) - self.task.fewest_batches
        turn = self.random.integers(worker_count)
        for number, worker in enumerate(self.team.workers):
            rounding = (number + turn) % worker_count  # who gets a remainder changes each round
            own_batches_left = (batches_left + rounding) // worker_count
            self.accounts[number].batches_left[: len(batches_left)] = own_batches_left
            worker.controls["closable"] = (closable + rounding) // worker_count
