"""First-fit batching under the floor's rules, as a site would do it by hand.

Orders that take the same licences are batched among themselves. Each batch gets the kind of cart
that takes most of the orders next in line, unless that kind has had its share of the lines.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.construct.bundles import Bundles
from pickwise.optimize.batching.construct.crew import usual_crew
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.build_rulebook import preferred_kinds
from pickwise.optimize.batching.evaluate.surveyor import Surveyor
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints

LOOKED_AHEAD = 500  # bundles in the queue, for one that still fits


class Filled(NamedTuple):
    """Batches, and the kind of cart of each."""

    groups: list[Ints]
    carts: Ints


def fill_carts(problem: Problem, surveyor: Surveyor, queues: Iterable[Ints]) -> Filled:
    """Batch each queue of orders on its own. A bundle goes with the first of its orders."""
    if surveyor.book is None:
        groups = [group for queue in queues for group in first_fit(problem, queue)]
        return Filled(groups, np.zeros(len(groups), int))

    filler = _Filler(problem, _shares_of_crew(problem, surveyor))
    _, licence_class = np.unique(filler.bundles.may_pick, axis=0, return_inverse=True)
    is_waiting = np.ones(len(licence_class), bool)
    for queue in queues:
        bundles = np.array(list(dict.fromkeys(filler.bundles.of_order[queue])))
        bundles = bundles[is_waiting[bundles]]
        is_waiting[bundles] = False
        for own_class in np.unique(licence_class[bundles]):
            filler.batch_all(bundles[licence_class[bundles] == own_class])
    return Filled(filler.groups, np.array(filler.carts))


def _shares_of_crew(problem: Problem, surveyor: Surveyor) -> Floats:
    """For each kind of cart, the share of the crew that can have one at the same time."""
    crew_size = len(usual_crew(problem, surveyor.router))
    users = crew_size if problem.roster.is_open else problem.may_use.sum(axis=1)
    at_once = np.minimum([kind.count for kind in problem.carts.kinds], users)
    return np.asarray(at_once / min(crew_size, at_once.sum()))


class _Filler:
    def __init__(self, problem: Problem, shares: Floats) -> None:
        self.problem = problem
        self.bundles = Bundles.of(problem)
        self.shares = shares
        self.preferred = preferred_kinds(problem)
        self.lines_of_kind = np.zeros(len(shares))
        self.lines_of_order = problem.orders["lines"].to_numpy()
        self.groups: list[Ints] = []
        self.carts: list[int] = []

    def batch_all(self, queue: Ints) -> None:
        """The same pickers may pick all bundles of the queue."""
        has_user = self.problem.may_use @ self.bundles.may_pick[queue[0]]
        while len(queue):
            is_possible = has_user & self.bundles.fits[queue[0]]
            kinds = self._within_their_shares(self.preferred[is_possible[self.preferred]])
            fillings = {kind: self._fill(kind, queue[:LOOKED_AHEAD]) for kind in kinds.tolist()}
            kind = max(fillings, key=lambda kind: len(fillings[kind]))
            orders = [self.bundles.groups[bundle] for bundle in queue[fillings[kind]]]
            self.groups.append(np.concatenate(orders))
            self.carts.append(kind)
            self.lines_of_kind[kind] += self.lines_of_order[self.groups[-1]].sum()
            queue = np.delete(queue, fillings[kind])

    def _within_their_shares(self, kinds: Ints) -> Ints:
        """If none is, the one that is least beyond its share."""
        used = self.lines_of_kind[kinds] / (self.shares[kinds] * (self.lines_of_kind.sum() + 1))
        return kinds[used < 1] if (used < 1).any() else kinds[[used.argmin()]]

    def _fill(self, kind: int, queue: Ints) -> list[int]:
        """The places in the queue of the bundles that go on one cart of this kind."""
        carts = self.problem.carts
        sizes = np.column_stack([self.bundles.loads[queue], self.bundles.totes[queue, kind]])
        room = np.append(carts.kind_limits[kind], carts.kinds[kind].totes)
        places = [0]
        while True:
            room = room - sizes[places[-1]]
            (fitting,) = np.nonzero((sizes[places[-1] + 1 :] <= room).all(axis=1))
            if not len(fitting):
                return places
            places.append(places[-1] + 1 + int(fitting[0]))
