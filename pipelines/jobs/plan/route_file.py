"""`routes.json`: the floor and each batch's way over it, which the report draws.

A tour is its points between leaving the depot and returning. As in a route's walk, `~point` is a
point that is passed without a pick.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.batching.plan import Plan
from pickwise.pipelines.jobs.plan.tables import DROP_OFF_SEPARATOR
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.drawing import FloorMap
from pickwise.warehouse.floor.svg import dots_of, path_of

ROUTES = "routes.json"
FORMAT = 1

Tours = dict[str, Ints]  # by batch id


class DrawnTour(NamedTuple):
    """A tour as SVG path data."""

    way: str
    stops: str  # in their order


class Routes(Frozen):
    """The content of the file."""

    format: Literal[1]
    floor: str  # an SVG file
    box: tuple[float, float, float, float]  # its left, top, width and height
    batches: dict[str, DrawnTour]

    @classmethod
    def of(cls, floor: Floor, tours: Tours) -> "Routes":
        """Draw the floor and these tours."""
        floor_map = FloorMap.of(floor)
        batches = {}
        for batch_id, steps in tours.items():
            is_pick = steps >= 0
            points = np.where(is_pick, steps, ~steps)
            way = floor_map.walk(np.r_[floor.depot, points, floor.depot])
            stops = floor_map.points[points[is_pick]]
            batches[batch_id] = DrawnTour(way=path_of(way), stops=dots_of(stops))
        return cls(format=1, floor=floor_map.svg(), box=floor_map.box, batches=batches)


def tours_of_plan(plan: Plan, batch_ids: pd.Series) -> Tours:
    """The tours of new batches."""
    return {
        batch_id: np.concatenate([batch.route.walk, ~batch.route.doors])
        for batch_id, batch in zip(batch_ids, plan, strict=True)
    }


def tours_of_lists(floor: Floor, batches: pd.DataFrame, lists: pd.DataFrame) -> Tours:
    """The tours of batches from an earlier plan, without the places that the floor has lost."""
    point_of_row = lists["location"].map(floor.locations["point"]).dropna().astype(int)
    stops_of_batch = point_of_row.groupby(lists["batch_id"]).unique()
    listed = batches.set_index("batch_id").reindex(stops_of_batch.index, columns=["drop_offs"])
    drop_offs_of_batch = listed["drop_offs"].astype("str").fillna("")
    tours = {}
    for batch_id, stops in stops_of_batch.items():
        names = drop_offs_of_batch[batch_id].split(DROP_OFF_SEPARATOR)
        doors = [~floor.drop_offs[name] for name in names if name in floor.drop_offs]
        tours[batch_id] = np.array([*stops, *doors])
    return tours
