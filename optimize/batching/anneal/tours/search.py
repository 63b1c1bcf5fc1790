"""Anneal a day's tours, a window of related batches at a time."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.schedule import Margins, Ramp, Tuning
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task
from pickwise.optimize.batching.anneal.tours.build import SPARE_TOURS, new_window, stops_of
from pickwise.optimize.batching.anneal.tours.kernel import anneal
from pickwise.optimize.batching.anneal.tours.window import MOST_TOURS
from pickwise.optimize.batching.evaluate.batches import PADDING, single_orders
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.chance import new_generator
from pickwise.optimize.routing.router import BY_LENGTH, Router, for_another_thread
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

# Orders count as small on a day with, on average:
MOST_STOPS_PER_ORDER = 2.0
FEWEST_ORDERS_PER_CART = 5.0

TUNING = Tuning(Ramp(0.06, 0.006), Margins(0.0, 0.0))
MOVES_PER_TOUR_MOVE = 6  # of the totals kernel, which take as long as one here
MOVES_PER_ROUND = 2000
COOLING_MOVES_PER_TOUR = 300_000
FEWEST_PASSES = 4  # over a day of several windows
WINDOW_TOURS = 40
MOST_SPOTS = 700
FROM_SHARE = 0.4
RANK_POWER = 1.5


def has_small_orders(problem: Problem, router: Router) -> bool:
    """Whether tours pass many orders that are not their own, and could pick them for nothing."""
    order_count = len(problem.orders)
    return bool(
        router.method in BY_LENGTH
        and (router.order_door == router.depot).all()
        and len(router.order_stops) <= MOST_STOPS_PER_ORDER * order_count
        and order_count >= FEWEST_ORDERS_PER_CART * problem.fewest_batches
    )


def anneal_tours(problem: Problem, task: Task, start: Outcome, meter: Meter) -> Outcome:
    """The best batches found for the task's one picker, and no worse ones than those at the start."""
    best = task.pool_of(start)
    random = np.random.default_rng(problem.rules.seed)
    annealers = [
        _WindowAnnealer(
            problem,
            task,
            for_another_thread(task.router),
            new_generator(problem.rules.seed, number),
        )
        for number in range(problem.rules.workers)
    ]
    is_first = True
    with ThreadPoolExecutor(len(annealers)) as threads:
        moves_left = meter.expected_moves(task.moves_per_s)
        while not meter.is_spent and not task.is_optimal(best.total_s):
            windows = _draw_windows(task, best, len(annealers), random)
            is_whole_day = len(windows[0]) == len(best)
            tour_count = sum(map(len, windows))
            wanted = COOLING_MOVES_PER_TOUR * tour_count
            if not is_whole_day:
                wanted = min(wanted, moves_left * tour_count / len(best) / FEWEST_PASSES)
            coolings_left = max(round(meter.expected_moves(task.moves_per_s) / wanted), 1)
            meters = meter.take_for_threads(1 / coolings_left, len(annealers))
            from_share = 0.0 if is_whole_day and is_first else FROM_SHARE
            is_first = False
            cooled = [
                threads.submit(annealer.improved, best, rows, own_meter, from_share)
                for annealer, rows, own_meter in zip(annealers, windows, meters, strict=True)
            ]
            best = reduce(best_of_both, (each.result() for each in cooled), best)
            if coolings_left == 1:
                break
    return task.outcome_of(best, task.router)


def warm_up_tours(few_orders: Problem) -> None:
    """Load or compile the kernel, which only a day of many orders would reach."""
    day = day_of(few_orders)
    router = router_of(few_orders)
    alone = single_orders(len(day.orders))
    batches = Pool.of(alone, evaluate_groups(day, router, alone, QUICK), day.cart.orders)
    window = new_window(few_orders.floor, day, router, batches, 0.0, new_generator(0))
    anneal(day, router, window, 0.0, 0)


@dataclass(frozen=True, eq=False)
class _WindowAnnealer:
    """One thread's tools."""

    problem: Problem
    task: Task
    router: Router
    generator: Ints

    def improved(self, day: Pool, rows: Ints, meter: Meter, from_share: float) -> Pool:
        """The day after one cooling of these rows."""
        task = self.task
        rules = self.problem.rules
        setup_m = rules.setup_s * rules.speed_m_s
        window = new_window(
            self.problem.floor, task.day, self.router, day[rows], setup_m, self.generator
        )
        tours, members, _ = window.carts
        anneal(task.day, self.router, window, 0.0, 0)
        tour_m = tours["cost_m"].sum() / len(rows) - setup_m
        while (share := meter.share) < 1:
            temperature_m = TUNING.temperature_s(from_share + (1 - from_share) * share, tour_m)
            moves = int(min(MOVES_PER_ROUND, meter.allowance.moves / MOVES_PER_TOUR_MOVE / 50 + 1))
            anneal(task.day, self.router, window, temperature_m, moves)
            meter.moves += moves * MOVES_PER_TOUR_MOVE
            meter.report(day.total_s)

        groups = [row[:size] for row, size in zip(members, tours["size"], strict=True) if size]
        batches = evaluate_groups(task.day, self.router, groups, task.effort)
        others = np.setdiff1d(np.arange(len(day)), rows)
        return day[others] + Pool.of(groups, batches, width=task.day.cart.orders)


def _draw_windows(task: Task, day: Pool, count: int, random: np.random.Generator) -> list[Ints]:
    """The rows of that many windows: each the whole day if that fits, and else different ones."""
    fits = (
        len(day) + SPARE_TOURS <= MOST_TOURS
        and len(stops_of(task.router, day.orders)) <= MOST_SPOTS
    )
    if fits or len(day) < 2 * count:
        return [np.arange(len(day))] * count
    is_member = day.members != PADDING
    centres = (task.coordinates[day.members] * is_member[..., None]).sum(axis=1) / day.sizes[
        :, None
    ]
    free = np.arange(len(day))
    windows = []
    for _ in range(count):
        apart = np.linalg.norm(centres[free] - centres[random.choice(free)], axis=1)
        nearest_first = free[np.argsort(apart, kind="stable")]
        weights = 1 / np.arange(1, len(free) + 1) ** RANK_POWER
        size = min(WINDOW_TOURS, len(day) // count)
        rows = random.choice(nearest_first, size, replace=False, p=weights / weights.sum())
        while len(rows) > 2 and len(stops_of(task.router, day[rows].orders)) > MOST_SPOTS:
            rows = rows[: len(rows) * 3 // 4]
        windows.append(rows)
        free = np.setdiff1d(free, rows)
    return windows
