"""Build a floor from a layout or from a table of walkways, and place the locations on it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.floor.distances import Floor, Points
from pickwise.warehouse.floor.layout import Door, Layout
from pickwise.warehouse.table import Table, positions

MOST_JUNCTIONS = 10_000  # 800 MB of distances
HEADINGS = {"up": 1, "down": -1, "both": 0}


@dataclass
class _Network:
    """Junctions and the ways between them. A lane is a run of junctions along y that points can lie on."""

    junctions: dict[Hashable, int] = field(default_factory=dict)
    ways: dict[tuple[int, int], float] = field(default_factory=dict)
    lanes: list[tuple[Ints, Floats, int]] = field(default_factory=list)

    def junction(self, key: Hashable) -> int:
        return self.junctions.setdefault(key, len(self.junctions))

    def join(self, low: Hashable, high: Hashable, length_m: float, heading: int = 0) -> None:
        up = self.junction(low), self.junction(high)
        for way in {1: [up], -1: [up[::-1]], 0: [up, up[::-1]]}[heading]:
            self.ways[way] = min(length_m, self.ways.get(way, np.inf))

    def add_lane(self, stations: list[tuple[Hashable, float]], heading: int = 0) -> int:
        """Add junctions, each given with its y, join them in turn, and return the lane's number."""
        for (low, low_y), (high, high_y) in pairwise(stations):
            self.join(low, high, high_y - low_y, heading)
        junctions = np.array([self.junction(key) for key, _ in stations])
        self.lanes.append((junctions, np.array([y for _, y in stations], dtype=float), heading))
        return len(self.lanes) - 1

    def distances_m(self) -> Floats:
        count = len(self.junctions)
        if count > MOST_JUNCTIONS:
            remedy = "Describe each aisle as one named walkway, and place its locations by `aisle` and `y`."
            raise InputError(
                Fault(
                    f"the floor has {count:,} junctions, and the limit is {MOST_JUNCTIONS:,}",
                    remedy,
                )
            )
        starts, ends = np.array(list(self.ways), dtype=np.int32).reshape(-1, 2).T
        graph = scipy.sparse.coo_array(
            (np.array(list(self.ways.values())), (starts, ends)), (count, count)
        )
        return scipy.sparse.csgraph.dijkstra(graph.tocsr())


def floor_of_aisles(layout: Layout, locations: Table) -> Floor:
    """Aisles reach from their lowest to their highest cross aisle or location."""
    rows = locations.rows
    remedy = (
        "Add it, or give `x` and `y`, or describe the location codes under `codes` in layout.yaml."
    )
    needed = {"aisle": "aisle", "y": layout.aisles_along}  # and what the file calls it
    refuse(
        Fault("the column is missing", remedy, locations.source, column=needed[c])
        for c in needed
        if c not in rows
    )
    lane = positions(rows["aisle"], pd.Index([aisle.name for aisle in layout.aisles]))
    _refuse_unplaced(locations, lane, rows["y"].to_numpy(), "the layout", layout.aisles_along)
    network, crosses = _Network(), sorted(set(layout.cross_aisles))
    reach = (
        rows["y"]
        .groupby(lane)
        .agg(["min", "max"])
        .reindex(range(len(layout.aisles)), fill_value=crosses[0])
    )
    for aisle, (low, high) in zip(layout.aisles, reach.to_numpy(), strict=True):
        ys = sorted({min(low, crosses[0]), *crosses, max(high, crosses[-1])})
        network.add_lane([((aisle.x, y), y) for y in ys], HEADINGS[aisle.direction])
    doors = [layout.depot, *layout.drop_offs.values()]
    for left, right in pairwise(
        sorted({aisle.x for aisle in layout.aisles} | {door.x for door in doors})
    ):
        for y in crosses:
            network.join((left, y), (right, y), right - left)
    door_lanes = [_add_door(network, layout, door) for door in doors]
    return _assemble(
        network, locations, lane, rows["y"].to_numpy(), door_lanes, list(layout.drop_offs), layout
    )


def _add_door(network: _Network, layout: Layout, door: Door) -> int:
    y = layout.nearest_cross_aisle(door)
    if y == door.y:
        return network.add_lane([((door.x, y), 0.0)])
    network.join(door, (door.x, y), abs(y - door.y))
    return network.add_lane([(door, 0.0)])


