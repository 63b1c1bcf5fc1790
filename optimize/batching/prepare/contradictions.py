"""Rules that cannot all hold, as far as that shows before any search."""

from collections.abc import Sequence

from pickwise.optimize.batching.problem.floor_rules import MIN_WORK, SHIFTS
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.errors import Fault, InputError


class Contradiction(InputError):
    """No plan can keep all of `rules`, and none of them can be spared from that list."""

    def __init__(self, rules: Sequence[str], why: str, remedy: str) -> None:
        super().__init__(Fault(f"{' and '.join(rules)} contradict each other: {why}", remedy))
        self.rules = tuple(rules)


def refuse_unreachable_minimum(problem: Problem) -> None:
    """Raise if nobody's shift is long enough to be called in for."""
    min_work_s = problem.rules.min_work_s or 0.0
    roster = problem.roster
    shifts_s = [problem.rules.shift_s] if roster.is_open else [one.available_s for one in roster]
    most_work_s = max(shifts_s) / problem.stretch
    if min_work_s > most_work_s:
        rules = (MIN_WORK.name, "plan.shift_s" if roster.is_open else SHIFTS.name)
        why = f"a picker is to work {min_work_s:,g} s, and no shift holds over {most_work_s:,.0f} s"
        raise Contradiction(rules, why, "Lower plan.min_work_s, or lengthen the shifts.")
