"""The default method: one long annealing of the whole day, then short ones of a zone or a stretch of the day."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pickwise.optimize.balancing.anneal import anneal
from pickwise.optimize.balancing.board import board_of, lay_out, slots_of
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import FAR
from pickwise.warehouse.arrays import Floats, Ints

# of each worker, where no limit is set
MOVES_PER_PART, FEWEST_MOVES, MOST_MOVES = 20_000, 2_000_000, 100_000_000
STEP_MOVES = 300_000  # between two looks at the clock and at the other workers
LONG_SWEEPS = 6000  # moves a part that the long annealing is worth
LONG_SHARE = {"range": 0.15, "variance": 0.9}  # the most of a limit that it may take
SHORT_SWEEPS = 150
# the share of reheats that take a stretch of the day, and its most slots to each side
STRETCHES, REACH = 0.8, 6
REHEAT = -0.7  # the mildest one, as a power of ten of the hottest
RECOOL = 1e-3  # of the hottest: where a reheat for the variance ends
HOTTEST, COLDEST = 0.5, 0.2  # in squares of a typical part's lines, and in squared lines


class Island:
    """One worker's board, and the best schedule that it knows."""

    def __init__(self, problem: Problem, *seed: int) -> None:
        self.problem, self.board, self.random = (
            problem,
            board_of(problem, *seed),
            np.random.default_rng(seed),
        )
        self.by_range, self.best, self.least = (
            problem.rules.objective == "range",
            slots_of(self.board),
            FAR,
        )
        free = (problem.column("first") < problem.column("last")) & (problem.column("lines") > 0)
        self.free, zone = np.flatnonzero(free), problem.column("zone")
        self.in_zone = {
            each: np.flatnonzero(free & (zone == each)) for each in np.unique(zone[free])
        }
        lines = problem.column("lines")[free].astype(float)
        self.hottest = max(HOTTEST * (lines**2).mean(), 1.0) if len(lines) else 1.0

    def adopt(self, slots: Ints) -> None:
        lay_out(self.board, slots)
        self.least = FAR
        self.run(self.free, 0, np.ones(1))

    def run(self, among: Ints, moves: int, temperatures: Floats) -> None:
        each = -(-moves // len(temperatures))
        self.least = anneal(
            self.board, among, each, temperatures, self.by_range, self.best, self.least
        )

    def cool(self, moves: int, begin: float, end: float) -> None:
        """A stretch of the long annealing, which goes from 0 to 1."""
        self.run(
            self.free, moves, self.hottest * (COLDEST / self.hottest) ** np.linspace(begin, end, 8)
        )

    def refine(self, moves: int) -> None:
        """Reheat parts of the best schedule. For the range, only loads outside a slightly narrower band cost."""
        zones = list(self.in_zone)
        while moves > 0:
            zone = zones[self.random.integers(len(zones))]
            lay_out(self.board, self.best)
            if self.by_range:
                self._narrow(zone)
            among = self._stretch() if self.random.random() < STRETCHES else self.in_zone[zone]
            effort = min(SHORT_SWEEPS * len(among), moves)
            hot = self.hottest * 10 ** self.random.uniform(REHEAT, 0)
            cold = COLDEST if self.by_range else max(RECOOL * self.hottest, COLDEST)
            self.run(
                among, effort, np.geomspace(max(hot, 1.0), cold, min(effort // len(among) + 1, 100))
            )
            moves -= effort

    def _stretch(self) -> Ints:
        """The parts of all zones that lie near one part: the limit on spread ties them to each other."""
        slots = self.best[self.free]
        return self.free[
            np.abs(slots - self.random.choice(slots)) <= self.random.integers(1, REACH + 1)
        ]

    def _narrow(self, zone: int) -> None:
        cells = self.board.cells.reshape(-1, self.board.slots)
        low, high = cells["load"].min(axis=1), cells["load"].max(axis=1)
        inward = np.floor(
            self.random.random(2) ** 3 * min(np.sqrt(self.hottest) / 2, (high - low)[zone] / 2) + 1
        )
        low[zone], high[zone] = low[zone] + inward[0], high[zone] - inward[1]
        cells["low"], cells["high"] = low[:, None], np.maximum(high, low)[:, None]


def search(problem: Problem, budget: Budget, bound: float) -> Ints:
    rules = problem.rules
    islands = [Island(problem, rules.seed, worker) for worker in range(rules.workers)]
    if not (parts := len(islands[0].free)):
        return islands[0].best
    usual = int(np.clip(MOVES_PER_PART * parts, FEWEST_MOVES, MOST_MOVES))
    total = budget.iterations or (None if budget.seconds else usual)
    allowed_s = budget.left_s
    long_share = LONG_SHARE[rules.objective]
    long_moves = min(LONG_SWEEPS * parts, long_share * (total or np.inf))
    done, share, cooled, pace = 0, 0.0, 0.0, 0.0
    with ThreadPoolExecutor(rules.workers) as threads:
        while share < 1:
            moves = STEP_MOVES
            if cooled < 1:
                moves = int(max(min(moves, long_moves / 8), 1))
                end = min(cooled + max(pace, moves / long_moves), 1.0)
                list(
                    threads.map(
                        Island.cool,
                        islands,
                        *([each] * len(islands) for each in (moves, cooled, end)),
                    )
                )
            else:
                leader = min(islands, key=lambda island: island.least)
                for island in islands:
                    island.best[:], island.least = leader.best, leader.least
                list(threads.map(Island.refine, islands, [moves] * len(islands)))
            done += moves
            least = min(island.least for island in islands)
            spent = 1 - budget.left_s / allowed_s if 0 < allowed_s < np.inf else 0.0
            share = max(done / total if total else 0.0, spent)
            if cooled < 1:  # by moves, or by the clock if that runs out first
                cooled, pace = end, (spent + spent * moves / done) / long_share - end
            budget.record(min(share, 1.0), np.floor(least) if islands[0].by_range else least)
            if not budget.left_s or least < bound + (1 if islands[0].by_range else 1e-6):
                break
    return min(islands, key=lambda island: island.least).best
