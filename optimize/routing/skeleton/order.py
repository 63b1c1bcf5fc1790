"""Line a skeleton's chains up so that the frontier stays narrow.

The *frontier* holds the forks that have both a chain that is done and one that is to come. Each
further fork in it multiplies the dynamic programme's work by about five.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

WIDEST_FRONTIER = 5
WORK_PER_FORK = 5
MOST_STARTS = 40

Forks = Sequence[tuple[int, int]]  # at the two ends of each chain


class Step(NamedTuple):
    """What one chain does to the frontier."""

    chain: int
    forks: tuple[int, ...]  # the frontier before it, and then any end of the chain that is new
    leaving: tuple[int, ...]  # those of them that have no chain left after it


def narrowest_order(forks: Forks) -> list[Step] | None:
    """The best of a few greedy orders, or None if all grow too wide."""
    chains_at: dict[int, list[int]] = defaultdict(list)
    for chain, ends in enumerate(forks):
        for fork in set(ends):
            chains_at[fork].append(chain)

    # An order does best from a corner. Those are among the forks of fewest chains.
    def crowding(fork: int) -> int:
        return sum(len(chains_at[end]) for chain in chains_at[fork] for end in forks[chain])

    starts = sorted(chains_at, key=crowding)[:MOST_STARTS]
    orders = [order for start in starts if (order := _greedy_order(forks, chains_at, start))]
    return min(orders, key=_work, default=None)


def _greedy_order(forks: Forks, chains_at: dict[int, list[int]], start: int) -> list[Step] | None:
    """Always take the chain that widens the frontier least; in a tie, that of its oldest fork."""
    to_come = {fork: list(chains) for fork, chains in chains_at.items()}
    frontier = [start]
    steps = []

    def step_for(chain: int) -> Step:
        ends = dict.fromkeys(forks[chain])
        entering = [fork for fork in ends if fork not in frontier]
        leaving = tuple(fork for fork in ends if len(to_come[fork]) == 1)
        return Step(chain, (*frontier, *entering), leaving)

    def merit(step: Step) -> tuple[int, int, int]:
        ends = forks[step.chain]
        oldest = min(step.forks.index(fork) for fork in ends)
        links_to_frontier = sum(
            other in frontier
            for fork in step.forks[len(frontier) :]
            for chain in to_come[fork]
            for other in forks[chain]
        )
        return _width_after(step), -links_to_frontier, oldest

    while frontier:
        step = min((step_for(chain) for fork in frontier for chain in to_come[fork]), key=merit)
        if _width_after(step) > WIDEST_FRONTIER:
            return None
        for fork in set(forks[step.chain]):
            to_come[fork].remove(step.chain)
        frontier = [fork for fork in step.forks if fork not in step.leaving]
        steps.append(step)
    return steps


def _width_after(step: Step) -> int:
    return len(step.forks) - len(step.leaving)


def _work(steps: list[Step]) -> int:
    return sum(WORK_PER_FORK ** _width_after(step) for step in steps)
