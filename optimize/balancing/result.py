"""What a method proposes, and what `solve` returns."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from pickwise.optimize.balancing.rules import Objective
from pickwise.optimize.balancing.score import Score
from pickwise.optimize.solving import Status
from pickwise.warehouse.arrays import Ints


class Proposal(NamedTuple):
    """A method's slot for each part, if it found a schedule, and the bound that it has proved."""

    slots: Ints | None
    range_bound: float = 0.0


@dataclass(frozen=True, eq=False)
class Result:
    """A schedule, whose tables are in `score`, and how far from optimal it can be."""

    status: Status  # for the objective in the rules, whichever the method minimises
    score: Score
    before: Score  # of picking everything at its deadline
    bounds: dict[Objective, float]  # no schedule does better
    advice: pd.DataFrame  # the changes to trucks' windows that would help most
    seconds: float  # that solving took, without the advice
    notices: tuple[str, ...]
