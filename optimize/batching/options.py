"""Which method honours which option. A method that cannot says so, and plans without it.

What a method cannot plan at all, such as a picker model in model M, it refuses itself. The manual's table has both.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import Method, PlanRules

MODELS: tuple[Method, ...] = ("m", "m1", "m2")


class Option(NamedTuple):
    name: str
    is_set: Callable[[Problem], object]
    methods: tuple[Method, ...]  # that honour it
    # the same where there is a clock, if those are fewer
    clock_methods: tuple[Method, ...] | None = None


def _changed(*settings: str) -> Callable[[Problem], bool]:
    usual = PlanRules()
    return lambda problem: any(
        getattr(problem.rules, name) != getattr(usual, name) for name in settings
    )


def _has_minimum_hours(problem: Problem) -> bool:
    return bool(problem.clock and problem.clock.roster["min_work_s"].any())


OPTIONS = (
    Option(
        "objective: makespan",
        _changed("objective"),
        ("search", "alns", "exact", *MODELS),
        ("search",),
    ),
    Option(
        "split_orders: freely", lambda problem: problem.rules.split_orders == "freely", ("search",)
    ),
    Option("service_level", _changed("service_level"), ("search",)),
    Option("band_s", _changed("band_s"), ("search",)),
    Option("min_work_s", _has_minimum_hours, ("search",)),
    Option("iterations", _changed("iterations"), ("search", "alns", *MODELS)),
    Option("alns_start", _changed("alns_start"), ("alns",)),
    Option("alns_rebatch", _changed("alns_rebatch"), ("alns",)),
    Option("solver", _changed("solver"), ("exact", *MODELS)),
    Option("relaxation", _changed("relaxation"), MODELS, ()),
)


def unhonoured(problem: Problem) -> Iterator[str]:
    """A note for each option that is set, and that the problem's method does not honour."""
    method = problem.rules.method
    for option in OPTIONS:
        methods, when = option.methods, ""
        if problem.clock is not None and option.clock_methods is not None:
            methods, when = option.clock_methods, " with due times, releases or shift times"
        if option.is_set(problem) and method not in methods:
            instead = f" Use --method {' or '.join(methods)} for that." if methods else ""
            yield f"{method} takes no account of {option.name}{when}.{instead}"
