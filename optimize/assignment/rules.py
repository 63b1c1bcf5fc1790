"""The settings of an assignment."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from pickwise.optimize.solving import SolverRules
from pickwise.warehouse.devices.assortment import MOST_PEOPLE
from pickwise.warehouse.devices.demand import Peak

Method = Literal["exact", "mccormick", "sequential", "miqcp"]


class AssignRules(Peak, SolverRules):
    """Who can work where, how many articles may move, and how to solve."""

    # People who can work at any device. None counts those in the devices table.
    generalists: int | None = Field(default=None, ge=0, le=MOST_PEOPLE)
    # A generalist's output over a specialist's.
    generalist_efficiency: float = Field(default=0.9, ge=0.01, le=1)
    # How many articles may change their slots. None allows any number.
    max_moves: NonNegativeInt | None = None

    # None is mccormick where there is a metamodel, and exact elsewhere.
    method: Method | None = None
    # A makespan within this share of the lower bound counts as optimal.
    gap: float = Field(default=0.001, ge=0, le=1)
    time_limit: PositiveFloat | None = 60.0
    # How often mccormick may solve over tighter intervals. The paper makes one pass.
    passes: PositiveInt = 6
    # Past this gap, mccormick gives way to exact.
    fallback_gap: NonNegativeFloat | None = 0.01
