"""Spend the budget on one long cooling of the whole day, and then on short reheats.

The threads cool on their own. In every step after that, they all start from the best schedule
that any of them has found.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from pickwise.optimize.balancing.anneal.annealer import Annealer
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Ints

# The moves of each thread, where no limit is set.
MOVES_PER_PART = 20_000
FEWEST_MOVES = 2_000_000
MOST_MOVES = 100_000_000

STEP_MOVES = 300_000  # between two looks at the clock and at the other threads
COOLING_MOVES_PER_PART = 6000  # a longer cooling gains less than reheats do
COOLING_SHARE = {"range": 0.15, "variance": 0.9}  # the most of a limit that it may take
FEWEST_COOLING_STEPS = 8


def search(problem: Problem, budget: Budget, bound: float) -> Ints:
    """The best schedule found within the budget. One that reaches the bound ends the search."""
    rules = problem.rules
    annealers = [Annealer(problem, rules.seed, worker) for worker in range(rules.workers)]
    if len(annealers[0].movable):
        with ThreadPoolExecutor(rules.workers) as threads:
            run = _Run(problem, annealers, threads, budget, bound)
            run.cool()
            run.reheat()
    return _leader(annealers).best_slots


class _Run:
    """The annealers of one search, and how much of the budget they have used."""

    def __init__(
        self,
        problem: Problem,
        annealers: list[Annealer],
        threads: ThreadPoolExecutor,
        budget: Budget,
        bound: float,
    ) -> None:
        self._objective = problem.rules.objective
        self._annealers = annealers
        self._threads = threads
        self._budget = budget
        self._bound = bound
        self._parts = len(annealers[0].movable)
        self._allowed_moves = _allowed_moves(budget, self._parts)
        self._allowed_s = budget.left_s
        self._moves_done = 0
        self._time_share = 0.0  # used by the end of the last step
        self._finished = False

    def cool(self) -> None:
        """Cool from hottest to coldest: by moves, or by the clock if that would run out first."""
        share = COOLING_SHARE[self._objective]
        cooling_moves = min(COOLING_MOVES_PER_PART * self._parts, share * self._allowed_moves)
        moves = int(max(min(STEP_MOVES, cooling_moves / FEWEST_COOLING_STEPS), 1))
        progress = 0.0
        stride_by_clock = 0.0
        while progress < 1 and not self._finished:
            end = min(progress + max(stride_by_clock, moves / cooling_moves), 1.0)
            self._step(partial(Annealer.cool, moves=moves, begin=progress, end=end), moves)
            progress = end
            next_step_share = self._time_share * moves / self._moves_done
            stride_by_clock = (self._time_share + next_step_share) / share - progress

    def reheat(self) -> None:
        """Reheat pieces of the best schedule for the rest of the budget."""
        while not self._finished:
            leader = _leader(self._annealers)
            for annealer in self._annealers:
                annealer.adopt_best(leader)
            self._step(partial(Annealer.reheat, moves=STEP_MOVES), STEP_MOVES)

    def _step(self, work: Callable[[Annealer], None], moves: int) -> None:
        """Have every annealer do the work on its own thread, and then take stock."""
        list(self._threads.map(work, self._annealers))
        self._moves_done += moves
        if 0 < self._allowed_s < np.inf:
            self._time_share = 1 - self._budget.left_s / self._allowed_s
        share_used = max(self._moves_done / self._allowed_moves, self._time_share)

        value = _leader(self._annealers).best_value
        if self._objective == "range":
            value = np.floor(value)  # its fraction only breaks ties
        self._budget.record(min(share_used, 1.0), value)
        is_optimal = value < self._bound + 1e-6
        self._finished = share_used >= 1 or not self._budget.left_s or is_optimal


def _allowed_moves(budget: Budget, parts: int) -> float:
    """The moves that each thread may make: any number, if only the time is limited."""
    if budget.iterations:
        return budget.iterations
    if budget.seconds:
        return np.inf
    return int(np.clip(MOVES_PER_PART * parts, FEWEST_MOVES, MOST_MOVES))


def _leader(annealers: list[Annealer]) -> Annealer:
    return min(annealers, key=lambda annealer: annealer.best_value)
