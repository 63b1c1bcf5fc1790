"""Turn a mix of placements into one: settle most articles, then choose for those nearly tied."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickwise.optimize.assignment.decomposition.master import Master, usage_by_group
from pickwise.optimize.assignment.decomposition.pricing import cheapest_placements
from pickwise.optimize.assignment.decomposition.relaxation import PRECISION, ZERO_WEIGHT, Relaxation
from pickwise.optimize.assignment.decomposition.staffing_model import MAKESPAN, StaffingModel
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Placement
from pickwise.optimize.assignment.workload import usage_without
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints

# Relative changes to one price, which bring out an article's next best placements.
PRICE_NUDGES = (-0.3, -0.1, -0.02, 0.02, 0.1, 0.4)
ARTICLES_PER_NUDGE = 40
GROUPS_PER_RESOURCE = 8  # into which the articles that are still mixed are split
MOST_NODES = 1000


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Placements other than the settled ones: those in the mix first, then the cheapest others."""

    articles: Ints
    prices: Floats  # a row for each, at which it is its article's cheapest placement
    in_mix: int  # how many are from the mix

    def first(self, others: int) -> "Alternatives":
        """Those from the mix, and so many of the others."""
        count = self.in_mix + others
        return Alternatives(self.articles[:count], self.prices[:count], self.in_mix)

    def has_more_than(self, others: int) -> bool:
        """Whether there are more than so many, beside those from the mix."""
        return self.in_mix + others < len(self.articles)


class _Candidate(NamedTuple):
    rank: int  # by extra cost, among the articles that the same prices move
    article: int
    prices: Floats


class Rounding:
    """A relaxation's mix, in which each article is `settled` on its placement with most weight."""

    def __init__(self, problem: Problem, staffing: StaffingModel, relaxation: Relaxation) -> None:
        self._problem = problem
        self._staffing = staffing
        self._relaxation = relaxation
        price_list_of, self._mixed = self._unmix()
        self.settled = cheapest_placements(problem, relaxation.mix.price_lists[price_list_of])

    def alternatives(self) -> Alternatives:
        """The distinct placements worth trying in place of the settled ones, best first."""
        candidates = self._next_best_placements()
        nudged_articles = np.array([candidate.article for candidate in candidates], int)
        articles = np.append(self._mixed.articles, nudged_articles)
        prices = np.vstack([self._mixed.prices, *(candidate.prices for candidate in candidates)])

        usage = cheapest_placements(self._problem, prices, articles).usage
        _, first_seen = np.unique(np.column_stack([articles, usage]), axis=0, return_index=True)
        distinct = np.sort(first_seen)
        in_mix = int((distinct < self._mixed.in_mix).sum())
        return Alternatives(articles[distinct], prices[distinct], in_mix)

    def choose(self, offered: Alternatives, target_s: float, budget: Budget) -> Placement | None:
        """The best choice among the alternatives, or the first found that reaches the target."""
        problem = self._problem
        free = np.unique(offered.articles)
        alternative = cheapest_placements(problem, offered.prices, offered.articles)
        master = Master(problem, self._staffing, len(free), usage_without(self.settled.usage, free))
        master.add_placements(np.searchsorted(free, offered.articles), alternative.usage)
        master.add_placements(np.arange(len(free)), self.settled.usage[free])
        gap = problem.rules.gap / 10
        if not master.solve_integer(budget, target=target_s, gap=gap, nodes=MOST_NODES):
            return None

        chosen = master.weights()[: len(offered.articles)] > 0.5
        changed = offered.articles[chosen]
        placement = self.settled.placement.copy()
        placement.pieces[changed] = alternative.placement.pieces[chosen]
        placement.slots[changed] = alternative.placement.slots[chosen]
        return placement

    def _unmix(self) -> tuple[Ints, Alternatives]:
        """Each article's price list with most weight, and all placements of those that stay mixed.

        A basic solution mixes no more groups than there are resources. So splitting those groups
        again and again ends in a few single articles, even where thousands are tied.
        """
        price_lists, group_of, weights = self._relaxation.mix
        resources = price_lists.shape[1]
        price_list_of = np.zeros(len(group_of), int)
        unsettled = np.arange(len(group_of))
        groups_are_single = False
        while True:
            price_list_of[unsettled] = weights.argmax(axis=0)[group_of]
            is_mixed = (weights.max(axis=0) < 1 - ZERO_WEIGHT)[group_of]
            unsettled = unsettled[is_mixed]
            has_weight = weights[:, group_of[is_mixed]] > ZERO_WEIGHT
            if groups_are_single or not len(unsettled):
                break
            groups = min(len(unsettled), GROUPS_PER_RESOURCE * resources)
            groups_are_single = groups == len(unsettled)
            group_of = np.arange(len(unsettled)) * groups // len(unsettled)
            finer_weights = self._remix(price_list_of, unsettled, group_of, groups)
            if finer_weights is None:  # rounding errors, on a mix that only just fitted
                has_weight[:] = False
                break
            weights = finer_weights

        price_list, position = np.nonzero(has_weight)
        mixed = Alternatives(unsettled[position], price_lists[price_list], in_mix=len(position))
        return price_list_of, mixed

    def _remix(
        self, price_list_of: Ints, unsettled: Ints, group_of: Ints, groups: int
    ) -> Floats | None:
        """The weights of the best mix over new groups of the unsettled articles, if one fits."""
        problem = self._problem
        price_lists = self._relaxation.mix.price_lists
        usage = cheapest_placements(problem, price_lists[price_list_of]).usage
        master = Master(problem, self._staffing, groups, usage_without(usage, unsettled))
        for prices in price_lists:
            usage = cheapest_placements(problem, prices, unsettled).usage
            master.add_placements(np.arange(groups), usage_by_group(group_of, usage, groups))

        value = master.solve()
        if self._relaxation.has_idle_device and np.isfinite(value):
            makespan_s = max(value, self._relaxation.value)
            master.set_upper_bound([MAKESPAN], makespan_s * (1 + PRECISION))
            master.set_objective(self._staffing.manpower_s)
            value = master.solve()
        if np.isinf(value):
            return None
        return master.weights().reshape(-1, groups)

    def _next_best_placements(self) -> list[_Candidate]:
        """The articles that a nudge to one price places anew. Each nudge's cheapest come first."""
        prices = self._relaxation.final_prices
        candidates = []
        for resource in np.flatnonzero(prices > 0):
            for nudge in PRICE_NUDGES:
                nudged = prices.copy()
                nudged[resource] *= 1 + nudge
                change = cheapest_placements(self._problem, nudged).usage - self.settled.usage
                changed = np.flatnonzero(np.abs(change).max(axis=1) > 1e-9)
                extra_costs = change[changed] @ prices
                cheapest = changed[np.argsort(extra_costs, kind="stable")[:ARTICLES_PER_NUDGE]]
                for rank, article in enumerate(cheapest):
                    candidates.append(_Candidate(rank, article, nudged))
        return sorted(candidates, key=lambda candidate: candidate.rank)
