"""What all coolings of one search share, and the outcome that each starts from and ends with."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.anneal.rank import Rank, Violations, rank_of
from pickwise.optimize.batching.anneal.schedule import Tuning
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups, in_use
from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S, Day
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.routing.outline import Outlines
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

ROUNDING_S = 1e-6


@dataclass(frozen=True, eq=False)
class Outcome:
    """Batches with their pickers and times."""

    groups: Groups
    batches: BatchRows
    rank: Rank


@dataclass(frozen=True, eq=False)
class Task:
    """A day, its pickers' shifts and its objective, in the form that the annealing needs."""

    day: Day
    router: Router
    effort: float  # of the routes that the plan will have
    shifts_s: Floats
    makespan: bool
    tuning: Tuning
    coordinates: Floats  # of the orders, such that like ones lie close
    neighbours: Ints
    outlines: Outlines
    fewest_batches: int
    moves_per_s: float  # of all workers together; only used to divide a budget
    bound_s: float = 0.0  # no plan has a lower objective

    @property
    def order_count(self) -> int:
        """How many orders there are."""
        return len(self.day.orders)

    @property
    def picker_count(self) -> int:
        """How many pickers there are."""
        return len(self.shifts_s)

    def is_optimal(self, objective_s: float) -> bool:
        """Whether a plan of this value cannot be beaten."""
        return objective_s <= self.bound_s + ROUNDING_S

    def batches_left(self, batches: BatchRows) -> Ints:
        """How many more batches each picker may take."""
        taken = np.bincount(in_use(batches)["picker"], minlength=self.picker_count)
        return self.day.max_batches - taken

    def worked_s(self, batches: BatchRows) -> Floats:
        """Each picker's hours."""
        return np.bincount(batches["picker"], batches["time_s"], self.picker_count).astype(float)

    def objective_s(self, worked_s: Floats) -> float:
        """The makespan or the total time of these hours."""
        return float(worked_s.max() if self.makespan else worked_s.sum())

    def rank(self, batches: BatchRows) -> Rank:
        """The rank of batches that have their pickers and times."""
        worked_s = self.worked_s(batches)
        overtime_s = np.maximum(worked_s - self.shifts_s - ROUNDING_S, 0.0).sum()
        extra_batches = np.maximum(-self.batches_left(batches), 0).sum()
        violations = Violations(overrun_s=float(overtime_s + EXTRA_BATCH_S * extra_batches))
        return rank_of(violations, self.objective_s(worked_s), worked_s.sum())

    def times_s(self, batches: BatchRows) -> Floats:
        """Each routed batch's time for each picker."""
        return time_table_s(self.day.time_model, batches)

    def outcome(self, groups: Groups, batches: BatchRows, pickers: Ints) -> Outcome:
        """The outcome of giving routed batches to these pickers."""
        batches = batches.copy()
        batches["picker"] = pickers
        batches["time_s"] = self.times_s(batches)[np.arange(len(batches)), pickers]
        return Outcome(groups, batches, self.rank(batches))

    def outcome_of(self, partition: Pool, router: Router) -> Outcome:
        """The outcome of giving all these batches to the first picker."""
        groups = partition.groups()
        batches = evaluate_groups(self.day, router, groups, self.effort)
        return Outcome(groups, batches, self.rank(batches))

    def pool_of(self, outcome: Outcome) -> Pool:
        """The outcome's batches, with their times."""
        return Pool.of(outcome.groups, outcome.batches, width=self.day.cart.orders)


def best_of(*outcomes: Outcome) -> Outcome:
    """The outcome of lowest rank; of equal ones, the first."""
    return min(outcomes, key=lambda outcome: outcome.rank)
