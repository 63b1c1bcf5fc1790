"""The floor's rules about a single batch, as the arrays that kernels read."""

from typing import NamedTuple

from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.kernels import inlined, subkernel
from pickwise.optimize.records import Record, RecordArray, RecordGrid
from pickwise.optimize.routing.layers.stacks import Stacks
from pickwise.warehouse.arrays import Flags, Ints

NO_CART = -1
ANY_LINES = 1e15


class KindRow(Record):
    """The most that a kind of cart holds."""

    units: float
    mass_kg: float
    volume_m3: float
    orders: int
    totes: int
    is_scarce: bool


class StowageRow(Record):
    """An order on one kind of cart. A line that goes into two totes is listed, and timed, twice."""

    extra_level_sum: float
    extra_lines: int
    totes: int  # more than the kind has, if it does not hold the order


class Rulebook(NamedTuple):
    """Which carts and pickers may take which orders, and in which order lines may be picked."""

    kinds: RecordArray[KindRow]
    preferred: Ints  # the kinds, in the order that they are tried
    stowage: RecordGrid[StowageRow]  # by order and kind
    may_pick: Flags  # by order and picker
    may_use: Flags  # by kind and picker
    bundles: Ints  # orders that have the same number share a cart
    has_layers: bool
    stacks: Stacks  # with a packing for each kind


@inlined
def is_licensed(book: Rulebook, members: Ints, picker: int) -> bool:
    """Whether the picker may go to all bins of these orders."""
    may_pick = True
    for order in members:
        may_pick &= book.may_pick[order, picker]
    return may_pick


@subkernel
def choose_cart(book: Rulebook, batch: BatchRow, members: Ints, picker: int, wish: int) -> int:
    """A kind that holds the batch and that the picker may use, or `NO_CART`.

    The kind that is wished for is taken, unless one that is never scarce lists as few lines.
    """
    chosen = NO_CART
    fewest_lines = wished_lines = ANY_LINES
    for kind in book.preferred:
        if not book.may_use[kind, picker] or not _holds(book, kind, batch, members):
            continue
        lines = extra_lines(book, kind, members)
        if kind == wish:
            wished_lines = lines
        if not book.kinds[kind].is_scarce and lines < fewest_lines:
            chosen = kind
            fewest_lines = lines
        elif chosen == NO_CART:
            chosen = kind
    return wish if wished_lines < fewest_lines else chosen


@inlined
def extra_lines(book: Rulebook, kind: int, members: Ints) -> int:
    """How many more rows than lines these orders have on this kind of cart."""
    lines = 0
    for order in members:
        lines += book.stowage[order, kind].extra_lines
    return lines


@inlined
def add_extra_lines(book: Rulebook, batch: BatchRow, members: Ints) -> None:
    """Count those rows in the batch's sums, once it has its cart."""
    for order in members:
        batch.lines += book.stowage[order, batch.cart].extra_lines
        batch.level_sum += book.stowage[order, batch.cart].extra_level_sum


@inlined
def _holds(book: Rulebook, kind: int, batch: BatchRow, members: Ints) -> bool:
    limits = book.kinds[kind]
    if batch.size > limits.orders or batch.units > limits.units:
        return False
    if batch.mass_kg > limits.mass_kg or batch.volume_m3 > limits.volume_m3:
        return False
    totes = 0
    for order in members:
        totes += book.stowage[order, kind].totes
    return totes <= limits.totes
