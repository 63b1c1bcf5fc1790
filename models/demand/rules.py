"""The settings of a forecast: the section `forecast` of `params.yaml`."""

from pydantic import Field, NonNegativeInt, PositiveFloat

from pickwise.warehouse.documents import Frozen


class ForecastRules(Frozen):
    """How far ahead to look, and how sure to be."""

    days: int = Field(default=14, ge=1, le=366)
    coverage: float = Field(default=0.8, ge=0.5, le=0.99)  # of the intervals
    service_level: float = Field(default=0.9, ge=0.5, le=0.999)  # the chance that a crew suffices
    hours: bool = True  # whether to learn hours from solves, and so to give a crew
    shift_s: PositiveFloat | None = None  # None is the median on the roster, or `plan.shift_s`
    paths: int = Field(default=4000, ge=100, le=50_000)
    seed: NonNegativeInt = 1
