"""Partition orders into given batches, by a beam search over the linear relaxation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.partition.simplex import (
    GONE,
    Columns,
    Tableaus,
    choose_near,
    force,
    overlaps,
    resolve,
    solved,
)
from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.routing.router import records
from pickwise.warehouse.arrays import Ints, Records

TRIALS = 3  # children solved for each place in the beam
REACH = 0.6  # of the gap that is left: a column that would use more of it is dropped
NEAR = 12  # columns for each open order that may enter a node's basis without more ado
WHOLE = 1e-5
TRIAL = records("parent column", "guess")
STATE = records("count found", "ceiling rise work")


class Beam(NamedTuple):
    """`slots` starts with the `state.count` nodes of this level; the others are free."""

    state: Records
    slots: Ints
    trials: Records
    best: Ints


def beam_search(
    columns: Columns,
    width: int,
    ceiling: float,
    rise: float,
    depth: float,
    spend: Callable[[float], bool],
) -> Ints:
    """The columns of the best partition under `ceiling`, or failing that of the deepest start on one, as chosen.

    It stops once the share `depth` of the orders is covered. `rise` guesses what forcing in an unused column costs.
    `spend` is told of the work done, and says whether to go on.
    """
    lp = solved(columns, 2 * width + 1, ceiling)
    bound, work = lp.nodes["bound"][0], lp.nodes["work"][0]
    state = np.array([(ceiling, rise, work, bound < ceiling, 0)], STATE)
    lp.nodes["near_cost"][0] = max(
        np.sort(lp.reduced[0])[: NEAR * len(columns.fills)][-1], rise / 20
    )
    slots, trials = np.arange(2 * width + 1), np.zeros(TRIALS * width + 2, TRIAL)
    beam = Beam(state, slots, trials, np.zeros(len(columns.fills), np.int32))
    deepest: Ints = np.zeros(0, np.int32)
    while spend(state["work"][0]) and (level := slots[: state["count"][0]]).size:
        leader = level[lp.nodes["bound"][level].argmin()]
        deepest = lp.forced[leader, : lp.nodes["depth"][leader]].copy()
        if lp.nodes["covered"][leader] > depth * len(columns.fills):
            break
        _next_level(lp, beam, REACH, NEAR)
    return beam.best[: state["found"][0]] if state["found"][0] else deepest


@kernel
def _next_level(lp: Tableaus, beam: Beam, reach: float, near: int) -> None:
    state, slots, width = beam.state[0], beam.slots, len(beam.slots) // 2
    trials, state.work = 0, 0.0
    for slot in slots[: state.count]:
        if lp.nodes[slot].bound < state.ceiling:
            trials = _offer_children(lp, beam, slot, trials)
    first, kept, worst = state.count, 0, 0  # the children's slots follow their parents'
    for trial in beam.trials[:trials]:
        parent, slot = lp.nodes[trial.parent], slots[first + kept]
        cutoff = (
            min(state.ceiling, lp.nodes[slots[worst]].bound) if kept == width else state.ceiling
        )
        if parent.bound >= cutoff:
            continue
        force(lp, trial.parent, slot, trial.column, reach * (state.ceiling - parent.bound) + WHOLE)
        choose_near(lp, slot, near * (len(lp.fills) - lp.nodes[slot].covered))
        bound = resolve(lp, slot, cutoff)
        state.work += lp.nodes[slot].work
        if bound < cutoff:
            if kept == width:
                slots[worst], slots[first + kept] = slot, slots[worst]
            kept, worst = min(kept + 1, width), first
            for place in range(first, first + kept):
                if lp.nodes[slots[place]].bound > lp.nodes[slots[worst]].bound:
                    worst = place
    for place in range(kept):
        slots[place], slots[first + place] = slots[first + place], slots[place]
    state.count = kept


@inlined
def _offer_children(lp: Tableaus, beam: Beam, slot: int, trials: int) -> int:
    """Offer each column that covers one order of the largest fractional column; with none, keep the solution."""
    node, basic, values = lp.nodes[slot], lp.basic[slot], lp.values[slot]
    chosen, largest = GONE, WHOLE
    for place in range(len(basic)):
        if basic[place] >= lp.cuts.shape[1] and largest < values[place] < 1 - WHOLE:
            chosen, largest = basic[place], values[place]
    if chosen == GONE:
        _keep_solution(lp, beam, slot)
        return trials
    order = lp.members[chosen, 0]
    lp.marked[order] = 1
    for position in range(node.columns):
        column, cost, value = lp.live[slot, position], lp.reduced[slot, position], 0.0
        if overlaps(lp, column):
            for place in range(len(basic) if cost < WHOLE else 0):
                value = values[place] if basic[place] == column else value
            trials = _insert(
                beam.trials,
                trials,
                slot,
                column,
                node.bound + cost + beam.state[0].rise * (1 - value),
            )
    lp.marked[order] = 0
    return trials


@inlined
def _insert(trials: Records, count: int, parent: int, column: int, guess: float) -> int:
    """Keep the trials sorted by their guess, dropping the worst when full."""
    place = count
    while place and trials[place - 1].guess > guess:
        if place < len(trials):
            trials[place] = trials[place - 1]
        place -= 1
    if place < len(trials):
        trials[place].parent, trials[place].column, trials[place].guess = parent, column, guess
    return min(count + 1, len(trials))


@inlined
def _keep_solution(lp: Tableaus, beam: Beam, slot: int) -> None:
    state, depth = beam.state[0], lp.nodes[slot].depth
    state.ceiling, state.found = lp.nodes[slot].bound - 10 * WHOLE, depth
    for turn in range(depth):
        beam.best[turn] = lp.forced[slot, turn]
    for place in range(lp.basic.shape[1]):
        column = lp.basic[slot, place]
        fresh = column >= lp.cuts.shape[1] and lp.values[slot, place] > 0.5
        for turn in range(depth):
            fresh &= beam.best[turn] != column
        if fresh:
            beam.best[state.found] = column
            state.found += 1
