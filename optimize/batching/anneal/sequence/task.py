"""What all coolings of one search share, and the sequences that each starts from and ends with."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.anneal.rank import WORST_RANK, Rank
from pickwise.optimize.batching.anneal.schedule import Tuning
from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.batching.evaluate.surveyor import Surveyor
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.routing.outline import Outlines
from pickwise.warehouse.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sequences:
    """Batches with their pickers and carts. Each picker's are in the order that they are picked."""

    groups: Groups
    pickers: Ints
    carts: Ints
    tickets: Floats  # as `Batch` has them
    places: Ints | None = None  # of the picks on routes that keep layers, once there are routes
    rank: Rank = WORST_RANK

    @classmethod
    def of(cls, plan: Plan) -> "Sequences":
        """The plan without its routes."""
        return cls(
            groups=[batch.orders for batch in plan],
            pickers=np.array([batch.picker for batch in plan]),
            carts=np.array([batch.cart for batch in plan]),
            tickets=np.array([batch.ticket for batch in plan]),
        )


@dataclass(frozen=True, eq=False)
class Task:
    """A day and its crew, in the form that the annealing needs."""

    problem: Problem
    crew: Roster
    surveyor: Surveyor
    has_enough_work: bool  # to fill everyone's minimum hours
    cools_briefly: bool  # and the more often
    effort: float  # of the routes that the plan will have
    true_routes_from: float  # the share of a cooling from which they have it
    from_share: float  # how far down from hot to cold each cooling begins
    batch_s: float  # a typical batch's time
    tuning: Tuning
    neighbours: Ints
    outlines: Outlines
