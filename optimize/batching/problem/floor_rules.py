"""The limits that a plan must keep: whether each has a bearing on a problem, and how to lift it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pickwise.optimize.batching.problem.orders import ALONE
from pickwise.optimize.batching.problem.problem import Problem


@dataclass(frozen=True)
class Rule:
    """One limit."""

    name: str  # the table, column or setting that states it
    binds: Callable[[Problem], bool]
    lifted: Callable[[Problem], Problem]


def _with_pickers(problem: Problem, **limits: Any) -> Problem:
    pickers = tuple(replace(picker, **limits) for picker in problem.roster)
    return replace(problem, roster=replace(problem.roster, pickers=pickers))


def _with_column(problem: Problem, **columns: int) -> Problem:
    return problem.with_lines(problem.lines.assign(**columns))


def _with_endless_carts(problem: Problem) -> Problem:
    return replace(problem, fleet=tuple(replace(kind, count=math.inf) for kind in problem.fleet))


def _has_layers(problem: Problem) -> bool:
    layers = problem.lines["layer"].to_numpy()
    orders = problem.lines["order"].to_numpy()
    one_of_order = np.zeros(len(problem.orders))
    one_of_order[orders] = layers
    return bool((layers != one_of_order[orders]).any())


def _has_kinds_of_cart(problem: Problem) -> bool:
    """Whether the limits on a cart are more than a sum for each load."""
    return len(problem.fleet) > 1 or bool((problem.totes > 1).any())


SHIFTS = Rule(
    "the shifts",
    binds=lambda problem: any(picker.end_s < math.inf for picker in problem.roster),
    lifted=lambda problem: _with_pickers(problem, end_s=math.inf),
)
MAX_BATCHES = Rule(
    "plan.max_batches",
    binds=lambda problem: problem.rules.max_batches is not None,
    lifted=lambda problem: problem.with_rules(max_batches=None),
)
LIFTING = Rule(
    "max_lifted_kg",
    binds=lambda problem: problem.roster.has_lifting_limits,
    lifted=lambda problem: _with_pickers(problem, max_lifted_kg=math.inf),
)
# An order's totes and parts are made for the kinds of cart, so this rule is never lifted.
CART_KINDS = Rule("kinds of cart and their totes", _has_kinds_of_cart, lambda problem: problem)
CART_COUNTS = Rule(
    "the count of carts",
    binds=lambda problem: bool(problem.scarce_kinds.any()),
    lifted=_with_endless_carts,
)
LICENCES = Rule(
    "licences",
    binds=lambda problem: not (problem.may_pick.all() and problem.may_use.all()),
    lifted=lambda problem: _with_pickers(problem, licences=None),
)
LAYERS = Rule("layers", _has_layers, lifted=lambda problem: _with_column(problem, layer=1))
APART = Rule(
    "plan.keep_apart",
    binds=lambda problem: problem.orders["apart"].nunique() > 1,
    lifted=lambda problem: _with_column(problem, apart=0),
)
TOGETHER = Rule(
    "plan.keep_together",
    binds=lambda problem: bool((problem.orders["bundle"] != ALONE).any()),
    lifted=lambda problem: _with_column(problem, bundle=ALONE),
)
MIN_WORK = Rule(
    "plan.min_work_s",
    binds=lambda problem: bool(problem.rules.min_work_s),
    lifted=lambda problem: problem.with_rules(min_work_s=None),
)

CREW_LIMITS = (SHIFTS, MAX_BATCHES, LIFTING)  # every method knows these
BATCH_RULES = (CART_KINDS, CART_COUNTS, LICENCES, LAYERS, TOGETHER)  # these need a `Rulebook`
FLOOR_RULES = (*BATCH_RULES, APART, MIN_WORK)


def binding(problem: Problem, rules: tuple[Rule, ...] = FLOOR_RULES) -> tuple[Rule, ...]:
    """Those of the rules that have a bearing on the problem."""
    return tuple(rule for rule in rules if rule.binds(problem))


def has_rules_beyond_times(problem: Problem) -> bool:
    """Whether any rule holds that only the search in sequences keeps, and no hand-out."""
    return bool(binding(problem) or problem.evens_work or problem.sections.any())
