"""A day's orders as the units that are batched: each alone, or with those it is tied to."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Bundles:
    """The arrays have a row for each bundle."""

    of_order: Ints
    groups: list[Ints]  # its orders
    loads: Floats
    totes: Floats  # on each kind of cart
    fits: Flags  # on each kind of cart
    may_pick: Flags  # as `Problem.may_pick`

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The problem's bundles, in the order of their first orders."""
        of_order, _ = pd.factorize(problem.bundles)
        in_turn = np.argsort(of_order, kind="stable")
        firsts = np.searchsorted(of_order[in_turn], np.arange(of_order.max() + 1))
        loads = np.add.reduceat(problem.loads[in_turn], firsts)
        totes = np.add.reduceat(problem.totes[in_turn], firsts)
        bears_loads = (loads[:, None] <= problem.carts.kind_limits).all(axis=2)
        return cls(
            of_order=of_order,
            groups=np.split(in_turn, firsts[1:]),
            loads=loads,
            totes=totes,
            fits=bears_loads & (totes <= [kind.totes for kind in problem.carts.kinds]),
            may_pick=np.logical_and.reduceat(problem.may_pick[in_turn], firsts),
        )
