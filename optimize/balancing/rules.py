"""The settings of a balanced day."""

from datetime import datetime
from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from pickwise.optimize.solving import SolverRules
from pickwise.warehouse.units import DAY_S

Objective = Literal["variance", "range"]
Method = Literal["search", "ils", "mip"]


class BalanceRules(SolverRules):
    """The day's time slots, how closely a truck's work must stay together, and how to solve."""

    slots: int = Field(default=24, ge=1, le=1440)
    # When the first slot begins.
    start: datetime | None = None
    # How long a slot lasts. None shares 24 hours among the slots.
    slot_s: PositiveFloat | None = None
    # How many slots apart a truck's sets in different zones may lie.
    max_spread: NonNegativeInt = 2
    # A set is halved if it exceeds its zone's mean lines a slot by more than this share.
    split_factor: NonNegativeFloat = 0.25
    # Of a zone's lines a slot, summed over the zones.
    objective: Objective = "variance"
    # A picker's rate, for turning lines into people.
    lines_per_hour: PositiveFloat | None = None
    # How many changes to the trucks' windows are tried.
    advice: int = Field(default=10, ge=0, le=1000)

    method: Method = "search"
    workers: int = Field(default=2, ge=1, le=64)

    @property
    def slot_length_s(self) -> float:
        """The length of a slot, whether it was set or not."""
        return self.slot_s or DAY_S / self.slots
