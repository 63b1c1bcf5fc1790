"""What the settings and results of all solvers have in common."""

import math
from collections.abc import Collection, Mapping
from typing import Literal, TypeVar

from pydantic import Field, NonNegativeInt, PositiveFloat

from pickwise.warehouse.documents import Frozen

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]

# A value this near its bound has no gap:
ROUNDING_SHARE = 1e-8
ROUNDING = 1e-9

Rules = TypeVar("Rules", bound="Effort")


class Effort(Frozen):
    """How long a method searches, and from which seed."""

    seed: NonNegativeInt = 1
    iterations: int | None = Field(default=None, ge=1, le=10**15)
    time_limit: PositiveFloat | None = None


class SolverRules(Effort):
    """The settings of a job that has methods in Pyomo."""

    solver: str | None = None  # None is HiGHS, or SCIP for a quadratic model


def relative_gap(value: float, bound: float) -> float:
    """How far above the optimum the value can be, as a share of the bound."""
    if value <= bound * (1 + ROUNDING_SHARE) + ROUNDING:
        return 0.0
    return value / bound - 1 if bound > 0 else math.inf


class BrokenPlan(Exception):
    """A method broke a rule that it must keep whatever the input."""


def require(holds: object, fault: str) -> None:
    """For scorers: raise `BrokenPlan` with this text unless the rule holds."""
    if not holds:
        raise BrokenPlan(fault)


def changed_rules(rules: Rules, changes: Mapping[str, object], built_in: Collection[str]) -> Rules:
    """The rules with these changes, checked. The settings `built_in` have shaped a problem."""
    if refused := [name for name in changes if name in built_in]:
        raise ValueError(f"To change {refused[0]}, build the problem again with Problem.of")
    return rules.model_validate({**rules.model_dump(), **changes})