def floor_of_walkways(walkways: Table, locations: Table) -> Floor:
    """A location lies `y` metres along the walkway named by its `aisle`, or else at the point of its own name."""
    ways = walkways.rows.reindex(columns=["from", "to", "length", "one_way", "aisle"])
    network = _Network()
    for start, end, length_m, one_way, _ in ways.itertuples(index=False):
        network.add_lane([(start, 0.0), (end, length_m)], int(one_way == 1))
    names = [str(name) for name in network.junctions]
    depots = [n for n, name in enumerate(names) if name.lower() == "depot"]
    if len(depots) != 1:
        remedy = "Name one point `depot`: tours start and end there."
        raise InputError(
            Fault(f"{len(depots)} points are named depot", remedy, walkways.source, column="from")
        )
    point_lanes = np.array([network.add_lane([(name, 0.0)]) for name in names])

    rows = locations.rows.reindex(columns=["location", "aisle", "y"])
    named = np.flatnonzero(ways["aisle"].notna())
    at_point = rows["aisle"].isna().to_numpy()
    own = np.append(point_lanes, -1)[positions(rows["location"], pd.Index(names))]
    lane = np.where(
        at_point, own, np.append(named, -1)[positions(rows["aisle"], ways["aisle"].iloc[named])]
    )
    y = np.where(at_point, 0.0, rows["y"])
    remedy = "Add a walkway that leads to it, or give its `aisle` and `y`."
    refuse(
        locations.faults(
            at_point & (lane < 0), "location", "{} is no point of the walkways", remedy
        )
    )
    _refuse_unplaced(locations, lane, y, "the walkways")
    beyond = (y < 0) | (y > np.array([ys[-1] for _, ys, _ in network.lanes])[lane])
    remedy = "Give `y` as metres from the walkway's `from` end."
    refuse(locations.faults(beyond, "location", "{} lies beyond the end of its walkway", remedy))
    return _assemble(
        network, locations, lane, y, [point_lanes[depots[0]], *point_lanes], names, None
    )


def _refuse_unplaced(locations: Table, lane: Ints, y: Floats, plan: str, along: str = "y") -> None:
    remedy = "Give its place along the aisle, in metres."
    faults = list(locations.faults(np.isnan(y), "location", f"{{}} has no {along}", remedy))
    if (lane < 0).any():
        blank = locations.rows["aisle"].isna()
        faults += locations.faults((lane < 0) & blank, "location", "{} has no aisle", "Fill it in.")
        remedy = f"Add the aisle to {plan}, or correct the name (01 is not 1)."
        faults += locations.faults(
            (lane < 0) & ~blank, "aisle", f"aisle {{}} is not in {plan}", remedy
        )
    refuse(faults)


def _assemble(
    network: _Network,
    locations: Table,
    lane: Ints,
    y: Floats,
    door_lanes: list[int],
    drop_offs: list[str],
    layout: Layout | None,
) -> Floor:
    stations = [
        (number, station) for number, (_, ys, _) in enumerate(network.lanes) for station in ys
    ]
    places = np.concatenate([np.column_stack([lane, y]), np.array(stations)])
    distinct, point_of = np.unique(places, axis=0, return_inverse=True)
    bounds = np.searchsorted(distinct[:, 0], np.arange(len(network.lanes) + 1))
    parts = [
        _points_on(network, n, distinct[a:b, 1], a) for n, (a, b) in enumerate(pairwise(bounds))
    ]
    placed = pd.DataFrame({"point": point_of[: len(lane)]}, pd.Index(locations.rows["location"]))
    placed["level"] = locations.rows["level"].to_numpy() if locations.has("level") else 1.0
    depot, *doors = (int(bounds[number]) for number in door_lanes)
    points = Points(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    xy = (
        np.array([(key.x, key.y) if isinstance(key, Door) else key for key in network.junctions])
        if layout
        else None
    )
    named = dict(zip(drop_offs, doors, strict=True))
    return Floor(points, network.distances_m(), placed, depot, named, layout, network.ways, xy)


def cut_off(floor: Floor, locations: Table) -> Iterator[Fault]:
    at, depot = floor.locations["point"].to_numpy(), floor.depot
    remedy = "Check the direction of its aisle, and that a cross aisle meets each end of a one-way aisle."
    unreached, stuck = np.isinf(floor.distance_m(depot, at)), np.isinf(floor.distance_m(at, depot))
    yield from locations.faults(
        unreached, "location", "{} cannot be reached from the depot", remedy
    )
    yield from locations.faults(
        stuck & ~unreached, "location", "{} has no way back to the depot", remedy
    )


def _points_on(network: _Network, lane: int, y: Floats, first_point: int) -> Points:
    junctions, stations, heading = network.lanes[lane]
    above = np.searchsorted(stations, y)
    at_junction = stations[above] == y
    below = np.where(at_junction, above, above - 1)
    gaps = np.column_stack([y - stations[below], stations[above] - y])
    wrong_way = np.array([heading == 1, heading == -1]) & ~at_junction[:, None]
    return Points(
        aisle=np.full(len(y), lane),
        y=y,
        heading=np.full(len(y), heading),
        segment=np.where(at_junction, -1, first_point + below),
        ends=np.column_stack([junctions[below], junctions[above]]),
        to_end_m=np.where(wrong_way, np.inf, gaps),
        from_end_m=np.where(wrong_way[:, ::-1], np.inf, gaps),
    )
