"""The settings of an assignment."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from pickwise.optimize.solving import SolverRules
from pickwise.warehouse.assortment import MOST_PEOPLE
from pickwise.warehouse.demand import Peak

Method = Literal["exact", "mccormick", "sequential", "miqcp"]


class AssignRules(Peak, SolverRules):
    # None counts the devices table's
    generalists: int | None = Field(default=None, ge=0, le=MOST_PEOPLE)
    generalist_efficiency: float = Field(default=0.9, ge=0.01, le=1)
    max_moves: NonNegativeInt | None = None

    # None is mccormick where there is a metamodel, and exact elsewhere
    method: Method | None = None
    gap: float = Field(default=0.001, ge=0, le=1)
    time_limit: PositiveFloat | None = 60.0
    passes: PositiveInt = 6  # of mccormick; the paper makes one
    fallback_gap: NonNegativeFloat | None = 0.01  # past this, mccormick gives way to exact
