"""The iterated local search of Vanheusden et al., which minimises the variance.

The paper leaves the details open. Here a move is made as soon as it gains, a chain has up to three
links, and the perturbation gives a fifth of the trucks a random slot.
"""

import numpy as np

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.balancing.published.vanheusden.chains import Link, improve_parts
from pickwise.optimize.balancing.state import State, initial_state, schedule_of, set_schedule
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Ints

PATIENCE = 1000  # rounds without a gain, after which the paper stops
PERTURBED_SHARE = 0.2  # of the trucks
MOST_LINKS = 3
PARTS_AT_ONCE = 1000  # between two looks at the clock


def iterated_local_search(problem: Problem, budget: Budget) -> Ints:
    """Descend from the deadlines, then perturb the best schedule and descend again, in rounds."""
    random = np.random.default_rng(problem.rules.seed)
    state = initial_state(problem, 0)
    best_variance = _descend(state, budget)
    best_slots = schedule_of(state)

    rounds_left = budget.iterations or np.inf
    rounds_without_gain = 0
    while rounds_without_gain < PATIENCE and rounds_left > 0 and budget.left_s:
        set_schedule(state, _perturbed(problem, state, best_slots, random))
        variance = _descend(state, budget)
        rounds_left -= 1
        rounds_without_gain += 1
        if variance < best_variance - 1e-9:
            best_variance = variance
            best_slots = schedule_of(state)
            rounds_without_gain = 0
        budget.watch(rounds_without_gain / PATIENCE)
    return best_slots


def _perturbed(problem: Problem, state: State, slots: Ints, random: np.random.Generator) -> Ints:
    """The schedule, with all parts of some trucks in one random slot of their window."""
    truck = problem.column("truck")
    chosen = random.random(len(problem.trucks)) < PERTURBED_SHARE
    position_in_window = random.random(len(problem.trucks))
    first = state.parts["first"]
    widths = state.parts["last"] - first + 1
    random_slots = first + (position_in_window[truck] * widths).astype(np.int64)
    return np.where(chosen[truck], random_slots, slots)


def _descend(state: State, budget: Budget) -> float:
    """Go to a local optimum, and return its variance.

    Shifts come first, then swaps and chains of two links, then longer chains. Any gain leads back
    to the shifts.
    """
    links = 1
    while links <= MOST_LINKS and budget.left_s:
        links = 1 if _sweep(state, links, budget) else links + 1
    loads = state.cells["load"].reshape(-1, state.slots)
    return float(loads.var(axis=1).sum())


def _sweep(state: State, links: int, budget: Budget) -> bool:
    """Look for a gaining chain from every part in turn, and say whether there was any."""
    chain = Link.zeros(links)
    gains = 0
    for start in range(0, len(state.parts), PARTS_AT_ONCE):
        if not budget.left_s:
            break
        stop = min(start + PARTS_AT_ONCE, len(state.parts))
        gains += improve_parts(state, start, stop, chain)
    return gains > 0
