"""A skeleton and its dynamic programme, as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.records import Record, RecordArray
from pickwise.warehouse.arrays import Ints

# The ways to cover a chain:
UNWALKED = 0
ONCE = 1
TWICE = 2
FROM_LOW = 3  # as far as its last stop, and back
FROM_HIGH = 4
FROM_BOTH = 5  # leaving out the largest gap between two stops
COVERS = 6

# A chain's low end has twice its number, and its high end one more.
ENDS = 2
START = 0  # the state before the first chain


class Chain(Record):
    """A chain. They stand in the order that they are covered."""

    length_m: float
    end_state: int  # the states after it count up to this, from the `end_state` of the one before
    beside_low: int  # the next of the ends that meet at a fork, all the way round
    beside_high: int


class Transition(Record):
    """From a state before a chain to one after it."""

    source: int
    target: int


class Run(Record):
    """A batch's stops on one chain, and how its tour covers them."""

    from_low_m: float
    from_high_m: float
    from_both_m: float
    first: int
    last: int
    cut: int  # the first stop that is picked from the high end
    crossings: int  # how often the tour walks from end to end


class Skeleton(NamedTuple):
    """The dynamic programme of one floor. Its very last state is that of a whole tour."""

    chains: RecordArray[Chain]
    transitions: RecordArray[Transition]  # by chain, and then by cover
    first_transition: Ints  # of each chain's each cover, and one more at the end
    depot_end: int  # one of the ends that meet at the depot


NO_SKELETON = Skeleton(Chain.zeros(0), Transition.zeros(0), np.zeros(1, np.int32), 0)
