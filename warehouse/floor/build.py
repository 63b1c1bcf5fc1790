"""Build a floor from a layout or from a table of walkways, and place the locations on it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.floor.distances import Floor, Points
from pickwise.warehouse.floor.layout import Door, Layout
from pickwise.warehouse.floor.network import BOTH_WAYS, DOWN, UP, Network
from pickwise.warehouse.table import Table, positions

HEADINGS = {"up": UP, "down": DOWN, "both": BOTH_WAYS}


def floor_of_aisles(layout: Layout, locations: Table) -> Floor:
    """Build a floor from a layout. An aisle reaches as far as its cross aisles and locations do."""
    _refuse_missing_columns(locations, layout)
    # The aisles are the first lanes, so an aisle's position is its lane's number.
    lane = positions(locations.rows["aisle"], pd.Index(layout.aisle_names))
    y = locations.rows["y"].to_numpy()
    _refuse_unplaced(locations, lane, y, plan="the layout", axis=layout.aisles_along)

    network = Network()
    _add_aisles(network, layout, locations.rows["y"].groupby(lane).agg(["min", "max"]))
    _add_cross_aisles(network, layout)
    depot_lane = _add_door(network, layout, layout.depot)
    door_lanes = {name: _add_door(network, layout, door) for name, door in layout.drop_offs.items()}
    return _assemble(
        network, locations, lane, y, depot_lane=depot_lane, door_lanes=door_lanes, layout=layout
    )


def _refuse_missing_columns(locations: Table, layout: Layout) -> None:
    remedy = (
        "Add it, or give `x` and `y`, or describe the location codes under `codes` in layout.yaml."
    )
    names_in_file = {"aisle": "aisle", "y": layout.aisles_along}
    refuse(
        Fault("the column is missing", remedy, locations.source, column=name_in_file)
        for column, name_in_file in names_in_file.items()
        if column not in locations.rows
    )


def _add_aisles(network: Network, layout: Layout, extents: pd.DataFrame) -> None:
    """`extents` has the least and the greatest y in each aisle that has locations."""
    crossings = sorted(set(layout.cross_aisles))
    extents = extents.reindex(range(len(layout.aisles)), fill_value=crossings[0])
    for aisle, (lowest, highest) in zip(layout.aisles, extents.to_numpy(), strict=True):
        ys = sorted({min(lowest, crossings[0]), *crossings, max(highest, crossings[-1])})
        network.add_lane([((aisle.x, y), y) for y in ys], HEADINGS[aisle.direction])


def _add_cross_aisles(network: Network, layout: Layout) -> None:
    crossings = sorted(set(layout.cross_aisles))
    doors = [layout.depot, *layout.drop_offs.values()]
    xs = sorted({aisle.x for aisle in layout.aisles} | {door.x for door in doors})
    for left, right in pairwise(xs):
        for y in crossings:
            network.join((left, y), (right, y), right - left)


def _add_door(network: Network, layout: Layout, door: Door) -> int:
    y = layout.nearest_cross_aisle(door)
    if y == door.y:
        return network.add_spot((door.x, y))
    network.join(door, (door.x, y), abs(y - door.y))
    return network.add_spot(door)


def floor_of_walkways(walkways: Table, locations: Table) -> Floor:
    """Build a floor from walkways, whose every point can be a drop-off.

    A location lies `y` metres along the walkway named by its `aisle`, or else at the point that has
    its own name.
    """
    # The walkways are the first lanes, so a walkway's position is its lane's number.
    network = Network()
    ways = walkways.rows.reindex(columns=["from", "to", "length", "one_way", "aisle"])
    for start, end, length_m, one_way, _ in ways.itertuples(index=False):
        network.add_lane([(start, 0.0), (end, length_m)], UP if one_way == 1 else BOTH_WAYS)
    point_names = [str(name) for name in network.junctions]
    depot = _find_depot(point_names, walkways)
    point_lanes = {name: network.add_spot(name) for name in point_names}
    aisle_lanes = {name: lane for lane, name in enumerate(ways["aisle"]) if pd.notna(name)}

    rows = locations.rows.reindex(columns=["location", "aisle", "y"])
    is_point = rows["aisle"].isna().to_numpy()
    lane = np.where(
        is_point,
        _find_lanes(rows["location"], point_lanes),
        _find_lanes(rows["aisle"], aisle_lanes),
    )
    y = np.where(is_point, 0.0, rows["y"])

    is_unknown = is_point & (lane < 0)
    remedy = "Add a walkway that leads to it, or give its `aisle` and `y`."
    refuse(locations.faults(is_unknown, "location", "{} is no point of the walkways", remedy))
    _refuse_unplaced(locations, lane, y, plan="the walkways", axis="y")
    lengths_m = np.array([each.y[-1] for each in network.lanes])
    is_beyond = (y < 0) | (y > lengths_m[lane])
    remedy = "Give `y` as metres from the walkway's `from` end."
    refuse(locations.faults(is_beyond, "location", "{} lies beyond the end of its walkway", remedy))
    return _assemble(
        network, locations, lane, y, depot_lane=point_lanes[depot], door_lanes=point_lanes
    )


def _find_depot(point_names: list[str], walkways: Table) -> str:
    depots = [name for name in point_names if name.lower() == "depot"]
    if len(depots) != 1:
        problem = f"{len(depots)} points are named depot"
        remedy = "Name one point `depot`: tours start and end there."
        raise InputError(Fault(problem, remedy, walkways.source, column="from"))
    return depots[0]


def _find_lanes(names: pd.Series, lanes: dict[str, int]) -> Ints:
    """The lane with each name, or -1."""
    return np.array([*lanes.values(), -1])[positions(names, pd.Index(list(lanes)))]


def _refuse_unplaced(locations: Table, lane: Ints, y: Floats, *, plan: str, axis: str) -> None:
    """`plan` is what lists the aisles, and `axis` is what the file calls y."""
    remedy = "Give its place along the aisle, in metres."
    faults = list(locations.faults(np.isnan(y), "location", f"{{}} has no {axis}", remedy))
    has_no_lane = lane < 0
    if has_no_lane.any():
        is_blank = has_no_lane & locations.rows["aisle"].isna()
        is_unknown = has_no_lane & ~is_blank
        faults += locations.faults(is_blank, "location", "{} has no aisle", "Fill it in.")
        remedy = f"Add the aisle to {plan}, or correct the name (01 is not 1)."
        faults += locations.faults(is_unknown, "aisle", f"aisle {{}} is not in {plan}", remedy)
    refuse(faults)


def _assemble(
    network: Network,
    locations: Table,
    lane: Ints,
    y: Floats,
    *,
    depot_lane: int,
    door_lanes: dict[str, int],
    layout: Layout | None = None,
) -> Floor:
    """Make a point of each distinct place where a location or a junction lies on a lane."""
    of_locations = np.column_stack([lane, y])
    of_junctions = [(number, at) for number, each in enumerate(network.lanes) for at in each.y]
    places = np.concatenate([of_locations, np.array(of_junctions)])
    distinct, point_by_place = np.unique(places, axis=0, return_inverse=True)
    point_lane, point_y = distinct.T
    first_points = np.searchsorted(point_lane, np.arange(len(network.lanes) + 1))
    points_by_lane = [
        network.lanes[number].points_at(point_y[first:end], first, number)
        for number, (first, end) in enumerate(pairwise(first_points))
    ]

    level = locations.rows["level"].to_numpy() if locations.has("level") else 1.0
    placed = pd.DataFrame(
        {"point": point_by_place[: len(of_locations)], "level": level},
        index=pd.Index(locations.rows["location"]),
    )
    return Floor(
        points=Points(*map(np.concatenate, zip(*points_by_lane, strict=True))),
        between_m=network.distances_m(),
        locations=placed,
        depot=int(first_points[depot_lane]),
        drop_offs={name: int(first_points[number]) for name, number in door_lanes.items()},
        layout=layout,
        ways=network.ways,
        junctions_xy=_junction_coordinates(network) if layout else None,
    )


def _junction_coordinates(network: Network) -> Floats:
    """On a layout, a junction's key is its x and y, or else a door."""
    return np.array([(key.x, key.y) if isinstance(key, Door) else key for key in network.junctions])


def unreachable_faults(floor: Floor, locations: Table) -> Iterator[Fault]:
    """The locations that cannot be reached from the depot, or that have no way back."""
    points = floor.locations["point"].to_numpy()
    no_way_there = np.isinf(floor.distance_m(floor.depot, points))
    no_way_back = np.isinf(floor.distance_m(points, floor.depot)) & ~no_way_there
    remedy = (
        "Check the direction of its aisle, "
        "and that a cross aisle meets each end of a one-way aisle."
    )
    problem = "{} cannot be reached from the depot"
    yield from locations.faults(no_way_there, "location", problem, remedy)
    yield from locations.faults(no_way_back, "location", "{} has no way back to the depot", remedy)
