"""The way to each logged batch's first pick, and back from its last.

A log does not show them, so the shortest are assumed.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.features.scans import Scans
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor

MOST_DOORS_PERMUTED = 5  # more drop-offs are passed the farthest first


class Legs(NamedTuple):
    """The two ends of each batch's tour."""

    out_m: Floats
    back_m: Floats  # past the drop-offs
    further_doors: Floats  # the drop-offs after the first


def legs_of(scans: Scans) -> Legs:
    """The legs of all batches."""
    floor = scans.floor
    points = scans.lines["point"].to_numpy()
    last_points = points[scans.lasts]
    back_m = floor.distance_m(last_points, floor.depot)
    further_doors = np.zeros(len(last_points))
    for doors, batches in _batches_by_doors(scans).items():
        back_m[batches] = _past_doors_m(floor, last_points[batches], doors)
        further_doors[batches] = len(doors) - 1
    return Legs(floor.distance_m(floor.depot, points[scans.firsts]), back_m, further_doors)


def _batches_by_doors(scans: Scans) -> dict[tuple[int, ...], Ints]:
    """For each set of drop-offs, the batches that go to just those."""
    floor = scans.floor
    if "drop_off" not in scans.lines or not floor.drop_offs:
        return {}
    usable = {
        name: door
        for name, door in floor.drop_offs.items()
        if door != floor.depot and not floor.is_cut_off(np.array([door])).any()
    }
    visits = pd.DataFrame({"batch": scans.batch, "door": scans.lines["drop_off"].map(usable)})
    visits = visits.dropna().astype(int).drop_duplicates().sort_values(["batch", "door"])
    if visits.empty:
        return {}

    # A row for each batch holds its doors, and is filled up with the depot.
    batches, row = np.unique(visits["batch"], return_inverse=True)
    place = visits.groupby("batch").cumcount().to_numpy()
    doors = np.full((len(batches), place.max() + 1), floor.depot)
    doors[row, place] = visits["door"]
    table = pd.DataFrame(doors)
    alike = table.groupby(list(table.columns)).indices.values()
    return {tuple(np.setdiff1d(doors[rows[0]], floor.depot)): batches[rows] for rows in alike}


def _past_doors_m(floor: Floor, starts: Ints, doors: Sequence[int]) -> Floats:
    """The metres from each start past all these drop-offs to the depot."""
    if len(doors) <= MOST_DOORS_PERMUTED:
        ways = np.array(list(permutations(doors)))
    else:
        farthest_first = np.argsort(-floor.distance_m(np.array(doors), floor.depot))
        ways = np.array([doors])[:, farthest_first]
    ways_m = floor.distance_m(ways[:, :-1], ways[:, 1:]).sum(axis=1)
    ways_m += floor.distance_m(ways[:, -1], floor.depot)
    return np.asarray((floor.distance_m(starts[:, None], ways[:, 0]) + ways_m).min(axis=1))
