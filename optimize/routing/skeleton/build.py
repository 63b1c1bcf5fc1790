"""Work out the dynamic programme of a floor."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pickwise.optimize.routing.skeleton.chains import NOWHERE, Chains, chains_of
from pickwise.optimize.routing.skeleton.order import Step, narrowest_order
from pickwise.optimize.routing.skeleton.states import (
    ELSEWHERE,
    NOT_BEGUN,
    WHOLE_TOUR,
    Layer,
    Shape,
    State,
    next_layer,
)
from pickwise.optimize.routing.skeleton_arrays import ENDS, Chain, Skeleton, Transition
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor

MOST_TRANSITIONS = 300_000


class Survey(NamedTuple):
    """A floor's skeleton, and where each point lies on it."""

    skeleton: Skeleton
    chain_of_point: Ints
    along_m: Floats


@lru_cache(maxsize=1)  # a plan asks many times, and always for the same floor
def survey_of(floor: Floor) -> Survey | None:
    """None if the floor has one-way lanes, or is too wide."""
    chains = chains_of(floor)
    steps = narrowest_order(chains.forks) if chains else None
    layers = _layers(chains, steps) if chains and steps else None
    if not (chains and steps and layers):
        return None

    order = [step.chain for step in steps]
    records = Chain.zeros(len(order))
    records["length_m"] = [chains.lengths_m[chain] for chain in order]
    fork_of_end = [fork for chain in order for fork in chains.forks[chain]]
    records["beside_low"], records["beside_high"] = _rings(fork_of_end).reshape(-1, ENDS).T
    records["end_state"], pairs = _numbered(layers)

    transitions = Transition.zeros(sum(map(len, pairs)))
    transitions["source"], transitions["target"] = np.concatenate(pairs).T
    first_transition = np.cumsum([0, *map(len, pairs)], dtype=np.int32)
    skeleton = Skeleton(records, transitions, first_transition, fork_of_end.index(chains.depot))
    place_of_chain = np.append(np.argsort(order), NOWHERE)
    return Survey(skeleton, place_of_chain[chains.chain_of_point], chains.along_m)


def _layers(chains: Chains, steps: list[Step]) -> list[Layer] | None:
    with_locations = set(chains.chain_of_point.tolist())
    states: tuple[State, ...] = (NOT_BEGUN,)
    layers = []
    transition_count = 0
    for chain, forks, leaving in steps:
        low, high = chains.forks[chain]
        shape = Shape(
            width=len(forks),
            low=forks.index(low),
            high=forks.index(high),
            leaving=frozenset(map(forks.index, leaving)),
            depot=forks.index(chains.depot) if chains.depot in leaving else ELSEWHERE,
            has_locations=chain in with_locations,
        )
        layers.append(next_layer(states, shape))
        states = layers[-1].states
        transition_count += sum(map(len, layers[-1].transitions))
        if transition_count > MOST_TRANSITIONS:
            return None
    return layers if states == (WHOLE_TOUR,) else None


def _numbered(layers: list[Layer]) -> tuple[Ints, list[Ints]]:
    """Number the states that can lead to a whole tour, and drop the others.

    Returns the end of each layer's numbers, and the transitions of each layer's each cover.
    """
    first_states = np.cumsum([0, 1, *(len(layer.states) for layer in layers)])
    is_useful = np.zeros(first_states[-1], bool)
    is_useful[-1] = True
    pairs = []
    for place, layer in reversed(list(enumerate(layers))):
        for of_cover in reversed(layer.transitions):
            own = np.array(of_cover, int).reshape(-1, 2) + first_states[place : place + 2]
            own = own[is_useful[own[:, 1]]]
            is_useful[own[:, 0]] = True
            pairs.append(own)
    useful_up_to = np.cumsum(is_useful)
    return useful_up_to[first_states[2:] - 1], [useful_up_to[own] - 1 for own in reversed(pairs)]


def _rings(fork_of_end: list[int]) -> Ints:
    """For each end of a chain, the next end at the same fork."""
    ends_at = defaultdict(list)
    for end, fork in enumerate(fork_of_end):
        ends_at[fork].append(end)
    beside = np.zeros(len(fork_of_end), int)
    for ends in ends_at.values():
        beside[ends] = np.roll(ends, -1)
    return beside
