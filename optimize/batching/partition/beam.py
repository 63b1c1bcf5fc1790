"""Partition orders into given batches, by a beam search over the linear relaxation.

Each level forces one more batch in. Of the children of all nodes, those with the best guesses are
solved, and those with the lowest bounds make the next level.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.partition.branching import (
    choose_near_columns,
    force_column,
    holds_marked_order,
)
from pickwise.optimize.batching.partition.simplex import NONE, solve_node, solved_root
from pickwise.optimize.batching.partition.tableau import ROOT, Columns, Tableaus
from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.records import Record, RecordArray
from pickwise.warehouse.arrays import Ints

CHILDREN_PER_PLACE = 3  # that are solved for each place in the beam
GAP_SHARE = 0.6  # a column that would use more of the gap to the ceiling is ruled out
NEAR_PER_ORDER = 12  # columns that may enter a node's basis, for each order not yet covered
LEAST_NEAR_RISE = 20  # the root's near cost is at least the guessed rise over this
WHOLE = 1e-5  # a value within this of 0 or 1 is whole
LEAST_GAIN = 10 * WHOLE
CHOSEN_ABOVE = 0.5


class Child(Record):
    """A node that may be worth solving."""

    guess: float  # of its bound
    parent: int  # a slot
    column: int  # to force in


class Level(Record):
    """Where the search stands."""

    ceiling: float  # that a partition must be below
    rise: float  # a guess at what forcing an unused column in costs
    work: float  # that this level took
    node_count: int
    best_size: int  # the number of columns in the best partition so far


class Beam(NamedTuple):
    """The state of the search."""

    level: RecordArray[Level]
    slots: Ints  # first those of this level's nodes, and then the free ones
    children: RecordArray[Child]  # the best guess first
    best: Ints


def beam_search(
    columns: Columns,
    width: int,
    ceiling: float,
    rise: float,
    depth: float,
    spend: Callable[[float], bool],
) -> Ints:
    """The columns of the best partition under `ceiling`, or else those of the deepest start on one.

    They are in the order chosen. The search stops once the share `depth` of the orders is covered.
    `spend` is told of the work done, and says whether to go on.
    """
    order_count = len(columns.fills)
    slot_count = 2 * width + 1
    lp = solved_root(columns, slot_count, ceiling)
    dearest_near = np.sort(lp.reduced[ROOT])[: NEAR_PER_ORDER * order_count][-1]
    lp.nodes["near_cost"][ROOT] = max(dearest_near, rise / LEAST_NEAR_RISE)
    level = Level.single(
        ceiling=ceiling,
        rise=rise,
        work=lp.nodes["work"][ROOT],
        node_count=1 if lp.nodes["bound"][ROOT] < ceiling else 0,
    )
    beam = Beam(
        level=level,
        slots=np.arange(slot_count),
        children=Child.zeros(CHILDREN_PER_PLACE * width + 2),
        best=np.zeros(order_count, np.int32),
    )

    deepest: Ints = np.zeros(0, np.int32)
    while spend(level["work"][0]) and level["node_count"][0]:
        slots = beam.slots[: level["node_count"][0]]
        leader = slots[lp.nodes["bound"][slots].argmin()]
        deepest = lp.forced[leader, : lp.nodes["depth"][leader]].copy()
        if lp.nodes["covered"][leader] > depth * order_count:
            break
        _next_level(lp, beam)
    best_size = level["best_size"][0]
    return beam.best[:best_size] if best_size else deepest


@kernel
def _next_level(lp: Tableaus, beam: Beam) -> None:
    """Replace the nodes by the best of their children."""
    level = beam.level[0]
    slots = beam.slots
    width = len(slots) // 2
    level.work = 0.0
    child_count = 0
    for slot in slots[: level.node_count]:
        if lp.nodes[slot].bound < level.ceiling:
            child_count = _offer_children(lp, beam, slot, child_count)

    first = level.node_count  # the children's slots follow their parents'
    kept = 0
    worst = 0  # the place of the kept child with the highest bound
    for child in beam.children[:child_count]:
        is_full = kept == width
        cutoff = min(level.ceiling, lp.nodes[slots[worst]].bound) if is_full else level.ceiling
        free = first + kept
        if not _solve_child(lp, level, child, slots[free], cutoff):
            continue
        if is_full:
            slots[worst], slots[free] = slots[free], slots[worst]
        else:
            kept += 1
        worst = first
        for place in range(first, first + kept):
            if lp.nodes[slots[place]].bound > lp.nodes[slots[worst]].bound:
                worst = place

    for place in range(kept):
        slots[place], slots[first + place] = slots[first + place], slots[place]
    level.node_count = kept


@inlined
def _solve_child(lp: Tableaus, level: Level, child: Child, slot: int, cutoff: float) -> bool:
    """Solve the child in this slot, and say whether its bound is below the cutoff."""
    parent_bound = lp.nodes[child.parent].bound
    if parent_bound >= cutoff:
        return False
    most_cost = GAP_SHARE * (level.ceiling - parent_bound) + WHOLE
    force_column(lp, child.parent, slot, child.column, most_cost)
    choose_near_columns(lp, slot, NEAR_PER_ORDER * (len(lp.fills) - lp.nodes[slot].covered))
    bound = solve_node(lp, slot, cutoff)
    level.work += lp.nodes[slot].work
    return bound < cutoff


@inlined
def _offer_children(lp: Tableaus, beam: Beam, slot: int, child_count: int) -> int:
    """Branch on one order of the largest fractional batch: offer each column that covers it.

    A node with no fractional batch is a partition, and is kept. Returns the number of children.
    """
    fractional = _largest_fractional_column(lp, slot)
    if fractional == NONE:
        _keep_partition(lp, beam, slot)
        return child_count

    node = lp.nodes[slot]
    order = lp.members[fractional, 0]
    lp.is_marked[order] = 1
    for position in range(node.column_count):
        column = lp.live[slot, position]
        if holds_marked_order(lp, column):
            cost = lp.reduced[slot, position]
            value = _value_of(lp, slot, column) if cost < WHOLE else 0.0
            guess = node.bound + cost + beam.level[0].rise * (1 - value)
            child_count = _insert_child(beam.children, child_count, slot, column, guess)
    lp.is_marked[order] = 0
    return child_count


@inlined
def _largest_fractional_column(lp: Tableaus, slot: int) -> int:
    chosen = NONE
    largest = WHOLE
    for place in range(lp.basic.shape[1]):
        is_batch = lp.basic[slot, place] >= lp.cuts.shape[1]
        if is_batch and largest < lp.values[slot, place] < 1 - WHOLE:
            chosen = lp.basic[slot, place]
            largest = lp.values[slot, place]
    return chosen


@inlined
def _value_of(lp: Tableaus, slot: int, column: int) -> float:
    for place in range(lp.basic.shape[1]):
        if lp.basic[slot, place] == column:
            return lp.values[slot, place]
    return 0.0


@inlined
def _insert_child(
    children: RecordArray[Child], count: int, parent: int, column: int, guess: float
) -> int:
    """Keep the children sorted by their guess, and drop the worst when they are full."""
    place = count
    while place and children[place - 1].guess > guess:
        if place < len(children):
            children[place] = children[place - 1]
        place -= 1
    if place < len(children):
        children[place].parent = parent
        children[place].column = column
        children[place].guess = guess
    return min(count + 1, len(children))


@inlined
def _keep_partition(lp: Tableaus, beam: Beam, slot: int) -> None:
    """Note the node's batches, the forced ones first, and lower the ceiling to beat them."""
    level = beam.level[0]
    depth = lp.nodes[slot].depth
    level.ceiling = lp.nodes[slot].bound - LEAST_GAIN
    level.best_size = depth
    for turn in range(depth):
        beam.best[turn] = lp.forced[slot, turn]
    for place in range(lp.basic.shape[1]):
        column = lp.basic[slot, place]
        is_unforced_batch = column >= lp.cuts.shape[1]
        for turn in range(depth):
            is_unforced_batch &= beam.best[turn] != column
        if is_unforced_batch and lp.values[slot, place] > CHOSEN_ABOVE:
            beam.best[level.best_size] = column
            level.best_size += 1
