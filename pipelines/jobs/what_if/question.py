"""What is asked, and the form of the answer."""

from typing import NamedTuple

import pandas as pd
from pydantic import Field, PositiveFloat

from pickwise.pipelines.output.result import Output
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.documents import Frozen

COLUMNS = ["figure", "device", "predicted", "low", "high"]
OF_A_DAY = ("orders", "lines_per_order", "cart_size", "crew", "shift_s")
OF_DEVICES = ("articles", "slot_capacity", "generalist_share", "demand")


class Changes(Frozen):
    """How the case differs from the site. What is None stays as it is there."""

    volume: float = Field(default=1.0, ge=0.01, le=100)  # on the orders, and on the demand

    orders: int | None = Field(default=None, ge=1, le=10**7)
    lines_per_order: float | None = Field(default=None, ge=1, le=10_000)
    cart_size: int | None = Field(default=None, ge=1, le=10_000)
    crew: int | None = Field(default=None, ge=1, le=100_000)
    shift_s: float | None = Field(default=None, ge=60, le=86_400)

    articles: int | None = Field(default=None, ge=1)
    slot_capacity: float | None = Field(default=None, ge=0)
    generalist_share: float | None = Field(default=None, ge=0, le=1)
    demand: PositiveFloat | None = None  # without it, demand is in step with the articles

    def among(self, names: tuple[str, ...]) -> dict[str, float]:
        """Those of these figures that are changed."""
        return self.model_dump(include=set(names), exclude_none=True)


class Answer(NamedTuple):
    """One model's rows of the `COLUMNS`, the sentence above them, and all else that it says."""

    heading: str
    table: pd.DataFrame
    output: Output

    def with_solved(self, solved: Floats, said: Output) -> "Answer":
        """The answer with each row's value from a real solve, and what is said of that."""
        return Answer(self.heading, self.table.assign(solved=solved), self.output.followed_by(said))
