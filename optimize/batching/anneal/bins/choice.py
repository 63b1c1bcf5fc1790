"""One batch's choice of bins, as the arrays that the kernel works on."""

from typing import NamedTuple

from pickwise.optimize.batching.anneal.bins.detours import Detours
from pickwise.optimize.batching.picks.bin_kernel import Needs, Stock
from pickwise.optimize.records import Record, RecordArray, RecordGrid
from pickwise.warehouse.arrays import Flags, Ints

# The rows of `Choice.picks` and `Choice.walks`, and the entries of `Choice.tallies`:
CURRENT = 0
TRIAL = 1
BEST = 2
VERSIONS = 3


class Pick(Record):
    """So many pieces for a need, from a row of stock."""

    pieces: float
    need: int
    row: int


class Tally(Record):
    """What a version of the choice comes to."""

    cost_m: float
    pick_count: int
    walk_length: int


class Choice(NamedTuple):
    """The day's stock, one batch's needs and picks, and room to work in.

    The router has an order for each point, so that a list of points can be routed as a batch.
    """

    stock: Stock  # less what the current picks take
    needs: Needs  # none has pieces, but while a move serves it anew
    candidates: Ints  # rows of stock, of which a need has those from its `first` up to its `end`
    fixed_points: Ints  # of the batch's lines that have no choice
    pick_m: float  # the walk that takes as long as one more pick
    generator: Ints

    detours: Detours
    tallies: RecordArray[Tally]
    picks: RecordGrid[Pick]
    walks: Ints  # from the depot past the stops and back
    points: Ints
    is_stop: Flags  # for each point; all are False between uses
    given_back: Ints  # needs
