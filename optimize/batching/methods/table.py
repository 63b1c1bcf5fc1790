"""The table of methods: how each one plans, which options it honours, and what it refuses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.exact.subsets import is_within_reach, least_makespan
from pickwise.optimize.batching.methods import options
from pickwise.optimize.batching.methods.options import OPTIONS, WHOLE_DAY_OPTIONS, Option
from pickwise.optimize.batching.methods.search import search
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.floor_rules import binding
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.published.matusiak.variants import plan_by_variant
from pickwise.optimize.batching.published.pretolani.support import (
    unsupported_by_m,
    unsupported_by_m1_and_m2,
)
from pickwise.optimize.batching.rules import MethodName
from pickwise.optimize.budget import Budget
from pickwise.warehouse.errors import Fault

Planner = Callable[[Problem, Budget], Proposal]


def _supports_all(problem: Problem) -> None:
    return None


@dataclass(frozen=True)
class Method:
    """One way to plan.

    Attributes:
        plan: Plans a day that has no clock.
        plan_by_the_clock: Plans a day that has one, and keeps the floor's rules. With None, `plan`
            gets one wave at a time, and a day with such rules is refused.
        honours: The options that it obeys. Any other is ignored, with a note.
        unsupported: Gives the reason why the method cannot plan a problem at all, or None. A wave
            that turns out too large for it is refused by the method itself.
        has_kernels: Whether it has compiled code, beyond that of the baseline.
    """

    plan: Planner
    plan_by_the_clock: Planner | None = None
    honours: tuple[Option, ...] = ()
    unsupported: Callable[[Problem], Fault | None] = _supports_all
    has_kernels: bool = True

    def heeds(self, option: Option, *, by_the_clock: bool) -> bool:
        """Whether the option has its effect, on a day with or without a clock."""
        goes_wave_by_wave = by_the_clock and self.plan_by_the_clock is None
        return option in self.honours and not (goes_wave_by_wave and option in WHOLE_DAY_OPTIONS)


def _first_fit(problem: Problem, budget: Budget) -> Proposal:
    return Proposal(todays_plan(problem))


def _exact(problem: Problem, budget: Budget) -> Proposal:
    if problem.rules.objective == "makespan" and is_within_reach(problem):
        return least_makespan(problem, budget)
    # Pyomo takes a second to import.
    from pickwise.optimize.batching.published.matusiak.model import plan_by_set_partitioning

    return plan_by_set_partitioning(problem, budget)


def _pretolani(problem: Problem, budget: Budget) -> Proposal:
    # Pyomo takes a second to import.
    from pickwise.optimize.batching.published.pretolani.solve import plan_by_model

    return plan_by_model(problem, budget)


def _pretolani_method(unsupported: Callable[[Problem], Fault | None]) -> Method:
    honours = (options.MAKESPAN, options.ITERATIONS, options.SOLVER, options.RELAXATION)
    return Method(_pretolani, honours=honours, unsupported=unsupported, has_kernels=False)


METHODS: dict[MethodName, Method] = {
    "search": Method(
        search,
        search,
        honours=(
            options.MAKESPAN,
            options.FREE_SPLIT,
            options.SERVICE_LEVEL,
            options.BAND,
            options.MINIMUM_HOURS,
            options.LEAVE,
            options.ITERATIONS,
        ),
    ),
    "alns": Method(
        plan_by_variant,
        honours=(options.MAKESPAN, options.ITERATIONS, options.ALNS_START, options.ALNS_REBATCH),
    ),
    "first-fit": Method(_first_fit, _first_fit, honours=(options.LEAVE,), has_kernels=False),
    "savings": Method(plan_by_variant),
    "vns": Method(plan_by_variant),
    "fastest-first": Method(plan_by_variant),
    "exact": Method(_exact, honours=(options.MAKESPAN, options.SOLVER)),
    "m": _pretolani_method(unsupported_by_m),
    "m1": _pretolani_method(unsupported_by_m1_and_m2),
    "m2": _pretolani_method(unsupported_by_m1_and_m2),
}


def refusal_of_floor_rules(problem: Problem) -> Iterator[Fault]:
    """A fault if the problem has any of the floor's rules, and its method knows none."""
    name = problem.rules.method
    if METHODS[name].plan_by_the_clock is None and (rules := binding(problem)):
        able = [other for other, method in METHODS.items() if method.plan_by_the_clock]
        names = ", ".join(rule.name for rule in rules)
        remedy = f"Use --method {' or '.join(able)}."
        yield Fault(f"{name} cannot honour these rules of the floor: {names}", remedy)


def notes_on_ignored_options(problem: Problem) -> Iterator[str]:
    """A note for each option that is set, and that the problem's method does not heed."""
    name = problem.rules.method
    by_the_clock = problem.clock is not None
    for option in OPTIONS:
        heeding = [
            other
            for other, method in METHODS.items()
            if method.heeds(option, by_the_clock=by_the_clock)
        ]
        if name in heeding or not option.is_set(problem):
            continue
        note = f"{name} takes no account of {option.name}"
        if by_the_clock and option in WHOLE_DAY_OPTIONS:
            note += " with due times, releases or shift times"
        remedy = f" Use --method {' or '.join(heeding)} for that." if heeding else ""
        yield f"{note}.{remedy}"
