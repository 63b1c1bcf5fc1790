"""Which orders travel together, by which route and with whom."""

from typing import TYPE_CHECKING, Any

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import PlanRules

if TYPE_CHECKING:
    from pickwise.optimize.batching.methods import solve

__all__ = ["PlanRules", "Problem", "solve"]


def __getattr__(name: str) -> Any:
    """The methods bring numba, which reading settings or scoring a plan does not need."""
    if name == "solve":
        from pickwise.optimize.batching.methods import solve

        return solve
    raise AttributeError(name)
