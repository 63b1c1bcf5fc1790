"""From a mix of placements to one: settle all but a few articles, then choose for those that are nearly tied."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.assignment.crew import MAKESPAN, Crew
from pickwise.optimize.assignment.master import Master, group_sums
from pickwise.optimize.assignment.pricing import Priced, priced
from pickwise.optimize.assignment.problem import Placement, Problem
from pickwise.optimize.assignment.relaxation import PRECISION, Relaxation
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints

# changes to one price, which bring out an article's next best placements
NUDGES = (-0.3, -0.1, -0.02, 0.02, 0.1, 0.4)
EACH_NUDGE = 40
NODES = 1000


@dataclass(frozen=True, eq=False)
class Doubts:
    """Other placements of some articles than the settled ones: those in the mix first, then the cheapest."""

    articles: Ints
    prices: Floats  # that give each of them
    mixed: int

    def among(self, count: int) -> Ints:
        return np.unique(self.articles[: self.mixed + count])


def doubts_of(problem: Problem, relaxation: Relaxation, settled: Priced, mixed: Doubts) -> Doubts:
    articles, prices = _alternatives(problem, relaxation.guide, settled.usage)
    articles, prices = np.append(mixed.articles, articles), np.vstack([mixed.prices, prices])
    usage = priced(problem, prices, articles).usage
    distinct = np.sort(np.unique(np.column_stack([articles, usage]), axis=0, return_index=True)[1])
    return Doubts(articles[distinct], prices[distinct], int((distinct < mixed.mixed).sum()))


def choose(
    problem: Problem,
    crew: Crew,
    settled: Priced,
    doubts: Doubts,
    count: int,
    target: float,
    budget: Budget,
) -> Placement | None:
    """The best choice among the first `count` alternatives, or the first one found that reaches the target."""
    free = doubts.among(count)
    others = doubts.articles[: doubts.mixed + count]
    found = priced(problem, doubts.prices[: len(others)], others)
    master = Master(problem, crew, len(free), np.delete(settled.usage, free, axis=0).sum(axis=0))
    master.offer(np.searchsorted(free, others), found.usage)
    master.offer(np.arange(len(free)), settled.usage[free])
    if not master.solve_whole(budget, target, problem.rules.gap / 10, NODES):
        return None
    chosen = master.weights()[: len(others)] > 0.5
    pieces, slots = settled.placement.pieces.copy(), settled.placement.slots.copy()
    pieces[others[chosen]], slots[others[chosen]] = (
        found.placement.pieces[chosen],
        found.placement.slots[chosen],
    )
    return Placement(pieces, slots)


def settle(problem: Problem, crew: Crew, relaxation: Relaxation) -> tuple[Priced, Doubts]:
    """Each article's placement with most weight, and all placements of the few articles that stay mixed.

    A basic solution mixes no more groups than there are resources, so splitting those again and again ends in single
    articles, even where thousands are tied.
    """
    lists, group, weights = relaxation.price_lists, relaxation.group, relaxation.weights
    choice, open_, finest = np.zeros(len(group), int), np.arange(len(group)), False
    while True:
        choice[open_] = weights.argmax(axis=0)[group]
        mixed = (weights.max(axis=0) < 1 - 1e-9)[group]
        open_, active = open_[mixed], weights[:, group[mixed]] > 1e-9
        if finest or not len(open_):
            break
        groups = min(len(open_), 8 * lists.shape[1])
        group, finest = np.arange(len(open_)) * groups // len(open_), groups == len(open_)
        usage = np.delete(priced(problem, lists[choice]).usage, open_, axis=0).sum(axis=0)
        master = Master(problem, crew, groups, usage)
        for prices in lists:
            master.offer(
                np.arange(groups), group_sums(group, priced(problem, prices, open_).usage, groups)
            )
        value = master.solve()
        if relaxation.idle and np.isfinite(value):
            master.limit({MAKESPAN: 1.0}, max(value, relaxation.value) * (1 + PRECISION))
            master.aim(crew.manpower_s)
            value = master.solve()
        if np.isinf(value):  # rounding errors, on a mix that only just fitted
            active = active[:, :0]
            break
        weights = master.weights().reshape(-1, groups)
    price_list, place = np.nonzero(active)
    return priced(problem, lists[choice]), Doubts(open_[place], lists[price_list], len(place))


def _alternatives(problem: Problem, prices: Floats, usage: Floats) -> tuple[Ints, Floats]:
    """Articles with the prices that give them another placement. Each nudge's cheapest come first."""
    found = []
    for resource in np.flatnonzero(prices > 0):
        for nudge in NUDGES:
            nudged = prices.copy()
            nudged[resource] *= 1 + nudge
            change = priced(problem, nudged).usage - usage
            differing = np.flatnonzero(np.abs(change).max(axis=1) > 1e-9)
            cheapest = differing[np.argsort(change[differing] @ prices, kind="stable")[:EACH_NUDGE]]
            found += [(rank, article, nudged) for rank, article in enumerate(cheapest)]
    found.sort(key=lambda each: each[0])
    return np.array([each[1] for each in found], int), np.reshape(
        [each[2] for each in found], (-1, len(prices))
    )
