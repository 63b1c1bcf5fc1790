"""The settings of a balanced day."""

from datetime import datetime
from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from pickwise.optimize.solving import SolverRules
from pickwise.warehouse.units import DAY_S


class BalanceRules(SolverRules):
    slots: int = Field(default=24, ge=1, le=1440)
    start: datetime | None = None  # of the first slot
    slot_s: PositiveFloat | None = None  # None shares 24 hours among the slots
    max_spread: NonNegativeInt = 2
    split_factor: NonNegativeFloat = 0.25
    objective: Literal["variance", "range"] = "variance"
    lines_per_hour: PositiveFloat | None = None
    advice: int = Field(default=10, ge=0, le=1000)

    method: Literal["search", "ils", "mip"] = "search"
    workers: int = Field(default=2, ge=1, le=64)

    @property
    def slot_length_s(self) -> float:
        return self.slot_s or DAY_S / self.slots
