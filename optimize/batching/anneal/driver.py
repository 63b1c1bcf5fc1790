"""The annealing driver: one cooling, from hot to cold, in short rounds.

In a round, each worker makes moves in compiled code on its own part of one shared solution. Between
rounds, Python lowers the temperature, adjusts the penalties and divides the solution anew. Short
rounds also let a time limit or Ctrl-C end the search promptly.
"""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.anneal.meter import Allowance, Meter
from pickwise.optimize.batching.anneal.schedule import FIRM_FROM, SETTLE_FROM
from pickwise.optimize.batching.anneal.state import Solution, Worker
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import Router

FEWEST_ROUNDS = 40  # that `Pacing.smallest_round` must leave a cooling
GRACE_AFTER_INTERRUPT_S = 1.0

# Under a time limit, the size of a round follows the time that the last one took.
FIRST_TIMED_ROUND = 500
SMALLEST_TIMED_ROUND = 20
MOST_GROWTH = 2.0
SHORTEST_ROUND_S = 0.002
LONGEST_ROUND_S = 0.05


@dataclass(frozen=True)
class Pacing:
    """How a kernel's coolings are divided into rounds. A round's size is in moves of one worker."""

    rounds: int  # that a cooling aims at
    largest_round: int
    smallest_round: int
    quench_moves: float  # to cool in haste, if the budget ended while it was still hot
    repair_moves: float  # at the end, while a rule is broken
    repair_round: int
    grace_s: float  # by which quenching, and then repairing, may each pass a time limit


class Annealer(ABC):
    """The driver. A subclass brings the kernel and its penalties, and keeps the best so far."""

    team: Team
    solution: Solution

    @abstractmethod
    def prepare_round(self, share: float, hurried: bool) -> None:
        """Set the workers' controls for this share of the cooling, and each order's owner."""

    @abstractmethod
    def make_moves(self, number: int, worker: Worker, router: Router, moves: int) -> None:
        """Run the kernel for one worker. All workers do this at the same time."""

    @abstractmethod
    def finish_round(self, share: float) -> None:
        """Keep the solution if it is the best so far."""

    @abstractmethod
    def settle(self) -> None:
        """Take stock of the solution that the descent has ended with."""

    @abstractmethod
    def keeps_rules(self) -> bool:
        """Whether the solution, as it stands, breaks no rule."""

    @abstractmethod
    def cost_s(self) -> float:
        """The figure that shows the search's progress."""

    def cool(self, meter: Meter, pacing: Pacing, start: float = 0.0) -> None:
        """Cool from the share `start` of the way down, until the meter is used up."""
        reached = self._descend(meter, pacing, start, hurried=False)
        grace_s = _grace_s(meter, pacing)
        if reached < SETTLE_FROM:
            quench = Meter(Budget(), Allowance(pacing.quench_moves, grace_s))
            self._descend(quench, pacing, max(reached, FIRM_FROM), hurried=True)

        self.settle()
        repair = Meter(Budget(), Allowance(pacing.repair_moves, grace_s))
        while not self.keeps_rules() and not repair.is_spent:
            self.run_round(1.0, pacing.repair_round, hurried=True)
            repair.moves += pacing.repair_round * len(self.team)

    def run_round(self, share: float, moves: int, hurried: bool) -> float:
        """Make that many moves with each worker, and return the seconds that they took."""
        self.prepare_round(share, hurried)
        workers = self.team.share_out(self.solution)

        def work(number: int) -> None:
            worker = workers[number]
            own_moves = moves if len(worker.orders) else 0
            self.make_moves(number, worker, self.team.routers[number], own_moves)

        began = time.perf_counter()
        self.team.run(work)
        round_s = time.perf_counter() - began
        self.finish_round(share)
        return round_s

    def _descend(self, meter: Meter, pacing: Pacing, start: float, hurried: bool) -> float:
        """Run rounds until the meter is used up, and return how far down the last one was."""
        full_round = _full_round(meter, pacing, len(self.team))
        moves = min(full_round, FIRST_TIMED_ROUND) if meter.is_timed else full_round
        share = start
        while (used := meter.share) < 1:
            share = start + (1 - start) * used
            round_s = self.run_round(share, moves, hurried)
            meter.moves += moves * len(self.team)
            meter.report(self.cost_s())
            if meter.is_timed:
                moves = min(_next_timed_round(meter, pacing, moves, round_s), full_round)
        return share


def _full_round(meter: Meter, pacing: Pacing, worker_count: int) -> int:
    """The size of round that spreads the meter's moves over the wanted number of rounds."""
    moves = meter.allowance.moves
    largest = math.inf if meter.is_timed else pacing.largest_round
    even = int(np.clip(moves / pacing.rounds / worker_count, 1, largest))
    smallest = int(min(pacing.smallest_round, moves / FEWEST_ROUNDS / worker_count))
    return max(even, smallest)


def _next_timed_round(meter: Meter, pacing: Pacing, moves: int, round_s: float) -> int:
    wanted_s = np.clip(meter.allowance.seconds / pacing.rounds, SHORTEST_ROUND_S, LONGEST_ROUND_S)
    growth = min(wanted_s / round_s, MOST_GROWTH)
    return int(max(moves * growth, SMALLEST_TIMED_ROUND))


def _grace_s(meter: Meter, pacing: Pacing) -> float:
    if meter.budget.interrupt.is_set():
        return GRACE_AFTER_INTERRUPT_S
    return pacing.grace_s if meter.is_timed else math.inf
