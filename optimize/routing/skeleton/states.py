"""The states of a part tour, and how each way to cover a chain changes them.

A part tour may be in several pieces. Its state says, for each fork of the frontier, which piece
touches it and whether an odd number of the tour's links meet there. A fork leaves the frontier only
with an even number. A piece leaves it only as the whole tour.
"""

from functools import cache
from typing import NamedTuple

from pickwise.optimize.routing.skeleton_arrays import (
    COVERS,
    FROM_BOTH,
    FROM_HIGH,
    FROM_LOW,
    ONCE,
    TWICE,
    UNWALKED,
)

NO_PIECE = 0
ELSEWHERE = -1  # as the depot's place, if it does not leave the frontier


class Touch(NamedTuple):
    """How a part tour meets one fork."""

    piece: int  # the pieces count from 1, in the order that the frontier meets them
    is_odd: bool


class State(NamedTuple):
    """All that the rest of a tour needs to know of its first part."""

    touches: tuple[Touch, ...]
    is_whole: bool = False


class Shape(NamedTuple):
    """A chain as the frontier sees it. Forks are given by their places, and new ones come last."""

    width: int  # with the new forks
    low: int
    high: int
    leaving: frozenset[int]
    depot: int
    has_locations: bool


class Layer(NamedTuple):
    """The states after a chain, and for each cover the pairs of a state before and one after."""

    states: tuple[State, ...]
    transitions: tuple[tuple[tuple[int, int], ...], ...]


UNTOUCHED = Touch(NO_PIECE, is_odd=False)
NOT_BEGUN = State(touches=())
WHOLE_TOUR = State(touches=(), is_whole=True)


@cache  # most floors repeat a few shapes, aisle after aisle
def next_layer(before: tuple[State, ...], shape: Shape) -> Layer:
    """What becomes of these states on a chain of this shape."""
    usable = range(COVERS) if shape.has_locations else (UNWALKED, ONCE, TWICE)
    outcomes = {
        (cover, source): after
        for cover in usable
        for source, state in enumerate(before)
        if (after := _after(state, shape, cover))
    }
    states = tuple(sorted(set(outcomes.values())))
    place_of = {state: place for place, state in enumerate(states)}
    by_cover: list[list[tuple[int, int]]] = [[] for _ in range(COVERS)]
    for (cover, source), after in outcomes.items():
        by_cover[cover].append((source, place_of[after]))
    return Layer(states, tuple(map(tuple, by_cover)))


def _after(state: State, shape: Shape, cover: int) -> State | None:
    """The state after this cover, or None if no shortest tour can come of it."""
    if state.is_whole:
        return WHOLE_TOUR if cover == UNWALKED and shape.depot == ELSEWHERE else None
    touches = [*state.touches, *[UNTOUCHED] * (shape.width - len(state.touches))]
    if cover in (ONCE, TWICE) and _leads_nowhere(touches, shape):
        return None
    touches = _covered(touches, shape, cover)

    leaving = [touches[place] for place in shape.leaving]
    misses_depot = shape.depot != ELSEWHERE and touches[shape.depot] == UNTOUCHED
    if misses_depot or any(touch.is_odd for touch in leaving):
        return None
    staying = [touch for place, touch in enumerate(touches) if place not in shape.leaving]
    open_pieces = {touch.piece for touch in staying} - {NO_PIECE}
    closed_pieces = {touch.piece for touch in leaving} - {NO_PIECE} - open_pieces
    if closed_pieces:
        return WHOLE_TOUR if len(closed_pieces) == 1 and not open_pieces else None
    return State(_renumbered(staying))


def _leads_nowhere(touches: list[Touch], shape: Shape) -> bool:
    """Whether the chain has nothing to pick, and would be a dead end of the tour."""
    dead_ends = (place for place in shape.leaving if touches[place] == UNTOUCHED)
    return not shape.has_locations and any(place != shape.depot for place in dead_ends)


def _covered(touches: list[Touch], shape: Shape, cover: int) -> list[Touch]:
    touches = list(touches)
    touches_low = cover in (ONCE, TWICE, FROM_LOW, FROM_BOTH)
    touches_high = cover in (ONCE, TWICE, FROM_HIGH, FROM_BOTH)
    for place, is_touched in ((shape.low, touches_low), (shape.high, touches_high)):
        if is_touched:
            piece = touches[place].piece or max(touch.piece for touch in touches) + 1
            touches[place] = Touch(piece, touches[place].is_odd != (cover == ONCE))
    if cover not in (ONCE, TWICE):
        return touches
    kept, merged = touches[shape.low].piece, touches[shape.high].piece
    return [touch._replace(piece=kept) if touch.piece == merged else touch for touch in touches]


def _renumbered(touches: list[Touch]) -> tuple[Touch, ...]:
    numbers = {NO_PIECE: NO_PIECE}
    return tuple(
        Touch(numbers.setdefault(touch.piece, len(numbers)), touch.is_odd) for touch in touches
    )
