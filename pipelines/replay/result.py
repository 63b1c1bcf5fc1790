"""What a replay returns."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

# What a saving is split into, for each measure.
CAUSES = {
    "hours": ("routing", "batching", "faster_people", "matching"),
    "distance": ("routing", "batching"),
}


class NothingToReplay(Exception):
    """The log is sound, and has no day to replay. The text says why, and what would help."""


class Saving(NamedTuple):
    """A share of the logged work, with its 95 % interval. A single day gives no interval."""

    share: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """What plans would have saved on past days.

    Attributes:
        measure: What is saved. A log with no times allows only distance.
        days: A row for each day, as in `replay.csv`.
        savings: The `total` saving, and its part for each cause. In hours there are also `people`,
            which is `faster_people` and `matching` together, and any of the paper's variants.
        paces: How the work would move between slow and fast pickers. None in distance.
        judge_bias: The share by which the judging model puts the logged work above the time that
            it really took. None in distance.
    """

    measure: Literal["hours", "distance"]
    days: pd.DataFrame
    savings: dict[str, Saving]
    notices: tuple[str, ...]
    paces: pd.DataFrame | None = None
    judge_bias: float | None = None
