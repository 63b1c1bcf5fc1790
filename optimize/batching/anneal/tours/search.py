"""Anneal a day's tours, a window of related batches at a time."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.schedule import SETTLE_FROM, SETTLING_FACTOR, Ramp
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
from pickwise.warehouse.arrays import Floats, Ints

# Orders count as small on a day with, on average:
MOST_STOPS_PER_ORDER = 2.0
FEWEST_ORDERS_PER_CART = 5.0

HEAT = Ramp(0.05, 0.008)  # the temperature, as a share of a tour's length
MOVES_PER_TOUR_MOVE = 6  # of the totals kernel, which take as long as one here
ROUNDS = 50  # of a cooling
LARGEST_ROUND = 2000
COOLING_MOVES_PER_TOUR = 30_000  # as the totals kernel counts them
FEWEST_PASSES = 8  # over the day

WINDOW_SHARES = (0.3, 0.7)  # of the day's batches
FEWEST_TOURS = 12  # in a window
MOST_SPOTS = 700
NEARNESS_POWER = 1.0  # a batch's chance to join a window falls as this power of its rank
LEAST_WASTE = 0.3  # of the mean, so that every batch has a chance


def has_small_orders(problem: Problem, router: Router) -> bool:
    """Whether tours pass many orders that are not their own, and could pick them for nothing."""
    order_count = len(problem.orders)
    grows_with_metres = problem.model is None or problem.steps is not None
    return bool(
        grows_with_metres
        and router.method in BY_LENGTH
        and (router.order_door == router.depot).all()
        and len(router.order_stops) <= MOST_STOPS_PER_ORDER * order_count
        and order_count >= FEWEST_ORDERS_PER_CART * problem.fewest_batches
    )


def anneal_tours(problem: Problem, task: Task, start: Outcome, meter: Meter) -> Outcome:
    """The best batches found for the task's one picker. They are no worse than at the start."""
    best = task.pool_of(start)
    alone = single_orders(task.order_count)
    alone_s = evaluate_groups(task.day, task.router, alone, QUICK)["time_s"]
    seed = problem.rules.seed
    random = np.random.default_rng(seed)
    annealers = [
        _WindowAnnealer(problem, task, for_another_thread(task.router), new_generator(seed, number))
        for number in range(problem.rules.workers)
    ]
    moves_per_tour = meter.expected_moves(task.moves_per_s) / len(best) / FEWEST_PASSES
    moves_per_tour = min(moves_per_tour, COOLING_MOVES_PER_TOUR)

    coolings_left = 2.0
    with ThreadPoolExecutor(len(annealers)) as threads:
        while coolings_left > 1 and not meter.is_spent and not task.is_optimal(best.total_s):
            windows = [_draw_window(task, best, alone_s, random) for _ in annealers]
            moves = moves_per_tour * sum(map(len, windows))
            coolings_left = max(round(meter.expected_moves(task.moves_per_s) / moves), 1)
            meters = meter.take_for_threads(1 / coolings_left, len(annealers))
            cooled = [
                threads.submit(annealer.improved, best, rows, own_meter)
                for annealer, rows, own_meter in zip(annealers, windows, meters, strict=True)
            ]
            best = reduce(best_of_both, (each.result() for each in cooled), best)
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

    def improved(self, day: Pool, rows: Ints, meter: Meter) -> Pool:
        """The day after one cooling of these rows."""
        task = self.task
        rules = self.problem.rules
        setup_m = rules.setup_s * rules.speed_m_s
        window = new_window(
            self.problem.floor, task.day, self.router, day[rows], setup_m, self.generator
        )
        tours, members, _ = window.carts
        anneal(task.day, self.router, window, 0.0, 0)  # only routes them
        tour_m = tours["cost_m"].sum() / len(rows) - setup_m
        all_moves = meter.expected_moves(task.moves_per_s) / MOVES_PER_TOUR_MOVE
        moves = int(min(all_moves / ROUNDS + 1, LARGEST_ROUND))
        while (share := meter.share) < 1:
            heat = HEAT.at(share) * (SETTLING_FACTOR if share >= SETTLE_FROM else 1.0)
            anneal(task.day, self.router, window, heat * tour_m, moves)
            meter.moves += moves * MOVES_PER_TOUR_MOVE
            meter.report(day.total_s)
        anneal(task.day, self.router, window, 0.0, moves)

        groups = [row[:size] for row, size in zip(members, tours["size"], strict=True) if size]
        batches = evaluate_groups(task.day, self.router, groups, task.effort)
        others = np.setdiff1d(np.arange(len(day)), rows)
        return day[others] + Pool.of(groups, batches, width=task.day.cart.orders)


def _draw_window(task: Task, day: Pool, alone_s: Floats, random: np.random.Generator) -> Ints:
    """The rows of some batches that lie near each other. Wasteful ones are favoured."""
    is_member = day.members != PADDING
    sums = (task.coordinates[day.members] * is_member[..., None]).sum(axis=1)
    centres = sums / day.sizes[:, None]
    # A batch wastes the time that it takes beyond that of its average order on its own.
    waste_s = day.times_s - (alone_s[day.members] * is_member).sum(axis=1) / day.sizes
    waste_s -= waste_s.min()
    waste_s += LEAST_WASTE * waste_s.mean() + 1e-9

    middle = random.choice(len(day), p=waste_s / waste_s.sum())
    apart = np.linalg.norm(centres - centres[middle], axis=1)
    ranks = 1 + np.argsort(np.argsort(apart, kind="stable"))
    chances = waste_s / ranks**NEARNESS_POWER
    wanted = max(round(random.uniform(*WINDOW_SHARES) * len(day)), FEWEST_TOURS)
    size = min(wanted, len(day), MOST_TOURS - SPARE_TOURS)
    rows = random.choice(len(day), size, replace=False, p=chances / chances.sum())
    while len(rows) > 2 and len(stops_of(task.router, day[rows].orders)) > MOST_SPOTS:
        rows = rows[: len(rows) * 3 // 4]
    return rows
