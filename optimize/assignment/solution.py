"""What a method answers: a placement of the articles, a staffing, or why there is neither."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pickwise.warehouse.arrays import Floats, Ints

Figures = dict[str, float | None]  # a method's own figures for the summary, by name


class Placement(NamedTuple):
    """Where the articles are picked, with a row for each article and a column for each device."""

    pieces: Floats
    slots: Ints

    @classmethod
    def empty(cls, articles: int, devices: int) -> "Placement":
        """A placement with no pieces and no slots."""
        return cls(np.zeros((articles, devices)), np.zeros((articles, devices), np.int64))

    def copy(self) -> "Placement":
        """A placement that can be changed without changing this one."""
        return Placement(self.pieces.copy(), self.slots.copy())


class Staffing(NamedTuple):
    """The people at each device, as means over the makespan."""

    specialists: Floats
    generalists: Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's placement, if it found one, and the bound on the makespan that it has proved."""

    placement: Placement | None
    lower_bound: float | None = None
    staffing: Staffing | None = None  # None leaves it to `best_staffing`
    notices: tuple[str, ...] = ()
    figures: Figures = field(default_factory=dict)


class Infeasible(Exception):
    """No placement exists. The message says why, and what would mend that."""
