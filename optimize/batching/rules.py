"""The settings of a plan: the section `plan` of `params.yaml`."""

import re
from datetime import datetime, time
from typing import Any, Literal

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from pickwise.optimize.routing.route import Policy
from pickwise.optimize.solving import SolverRules

LARGEST_CREW = 1000
CREW_RANGE = re.compile(r"(?P<smallest>\d+)(?:(?:-|:|\.\.)(?P<largest>\d+))?")

# The settings that describe a cart and how it moves, which `balance` and `replay` use too.
CART_RULES = {"max_orders", "max_units", "max_mass_kg", "max_volume_m3", "speed_m_s", "setup_s"}

MethodName = Literal[
    "search", "alns", "first-fit", "savings", "vns", "fastest-first", "exact", "m", "m1", "m2"
]


class PlanRules(SolverRules):
    """What a plan minimises, the limits that it keeps, and the method that makes it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    objective: Literal["total_time", "makespan"] = "total_time"

    # Carts and orders
    max_orders: PositiveInt = 3  # with a table of carts, it counts only if it is given
    max_units: PositiveFloat | None = None
    max_mass_kg: PositiveFloat | None = None
    max_volume_m3: PositiveFloat | None = None
    max_batches: PositiveInt | None = None  # for each picker
    split_orders: Literal["oversize", "freely", "never"] = "oversize"
    stock_rule: Literal["first_expired", "first_in", "any"] | None = None  # None: by stock's dates
    leave_faulty: bool = False  # leave out an order with a faulty line, and plan the rest

    # The floor's rules
    keep_apart: tuple[str, ...] = ()  # headers of `orders`
    keep_together: str | None = None
    min_work_s: NonNegativeFloat | None = None  # for a picker who gets any work
    when_short: Literal["refuse", "leave"] = "refuse"

    # Routes and times
    routing: Policy = "best"
    speed_m_s: float = Field(default=1.0, ge=0.001, le=1000)
    setup_s: NonNegativeFloat = 0.0  # for each batch; with 0, a step model uses what it learned
    idle_share: float | None = Field(default=None, ge=0, le=0.9)  # None: as a step model learned
    pick_s_per_line: NonNegativeFloat = 0.0  # where there is no picker model
    shift_s: PositiveFloat = 28_800.0  # of each picker, where there is no table of pickers
    cost_per_hour: PositiveFloat | None = None  # of a picker, in the site's own currency

    # The clock
    start: datetime | None = None
    service_level: float | None = Field(default=None, ge=0.5, le=0.9999)
    time_spread: float | None = Field(default=None, ge=0, le=2)  # of the log of a batch's time
    band_s: NonNegativeFloat | None = None  # the most by which two pickers' hours may differ
    follow_balance: bool = True  # in the pipeline
    now: datetime | time | None = None  # no batch starts before it
    absent: tuple[str, ...] = ()

    # The method
    method: MethodName = "search"
    workers: int = Field(default=2, ge=1, le=64)
    alns_start: Literal["savings", "vns"] = "savings"
    alns_rebatch: bool = True
    relaxation: bool = False  # also solve the linear relaxation of m, m1 or m2
    crew_sizes: tuple[PositiveInt, PositiveInt] | None = None  # the smallest and largest to try
    finish_s: PositiveFloat | None = None  # also find the smallest crew that ends by then

    @property
    def limits_orders(self) -> bool:
        """Whether `max_orders` was given, and so holds for a table of carts too."""
        return "max_orders" in self.model_fields_set

    @model_validator(mode="before")
    @classmethod
    def _take_null_as_not_given(cls, settings: Any) -> Any:
        if isinstance(settings, dict) and settings.get("max_orders") is None:
            return {name: value for name, value in settings.items() if name != "max_orders"}
        return settings

    @field_validator("keep_apart", mode="before")
    @classmethod
    def _read_one_header(cls, headers: object) -> object:
        if headers is None:
            return ()
        return (headers,) if isinstance(headers, str) else headers

    @field_validator("keep_together", mode="before")
    @classmethod
    def _refuse_several_headers(cls, header: object) -> object:
        if not isinstance(header, list | tuple):
            return header
        if len(header) > 1:
            raise ValueError("Name one header")
        return header[0] if header else None

    @field_validator("now", mode="before")
    @classmethod
    def _refuse_number(cls, now: object) -> object:
        if isinstance(now, int | float):  # YAML reads 12:30 as 750
            raise ValueError('Write it in quotes, as "12:30" or "2026-04-01 12:30"')
        return now

    @field_validator("crew_sizes", mode="before")
    @classmethod
    def _read_range(cls, sizes: object) -> object:
        if not isinstance(sizes, str | int):
            return sizes
        match = CREW_RANGE.fullmatch(str(sizes))
        if not match:
            raise ValueError("Write the smallest and the largest crew, as in 2-7")
        return match["smallest"], match["largest"] or match["smallest"]

    @field_validator("crew_sizes")
    @classmethod
    def _require_rising(cls, sizes: tuple[int, int] | None) -> tuple[int, int] | None:
        if sizes:
            smallest, largest = sizes
            if not smallest <= largest <= LARGEST_CREW:
                raise ValueError(f"Give the smaller crew first, and at most {LARGEST_CREW}")
        return sizes
