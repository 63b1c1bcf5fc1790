"""A route, as any router gives it and the scorer measures it."""

from dataclasses import dataclass
from typing import Literal

from pickwise.warehouse.arrays import Ints

Policy = Literal["best", "aisle_by_aisle", "s_shape", "return", "largest_gap"]


@dataclass(frozen=True, eq=False)
class Route:
    """From the depot along `walk`, past `doors` and back, by the shortest way between points.

    An entry of `walk` is a point to pick at. A negative entry, `~point`, is a corner that a routing
    rule makes the picker pass. Where layers must be kept, a walk may come back to a point, and
    `picks` says which line is picked when.
    """

    walk: Ints
    doors: Ints  # the points of the drop-offs, in their order
    picks: Ints | None = None  # places among the day's lines
