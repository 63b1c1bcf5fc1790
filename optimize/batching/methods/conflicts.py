"""Where no plan is found: the smallest set of rules for which none is found either.

Each set is tried with a short search, so this is evidence and no proof.
"""

from dataclasses import replace
from itertools import combinations

from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.problem.floor_rules import (
    CART_KINDS,
    CREW_LIMITS,
    FLOOR_RULES,
    Rule,
    binding,
)
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget

MOVES_PER_ORDER = 1000
FEWEST_MOVES = 30_000
MOST_MOVES = 2_000_000
MOST_SEARCHES = 30  # beyond one for each rule


def smallest_conflict(problem: Problem, budget: Budget) -> tuple[str, ...]:
    """The names of those rules. No plan must have been found with all of them.

    Under a time limit, all the searches together take about as long again.
    """
    rules = [rule for rule in binding(problem, (*CREW_LIMITS, *FLOOR_RULES)) if rule != CART_KINDS]
    trials = _Trials(problem, rules, budget)
    conflict = frozenset(rules)
    for rule in reversed(rules):  # the crew's limits are the last to be dropped
        if not trials.can_keep(conflict - {rule}):
            conflict -= {rule}

    # No rule can be spared from that set, but quite another one may be smaller.
    smaller = (
        frozenset(some) for size in range(1, len(conflict)) for some in combinations(rules, size)
    )
    for some in smaller:
        if trials.searches > len(rules) + MOST_SEARCHES:
            break
        if not trials.can_keep(some):
            conflict = some
            break
    return tuple(rule.name for rule in rules if rule in conflict)


class _Trials:
    """Remembers the sets that can be kept, as every part of one can be too."""

    def __init__(self, problem: Problem, rules: list[Rule], budget: Budget) -> None:
        self.problem = problem.with_rules(objective="total_time", service_level=None)
        self.rules = rules
        self.kept: list[frozenset[Rule]] = [frozenset()]
        self.searches = 0
        moves = min(max(MOVES_PER_ORDER * len(problem.orders), FEWEST_MOVES), MOST_MOVES)
        seconds = budget.seconds and budget.seconds / max(len(rules), 1)
        self.budget = Budget(seconds, min(budget.iterations or moves, moves), budget.interrupt)

    def can_keep(self, some: frozenset[Rule]) -> bool:
        """Whether a plan is found that keeps these rules, with the others lifted."""
        if any(some <= kept for kept in self.kept):
            return True
        problem = self.problem
        for rule in self.rules:
            if rule not in some:
                problem = rule.lifted(problem)
        can_keep = score(problem, todays_plan(problem)).feasible
        if not can_keep:
            self.searches += 1
            self.budget.restart()
            can_keep = score(problem, search_sequences(problem, replace(self.budget)).plan).feasible
        if can_keep:
            self.kept.append(some)
        return can_keep
