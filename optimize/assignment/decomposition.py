"""Solve a linear form to its gap: price the articles apart, round, and branch only where that leaves a gap."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pickwise.optimize.assignment.crew import MAKESPAN, Crew, linear_crew
from pickwise.optimize.assignment.master import value_of
from pickwise.optimize.assignment.pricing import usage_of
from pickwise.optimize.assignment.problem import Placement, Problem
from pickwise.optimize.assignment.relaxation import Impossible, Relaxation, relax
from pickwise.optimize.assignment.rounding import Doubts, choose, doubts_of, settle
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Ints

CHOICES = (30, 100, 300)  # alternatives offered to the rounding, in turn
DOUBTED = 60  # alternatives, whose articles the linear form may place freely
NODES = 300  # of branching, where it proves nothing
GRACE_S = 0.5  # for a rounding past the budget, while there is no placement at all
SMALL = 100  # articles, up to which all count as in doubt
MOST_BRANCHED = 10_000  # articles; a model of more would not be solved in any useful time
NO_WHOLE_PLACEMENT = (
    "No placement with whole slots keeps within the slots and moves. Raise max_moves, or add slots."
)


@dataclass(eq=False)
class Search:
    """The best placement so far, its makespan by the crew's rows, and a lower bound on that."""

    problem: Problem
    crew: Crew
    relaxation: Relaxation
    budget: Budget

    def __post_init__(self) -> None:
        self.settled, self.mixed = settle(self.problem, self.crew, self.relaxation)
        self.placement: Placement | None = None
        self.value, self.bound, self.branched = np.inf, self.relaxation.bound, False
        self.consider(self.settled.placement)

    @cached_property
    def doubts(self) -> Doubts:
        return doubts_of(self.problem, self.relaxation, self.settled, self.mixed)

    @property
    def in_doubt(self) -> Ints | None:
        """None stands for all articles."""
        return self.doubts.among(DOUBTED) if len(self.problem.assortment.demand) > SMALL else None

    @property
    def target(self) -> float:
        """A value within the gap that also fits the peak period, if any can."""
        within, peak_s = (
            self.bound * (1 + max(self.problem.rules.gap, 1e-7) * 0.999),
            self.problem.rules.peak_s,
        )
        return min(within, peak_s) if self.bound <= peak_s else within

    @property
    def over(self) -> bool:
        hopeless = self.bound > self.problem.rules.peak_s or not self.budget.left_s
        return self.value <= self.target or (hopeless and self.placement is not None)

    def consider(self, placement: Placement | None, leeway: float = 0.0) -> None:
        if placement is not None:
            value = value_of(self.problem, self.crew, usage_of(self.problem, placement).sum(axis=0))
            if value < self.value * (1 + leeway):
                self.placement, self.value = placement, value

    def round(self, counts: tuple[int, ...] = CHOICES) -> None:
        for before, count in pairwise((-1, *counts)):
            if not self.over and self.doubts.mixed + before < len(self.doubts.articles):
                arguments = self.problem, self.crew, self.settled, self.doubts
                empty_handed = self.placement is None and self.budget.left_s < GRACE_S
                self.consider(
                    choose(
                        *arguments,
                        count,
                        self.target,
                        Budget(GRACE_S) if empty_handed else self.budget,
                    )
                )

    def branch(self, free: Ints | None, nodes: int | None, target: float = 0.0) -> None:
        """Solve the linear form over these articles. Over all of them, which is None, its bound holds too."""
        from pickwise.optimize.assignment.linear_form import linear_form
        from pickwise.optimize.mip import minimise

        rules, start = self.problem.rules, self.placement or self.settled.placement
        form = linear_form(self.problem, self.crew, free, start, self.relaxation)
        gap = 0.99 * rules.gap / (1 + rules.gap) / (1 if free is None else 10)
        gap = (
            0.0
            if self.bound <= rules.peak_s < min(self.value, self.bound * (1 + 2 * rules.gap))
            else gap
        )
        warm = self.placement is not None
        target = max(target, self.target)
        outcome = minimise(
            form.model, self.budget, rules.solver, gap=gap, target=target, nodes=nodes, warm=warm
        )
        self.consider(None if outcome.value is None else form.placement())
        if free is None:
            if outcome.infeasible and self.placement is None:
                raise Impossible(NO_WHOLE_PLACEMENT)
            self.bound, self.branched = min(max(self.bound, outcome.bound or 0.0), self.value), True

    def spare_people(self) -> None:
        """Keep the makespan, and place the articles in doubt so that it takes least manpower."""
        from pickwise.optimize.assignment.linear_form import linear_form, total
        from pickwise.optimize.mip import minimise

        form = linear_form(self.problem, self.crew, self.in_doubt, self.placement)
        form.model.crew[MAKESPAN].fix(self.value * (1 + 1e-9))
        form.model.makespan.set_value(total(form.model, self.crew.manpower_s))
        rules = self.problem.rules
        if (
            minimise(
                form.model, self.budget, rules.solver, gap=rules.gap, nodes=NODES, warm=True
            ).value
            is not None
        ):
            self.consider(form.placement(), leeway=1e-7)

    def close(self) -> "Search":
        """Go on until the gap is closed or the budget is spent."""
        self.round()
        if not self.over and self.in_doubt is not None:
            self.branch(self.in_doubt, NODES)
        if not self.over and len(self.problem.assortment.demand) <= MOST_BRANCHED:
            self.branch(None, self.budget.iterations)
        if (
            self.crew.manpower_s
            and self.placement
            and self.budget.left_s
            and (self.relaxation.idle or self.branched)
        ):
            self.spare_people()
        return self


def decompose(problem: Problem, crew: Crew, budget: Budget) -> Search:
    """Raises `Impossible` where there is no placement."""
    return Search(problem, crew, relax(problem, crew, budget), budget).close()


def proved_bound(problem: Problem, budget: Budget) -> float:
    """For methods whose own staffing rows prove nothing about the least makespan."""
    return relax(problem, replace(linear_crew(problem.assortment), manpower_s={}), budget).bound
