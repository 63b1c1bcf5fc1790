"""The metamodel approach of Gössinger, Pishchulov and Dobos: McCormick envelopes over intervals of optimal values."""

from dataclasses import dataclass

import numpy as np

from pickwise.features.state import state_of
from pickwise.models.metamodel import KINDS, Metamodel
from pickwise.optimize.assignment.crew import MAKESPAN, Crew
from pickwise.optimize.assignment.decomposition import CHOICES, NODES, Search, proved_bound
from pickwise.optimize.assignment.problem import Problem, Proposal
from pickwise.optimize.assignment.relaxation import Impossible, relax
from pickwise.optimize.assignment.staffing import best_staffing, least_makespan_s, staffing_shares
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.assortment import Assortment

WIDENINGS = (0.02, 0.1, 0.4)  # in shares, and in makespans; after these, the plain envelopes
ENOUGH = 3  # gaps: the envelopes err by about as much, so closing further gains nothing
SHARE_REACH = 0.15  # about the last answer, in a later pass


@dataclass(frozen=True, eq=False)
class Intervals:
    """The last axis is low and high. Shares and products have a row for each of the `KINDS`, and a column a device."""

    busy_s: Floats
    shares: Floats
    products_s: Floats

    @classmethod
    def within(cls, busy_s: Floats, shares: Floats) -> "Intervals":
        return cls(busy_s, shares, shares * busy_s)

    @classmethod
    def plain(cls, devices: int, peak_s: float) -> "Intervals":
        return cls.within(np.array([0.0, peak_s]), np.tile([0.0, 1.0], (len(KINDS), devices, 1)))

    def widened(self, share: float) -> "Intervals":
        reach_s = np.array([-share, share]) * self.busy_s[1]
        shares = (self.shares + np.array([-share, share])).clip(0, 1)
        return Intervals(
            (self.busy_s + reach_s).clip(0), shares, (self.products_s + reach_s).clip(0)
        )


def mccormick(problem: Problem, budget: Budget, metamodel: Metamodel | None = None) -> Proposal:
    """Each later pass restaffs the last answer, and draws the intervals tight around it."""
    assortment, rules, bound = problem.assortment, problem.rules, proved_bound(problem, budget)
    if bound > rules.peak_s:
        return Proposal(None, bound)
    plain = Intervals.plain(len(assortment.devices), rules.peak_s)
    tries, notices = [plain], list[str]()
    if metamodel:
        state = state_of(assortment)
        notices += metamodel.warnings(state, assortment)
        learned = Intervals(*metamodel.intervals(state, assortment.devices.index))
        tries = [learned, *(learned.widened(share) for share in WIDENINGS), plain]
    for widenings, intervals in enumerate(tries):
        try:
            search, passes = _passes(problem, intervals, bound, budget)
        except Impossible:
            continue
        if search.placement:
            notices += ["The learned intervals left no solution, so they were widened."] * bool(
                widenings
            )
            figures = {
                "envelope_s": search.value,
                "passes": passes,
                "widenings": widenings,
                "learned": bool(metamodel),
            }
            return Proposal(search.placement, bound, notices=tuple(notices), figures=figures)
    # intervals drawn tight around fractions of slots may hold no whole ones
    if rules.passes > 1 and budget.left_s:
        return mccormick(problem.under(passes=1), budget, metamodel)
    return Proposal(None, bound, notices=tuple(notices))


def _passes(
    problem: Problem, intervals: Intervals, bound: float, budget: Budget
) -> tuple[Search, int]:
    """Only the last pass needs whole slots; its Pyomo model is over the articles still in doubt."""
    assortment, rules = problem.assortment, problem.rules
    for passes in range(1, rules.passes + 1):
        crew = envelopes(assortment, intervals)
        relaxation = relax(problem, crew, budget)
        if passes > 1 and least_makespan_s(assortment, relaxation.work_s) <= bound * (
            1 + rules.gap
        ):
            break
        intervals = _around(assortment, relaxation.work_s, bound)
    search = Search(problem, crew, relaxation, budget)
    search.round(CHOICES[:-1])
    search.branch(search.in_doubt, NODES, search.bound * (1 + ENOUGH * rules.gap))
    return search, passes


def _around(assortment: Assortment, work: Floats, bound: float) -> Intervals:
    """The optimum lies between the bound and this work's makespan. Specialists work throughout in some optimum."""
    makespan_s = least_makespan_s(assortment, work)
    shares = staffing_shares(assortment, best_staffing(assortment, work))
    low, high = (shares - SHARE_REACH).clip(0), (shares + SHARE_REACH).clip(0, 1)
    high[0] = 1.0
    return Intervals.within(
        np.array([min(bound, makespan_s), makespan_s * 1.01]), np.stack([low, high], axis=-1)
    )


def envelopes(assortment: Assortment, intervals: Intervals) -> Crew:
    """ADAMA1', MA1, MA2, LC1 and LC3a to h."""
    crew, (shortest_s, longest_s) = Crew([]), intervals.busy_s.tolist()
    for device, places in enumerate(assortment.workplaces.tolist()):
        busy, people = (
            f"busy_s[{device}]",
            (float(assortment.specialists[device]), float(assortment.generalists)),
        )
        shares, products = (
            [f"{kind}_{what}[{device}]" for kind in KINDS] for what in ("share", "product_s")
        )
        crew.bounds[busy] = shortest_s, longest_s
        crew.limits[f"done_by_the_end[{device}]"] = {busy: 1.0, MAKESPAN: -1.0}, 0.0
        crew.limits[f"workplaces[{device}]"] = dict(zip(shares, people, strict=True)), places
        crew.capacity_s.append(
            dict(zip(products, (people[0], assortment.efficiency * people[1]), strict=True))
        )
        for kind, (share, product) in enumerate(zip(shares, products, strict=True)):
            low, high = crew.bounds[share] = tuple(intervals.shares[kind, device].tolist())
            crew.bounds[product] = tuple(intervals.products_s[kind, device].tolist())
            corners = (
                (1, high, shortest_s),
                (1, low, longest_s),
                (-1, low, shortest_s),
                (-1, high, longest_s),
            )
            for letter, (sign, at_share, at_s) in zip(("abcd", "efgh")[kind], corners, strict=True):
                terms = {product: float(sign), busy: -sign * at_share, share: -sign * at_s}
                crew.limits[f"envelope_{letter}[{device}]"] = terms, -sign * at_share * at_s
    pooled = {f"generalist_share[{device}]": 1.0 for device in range(len(crew.capacity_s))}
    crew.limits["generalists"] = pooled, 1.0
    return crew
