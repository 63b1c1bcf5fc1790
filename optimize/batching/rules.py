"""The settings of a plan."""

import re
from datetime import datetime, time
from typing import Literal

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
)

from pickwise.optimize.routing.route import Policy
from pickwise.optimize.solving import SolverRules

LARGEST_CREW = 1000
CART_RULES = {"max_orders", "max_units", "max_mass_kg", "max_volume_m3", "speed_m_s", "setup_s"}
Method = Literal[
    "search", "alns", "first-fit", "savings", "vns", "fastest-first", "exact", "m", "m1", "m2"
]


class PlanRules(SolverRules):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    objective: Literal["total_time", "makespan"] = "total_time"
    max_orders: PositiveInt = 3
    max_units: PositiveFloat | None = None
    max_mass_kg: PositiveFloat | None = None
    max_volume_m3: PositiveFloat | None = None
    max_batches: PositiveInt | None = None  # for each picker
    split_orders: Literal["oversize", "freely", "never"] = "oversize"
    # None goes by the dates that stock has
    stock_rule: Literal["first_expired", "first_in", "any"] | None = None
    leave_faulty: bool = False  # an order with a faulty line, so that the rest is planned
    routing: Policy = "best"
    speed_m_s: float = Field(default=1.0, ge=0.001, le=1000)
    setup_s: NonNegativeFloat = 0.0
    pick_s_per_line: NonNegativeFloat = 0.0
    shift_s: PositiveFloat = 28_800.0  # of each picker where there is no roster
    start: datetime | None = None
    service_level: float | None = Field(default=None, ge=0.5, le=0.9999)
    # of the log of a batch's time; None is the model's
    time_spread: float | None = Field(default=None, ge=0, le=2)
    band_s: NonNegativeFloat | None = None
    follow_balance: bool = True  # in the pipeline
    now: datetime | time | None = None  # no batch starts before it
    absent: tuple[str, ...] = ()

    method: Method = "search"
    workers: int = Field(default=2, ge=1, le=64)
    alns_start: Literal["savings", "vns"] = "savings"
    alns_rebatch: bool = True
    relaxation: bool = False  # of m, m1 and m2
    # the smallest and the largest crew to try
    crew_sizes: tuple[PositiveInt, PositiveInt] | None = None
    finish_s: PositiveFloat | None = None

    @field_validator("now", mode="before")
    @classmethod
    def _no_number(cls, now: object) -> object:
        if isinstance(now, int | float):  # YAML reads 12:30 as 750
            raise ValueError('Write it in quotes, as "12:30" or "2026-04-01 12:30"')
        return now

    @field_validator("crew_sizes", mode="before")
    @classmethod
    def _from_text(cls, sizes: object) -> object:
        if not isinstance(sizes, str | int):
            return sizes
        if not (found := re.fullmatch(r"(\d+)(?:(?:-|:|\.\.)(\d+))?", str(sizes))):
            raise ValueError("Write the smallest and the largest crew, as in 2-7")
        return found[1], found[2] or found[1]

    @field_validator("crew_sizes")
    @classmethod
    def _rising(cls, sizes: tuple[int, int] | None) -> tuple[int, int] | None:
        if sizes and not sizes[0] <= sizes[1] <= LARGEST_CREW:
            raise ValueError(f"Give the smaller crew first, and at most {LARGEST_CREW}")
        return sizes
