"""What the settings and results of all solvers have in common."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveFloat

from pickwise.warehouse.documents import Frozen

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


class Effort(Frozen):
    seed: NonNegativeInt = 1
    iterations: int | None = Field(default=None, ge=1, le=10**15)
    time_limit: PositiveFloat | None = None


class SolverRules(Effort):
    solver: str | None = None  # for Pyomo models; None is HiGHS, or SCIP for a quadratic one


def relative_gap(value: float, bound: float) -> float:
    """How far above the optimum the value can be, as a share of the bound."""
    if value <= bound * (1 + 1e-8) + 1e-9:
        return 0.0
    return value / bound - 1 if bound > 0 else float("inf")


class BrokenPlan(Exception):
    """A method broke a rule that it must keep whatever the input."""


def require(holds: object, fault: str) -> None:
    """For scorers."""
    if not holds:
        raise BrokenPlan(fault)
