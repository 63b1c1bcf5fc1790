"""The settings of a plan."""

from datetime import datetime
from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from pickwise.optimize.routing.route import Policy
from pickwise.warehouse.documents import Frozen

Method = Literal["search", "alns", "first-fit", "savings", "vns", "fastest-first", "exact"]


class PlanRules(Frozen):
    objective: Literal["total_time", "makespan"] = "total_time"
    max_orders: PositiveInt = 3
    max_units: PositiveFloat | None = None
    max_mass_kg: PositiveFloat | None = None
    max_volume_m3: PositiveFloat | None = None
    routing: Policy = "best"
    speed_m_s: float = Field(default=1.0, ge=0.001, le=1000)
    setup_s: NonNegativeFloat = 0.0
    pick_s_per_line: NonNegativeFloat = 0.0
    shift_s: PositiveFloat = 28_800.0  # of each picker where there is no roster
    start: datetime | None = None

    method: Method = "search"
    seed: NonNegativeInt = 1
    iterations: int | None = Field(default=None, ge=1, le=10**15)
    time_limit: PositiveFloat | None = None
    workers: int = Field(default=2, ge=1, le=64)
    alns_start: Literal["savings", "vns"] = "savings"
    alns_rebatch: bool = True
