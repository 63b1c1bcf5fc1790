"""Close the gap of a linear form: round its relaxation, and branch only where a gap is left.

Branching needs Pyomo, which takes a second to load, so it is imported only then.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from pickwise.optimize.assignment.decomposition.master import makespan_of
from pickwise.optimize.assignment.decomposition.relaxation import Relaxation, relax
from pickwise.optimize.assignment.decomposition.rounding import Alternatives, Rounding
from pickwise.optimize.assignment.decomposition.staffing_model import StaffingModel
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.solution import Infeasible, Placement
from pickwise.optimize.assignment.workload import usage_of
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Ints

ROUNDING_SIZES = (30, 100, 300)  # the numbers of alternatives offered to the rounding, in turn
DOUBTFUL_ALTERNATIVES = 60  # the articles of so many alternatives count as in doubt
FEW_ARTICLES = 100  # up to so many, all count as in doubt
MOST_BRANCHED_ARTICLES = 10_000  # a model of more would not be solved in any useful time
HEURISTIC_NODES = 300  # the limit on branching where it proves nothing
GRACE_S = 0.5  # for a rounding past the budget, while there is no placement at all
SMALLEST_GAP = 1e-7

NO_WHOLE_PLACEMENT = (
    "No placement with whole slots keeps within the slots and moves. Raise max_moves, or add slots."
)


class Search:
    """The best placement so far, its makespan by the staffing model, and a lower bound on that."""

    def __init__(
        self,
        problem: Problem,
        staffing: StaffingModel,
        budget: Budget,
        relaxation: Relaxation | None = None,
    ) -> None:
        """Round the relaxation, solving it first if need be. Raises `Infeasible` if none fits."""
        self.problem = problem
        self.staffing = staffing
        self.budget = budget
        self.relaxation = relaxation or relax(problem, staffing, budget)
        self.placement: Placement | None = None
        self.makespan_s = np.inf
        self.bound_s = self.relaxation.bound
        self._branched_on_all = False
        self._rounding = Rounding(problem, staffing, self.relaxation)
        self._keep_if_better(self._rounding.settled.placement)

    @property
    def target_s(self) -> float:
        """A makespan that is within the gap and also fits the peak period, if any can."""
        rules = self.problem.rules
        # Aim just inside the gap, so that rounding errors do not cost the status.
        within_gap_s = self.bound_s * (1 + max(rules.gap, SMALLEST_GAP) * 0.999)
        if self.bound_s > rules.peak_s:
            return within_gap_s
        return min(within_gap_s, rules.peak_s)

    @property
    def finished(self) -> bool:
        """Whether the target is reached, or there is a placement and no point in going on."""
        if self.makespan_s <= self.target_s:
            return True
        peak_too_short = self.bound_s > self.problem.rules.peak_s
        out_of_time = not self.budget.left_s
        return self.placement is not None and (peak_too_short or out_of_time)

    def close_gap(self) -> None:
        """Go on by ever dearer means, until the gap is closed or the budget is spent."""
        self.round()
        if not self.finished and self.problem.article_count > FEW_ARTICLES:
            self.branch_on_doubtful()
        if not self.finished and self.problem.article_count <= MOST_BRANCHED_ARTICLES:
            self._branch(None, nodes=self.budget.iterations)
        may_waste_manpower = self.relaxation.has_idle_device or self._branched_on_all
        has_manpower_to_save = self.staffing.manpower_s and self.placement and may_waste_manpower
        if has_manpower_to_save and self.budget.left_s:
            self._minimise_manpower()

    def round(self, sizes: tuple[int, ...] = ROUNDING_SIZES) -> None:
        """Choose among ever more alternative placements, while there are new ones to offer."""
        for offered_before, size in pairwise((-1, *sizes)):
            if self.finished or not self._alternatives.has_more_than(offered_before):
                continue
            needs_grace = self.placement is None and self.budget.left_s < GRACE_S
            budget = Budget(GRACE_S) if needs_grace else self.budget
            offered = self._alternatives.first(size)
            self._keep_if_better(self._rounding.choose(offered, self.target_s, budget))

    def branch_on_doubtful(self, enough_s: float = 0.0) -> None:
        """Branch for a while on the articles in doubt. A makespan of `enough_s` ends that."""
        self._branch(self._doubtful_articles(), nodes=HEURISTIC_NODES, enough_s=enough_s)

    @cached_property
    def _alternatives(self) -> Alternatives:
        return self._rounding.alternatives()

    def _doubtful_articles(self) -> Ints | None:
        """The articles that the relaxation leaves nearly tied. None stands for all articles."""
        if self.problem.article_count <= FEW_ARTICLES:
            return None
        return np.unique(self._alternatives.first(DOUBTFUL_ALTERNATIVES).articles)

    def _keep_if_better(self, placement: Placement | None, tolerance: float = 0.0) -> None:
        if placement is None:
            return
        usage = usage_of(self.problem, placement).sum(axis=0)
        makespan_s = makespan_of(self.problem, self.staffing, usage)
        if makespan_s < self.makespan_s * (1 + tolerance):
            self.placement = placement
            self.makespan_s = makespan_s

    def _branch(self, free: Ints | None, nodes: int | None, enough_s: float = 0.0) -> None:
        """Solve the linear form over these articles. Over all (None), its bound holds too."""
        from pickwise.optimize.assignment.decomposition.linear_form import linear_form
        from pickwise.optimize.mip import minimise

        start = self.placement or self._rounding.settled.placement
        form = linear_form(self.problem, self.staffing, free, start, self.relaxation)
        outcome = minimise(
            form.model,
            self.budget,
            self.problem.rules.solver,
            gap=self._solver_gap(over_all_articles=free is None),
            target=max(enough_s, self.target_s),
            nodes=nodes,
            warm=self.placement is not None,
        )
        if outcome.value is not None:
            self._keep_if_better(form.placement())
        if free is not None:
            return
        if outcome.infeasible and self.placement is None:
            raise Infeasible(NO_WHOLE_PLACEMENT)
        self.bound_s = min(max(self.bound_s, outcome.bound or 0.0), self.makespan_s)
        self._branched_on_all = True

    def _solver_gap(self, *, over_all_articles: bool) -> float:
        """The gap at which the MIP solver may stop."""
        rules = self.problem.rules
        acceptable_s = min(self.makespan_s, self.bound_s * (1 + 2 * rules.gap))
        if self.bound_s <= rules.peak_s < acceptable_s:
            return 0.0  # the gap could hide whether the work fits the peak period
        # The solver's gap is a share of the value, and ours a share of the bound.
        gap = 0.99 * rules.gap / (1 + rules.gap)
        return gap if over_all_articles else gap / 10

    def _minimise_manpower(self) -> None:
        """Keep the makespan, and place the articles in doubt so that it takes least manpower."""
        from pickwise.optimize.assignment.decomposition.linear_form import linear_form
        from pickwise.optimize.mip import minimise

        rules = self.problem.rules
        form = linear_form(self.problem, self.staffing, self._doubtful_articles(), self.placement)
        form.aim_at(self.staffing.manpower_s, makespan_s=self.makespan_s * (1 + 1e-9))
        outcome = minimise(
            form.model, self.budget, rules.solver, gap=rules.gap, nodes=HEURISTIC_NODES, warm=True
        )
        if outcome.value is not None:
            self._keep_if_better(form.placement(), tolerance=1e-7)
