"""How the search compares the solutions that it meets."""

import math
from typing import NamedTuple

OBJECTIVE_DECIMALS = 6  # solutions that agree so far are equally good, and total time decides


class Violations(NamedTuple):
    """By how much a solution breaks each rule, the gravest rule first."""

    overrun_s: (
        float  # past shifts, and past the limits on batches and on lifting, or below a call-in
    )
    left_out: int = 0  # a bit for each order that is not planned, the most urgent one's highest
    late_s: float = 0.0
    risk_s: float = 0.0  # inside the buffers before due times
    uneven_s: float = 0.0


class Rank(NamedTuple):
    """Lower is better, compared field by field."""

    violations: Violations
    objective_s: float
    total_s: float

    def reaches(self, bound_s: float) -> bool:
        """Whether no rule is broken, and the objective is down to its lower bound."""
        return not any(self.violations) and self.objective_s <= bound_s + 10**-OBJECTIVE_DECIMALS


def rank_of(violations: Violations, objective_s: float, total_s: float) -> Rank:
    """A rank in which rounding errors in the objective do not count."""
    return Rank(violations, round(float(objective_s), OBJECTIVE_DECIMALS), float(total_s))


WORST_RANK = Rank(Violations(math.inf), math.inf, math.inf)
