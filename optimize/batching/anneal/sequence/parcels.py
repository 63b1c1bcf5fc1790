"""What is planned or left as a whole, where the crew cannot do all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pickwise.optimize.batching.anneal.sequence.task import Task
from pickwise.optimize.batching.construct.bundles import Bundles
from pickwise.optimize.batching.construct.urgency import urgency_ranks
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.build_rulebook import preferred_kinds
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Flags, Floats, Ints

# A picker is tried for a bundle if this share of its time alone fits their shift. Its true route
# may be shorter than the quick one, and a learned time can fall when a batch grows.
HOPEFUL_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Parcels:
    """A parcel is an order's parts, and all that is tied to them. Number 0 is the most urgent."""

    of_order: Ints
    first_order: Ints  # of each parcel
    bundles: Bundles
    bundles_in: Sequence[Ints]  # each parcel
    alone_s: Floats  # each order's share of its bundle's time as a batch of its own
    is_able: Flags  # by bundle and picker
    has_hope: Flags  # for each parcel, whether someone is able for each of its bundles
    preferred_kinds: Ints

    @classmethod
    def of(cls, task: Task) -> Self:
        """The parcels of the task's problem, which has a roster."""
        problem = task.problem
        of_order = urgency_ranks(problem)
        bundles = Bundles.of(problem)
        of_bundle = of_order[[group[0] for group in bundles.groups]]
        in_turn = np.argsort(of_bundle, kind="stable")
        bundles_in = np.split(in_turn, np.cumsum(np.bincount(of_bundle))[:-1])

        day = task.surveyor.day
        alone = evaluate_groups(day, task.surveyor.router, bundles.groups, QUICK)
        times_s = time_table_s(day.time_model, alone)
        release_s = problem.orders["release_s"].groupby(bundles.of_order).max().to_numpy()
        begin_s = np.maximum(release_s[:, None], [picker.begin_s for picker in task.crew])
        is_able = bundles.may_pick & (bundles.fits @ problem.may_use)
        is_able &= begin_s + HOPEFUL_SHARE * times_s <= task.crew.end_s
        is_able &= alone["mass_kg"][:, None] <= [
            picker.lifting_left_kg + 1e-6 for picker in task.crew
        ]
        return cls(
            of_order=of_order,
            first_order=np.unique(of_order, return_index=True)[1],
            bundles=bundles,
            bundles_in=bundles_in,
            alone_s=(times_s.mean(axis=1) / alone["size"])[bundles.of_order],
            is_able=is_able,
            has_hope=np.bincount(of_bundle, ~is_able.any(axis=1)) == 0,
            preferred_kinds=preferred_kinds(problem),
        )

    def __len__(self) -> int:
        return len(self.bundles_in)
