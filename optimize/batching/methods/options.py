"""The settings and roster columns that only some methods honour."""

from collections.abc import Callable
from dataclasses import dataclass

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import PlanRules


@dataclass(frozen=True)
class Option:
    """Something that a user can ask of a plan."""

    name: str  # as the notes and the manual have it
    is_set: Callable[[Problem], bool]


def _setting(setting: str, name: str | None = None) -> Option:
    """The option of giving this setting any value but its default."""
    default = PlanRules.model_fields[setting].default
    return Option(name or setting, lambda problem: getattr(problem.rules, setting) != default)


MAKESPAN = _setting("objective", name="objective: makespan")
FREE_SPLIT = Option("split_orders: freely", lambda problem: problem.rules.split_orders == "freely")
SERVICE_LEVEL = _setting("service_level")
BAND = _setting("band_s")
MINIMUM_HOURS = Option("min_work_s", lambda problem: problem.roster.has_minimum_hours)
LEAVE = _setting("when_short", name="when_short: leave")
ITERATIONS = _setting("iterations")
ALNS_START = _setting("alns_start")
ALNS_REBATCH = _setting("alns_rebatch")
SOLVER = _setting("solver")
RELAXATION = _setting("relaxation")

OPTIONS = (
    MAKESPAN,
    FREE_SPLIT,
    SERVICE_LEVEL,
    BAND,
    MINIMUM_HOURS,
    LEAVE,
    ITERATIONS,
    ALNS_START,
    ALNS_REBATCH,
    SOLVER,
    RELAXATION,
)

# These are about a whole day, so a method loses them when it has to plan one wave at a time.
WHOLE_DAY_OPTIONS = (MAKESPAN, RELAXATION)
