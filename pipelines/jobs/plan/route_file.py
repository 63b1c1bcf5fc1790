"""`routes.json`: the floor and each batch's way over it, which the report draws."""

from typing import Literal

import numpy as np
import pandas as pd

from pickwise.optimize.batching.plan import Plan
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.drawing import FloorMap, dots_of, path_of

ROUTES, FORMAT = "routes.json", 1


class Routes(Frozen):
    format: Literal[1]
    floor: str  # an SVG file
    box: tuple[float, float, float, float]  # its left, top, width and height
    batches: dict[str, tuple[str, str]]  # SVG path data: the way, and the stops in their order

    @classmethod
    def of(cls, floor: Floor, tours: dict[str, Ints]) -> "Routes":
        """A tour is its points between leaving the depot and returning; `~point` is passed and not picked at."""
        drawn, batches = FloorMap.of(floor), {}
        for batch_id, steps in tours.items():
            way = drawn.walk(np.r_[floor.depot, np.maximum(steps, ~steps), floor.depot])
            batches[batch_id] = path_of(way), dots_of(drawn.points[steps[steps >= 0]])
        return cls(format=1, floor=drawn.svg(), box=drawn.box, batches=batches)


def tours_of_plan(plan: Plan, batch_ids: pd.Series) -> dict[str, Ints]:
    return {
        name: np.r_[batch.route.walk, ~batch.route.doors]
        for name, batch in zip(batch_ids, plan, strict=True)
    }


def tours_of_lists(floor: Floor, batches: pd.DataFrame, lists: pd.DataFrame) -> dict[str, Ints]:
    """For batches kept from an earlier plan. A place that the floor no longer has is left out."""
    points = (
        lists["location"]
        .map(floor.locations["point"])
        .dropna()
        .astype(int)
        .groupby(lists["batch_id"])
        .unique()
    )
    named = (
        batches.set_index("batch_id")
        .reindex(points.index, columns=["drop_offs"])["drop_offs"]
        .astype("str")
        .fillna("")
    )
    return {
        name: np.array(
            [
                *stops,
                *(~floor.drop_offs[door] for door in doors.split(" > ") if door in floor.drop_offs),
            ]
        )
        for name, stops, doors in zip(points.index, points, named, strict=True)
    }
