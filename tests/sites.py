"""Small sites for the tests, and distances worked out with none of the product's code.

A stop is a tuple of an aisle's number, a y, and perhaps a quantity. An order is a list of stops.
"""

from dataclasses import replace
from functools import cache
from io import StringIO
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml
from hypothesis import strategies as st

from pickwise.warehouse import Site
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.table import Table


def layout_of(xs, crosses, depot=(0, 0), directions=None, drop_offs=None):
    """A layout with an aisle at each x. The aisles are named 0, 1, 2 and so on."""
    directions = directions or ["both"] * len(xs)
    aisles = [
        {"name": str(number), "x": x, "direction": direction}
        for number, (x, direction) in enumerate(zip(xs, directions, strict=True))
    ]
    return Layout(
        aisles=aisles,
        cross_aisles=crosses,
        depot={"x": depot[0], "y": depot[1]},
        drop_offs={name: {"x": x, "y": y} for name, (x, y) in (drop_offs or {}).items()},
    )


def site_of(layout, **tables):
    """A site with these rows, numbered as if they were read from CSV."""
    numbered = {
        name: Table(f"{name}.csv", rows.set_axis(range(2, len(rows) + 2)))
        for name, rows in tables.items()
    }
    return Site.of(numbered, layout)


def site_of_sample(sample, **replaced):
    """A simulated site with some tables replaced. None removes one."""
    tables = {name: rows for name, rows in (sample.tables | replaced).items() if rows is not None}
    return replace(sample, tables=tables).site()


def csv(text):
    """A table from rows that are set apart by spaces."""
    identifiers = ("sku", "device", "truck", "zone", "location", "order_id", "aisle")
    return pd.read_csv(StringIO("\n".join(text.split())), dtype=dict.fromkeys(identifiers, "str"))


def name_of(stop):
    """The name of a stop's location."""
    aisle, y = stop[:2]
    return f"{aisle}@{y:g}"


def tables_of(orders, drop_offs=None, shifts=None):
    """The tables for these orders. There is one article, whose piece is 1 kg and 10 l."""
    places = sorted({stop[:2] for order in orders for stop in order})
    locations = [(name_of((aisle, y)), str(aisle), float(y)) for aisle, y in places]
    lines = []
    for number, order in enumerate(orders):
        for stop in order:
            quantity = stop[2] if len(stop) > 2 else 1
            lines.append((f"O{number}", "A", name_of(stop), quantity))
    tables = {
        "locations": pd.DataFrame(locations, columns=["location", "aisle", "y"]),
        "articles": pd.DataFrame({"sku": ["A"], "mass_kg": 1.0, "volume_m3": 0.01}),
        "orders": pd.DataFrame(lines, columns=["order_id", "sku", "location", "quantity"]),
    }
    if drop_offs:
        by_line = [drop_offs[number] for number, order in enumerate(orders) for _ in order]
        tables["orders"]["drop_off"] = by_line
    if shifts:
        shift_s = np.array(list(shifts.values()), float)
        tables["pickers"] = pd.DataFrame({"picker_id": list(shifts), "shift_s": shift_s})
    return tables


def write_folder(folder, layout, tables, **params):
    """Write a site as a data folder, with `params.yaml` if there are any settings."""
    folder.mkdir(parents=True, exist_ok=True)
    if layout:
        (folder / "layout.yaml").write_text(yaml.safe_dump(layout.model_dump(mode="json")))
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    if params:
        (folder / "params.yaml").write_text(yaml.safe_dump(params))
    return folder


class _Way(NamedTuple):
    low: tuple
    high: tuple
    length: float
    direction: str = "both"


class Ruler:
    """Floyd and Warshall's distances over every stop, door and crossing.

    A place is a stop, `depot`, or the name of a drop-off.
    """

    def __init__(self, layout, stops):
        # The node of the graph at each place.
        self.at = {stop[:2]: (layout.aisles[stop[0]].x, stop[1]) for stop in stops}
        doors = {"depot": layout.depot, **layout.drop_offs}
        ways = []
        for aisle in layout.aisles:
            ys = sorted({*layout.cross_aisles, *(y for x, y in self.at.values() if x == aisle.x)})
            for low, high in pairwise(ys):
                ways.append(_Way((aisle.x, low), (aisle.x, high), high - low, aisle.direction))
        for left, right in pairwise(sorted({each.x for each in [*layout.aisles, *doors.values()]})):
            ways += [_Way((left, y), (right, y), right - left) for y in layout.cross_aisles]
        for name, door in doors.items():
            y = min(layout.cross_aisles, key=lambda y, door=door: abs(y - door.y))
            self.at[name] = ("door", door.x, door.y)
            ways.append(_Way(self.at[name], (door.x, y), abs(y - door.y)))

        nodes = dict.fromkeys(node for way in ways for node in (way.low, way.high))
        self.number = {node: number for number, node in enumerate(nodes)}
        self.matrix = np.where(np.eye(len(nodes)), 0, np.inf)
        for way in ways:
            if way.direction != "down":
                self.matrix[self.number[way.low], self.number[way.high]] = way.length
            if way.direction != "up":
                self.matrix[self.number[way.high], self.number[way.low]] = way.length
        for via in range(len(nodes)):
            self.matrix = np.minimum(self.matrix, self.matrix[:, [via]] + self.matrix[via])

    def length(self, *places):
        """The length of a shortest walk along these places, in this order."""
        nodes = [self.number[self.at[place]] for place in places]
        return sum(self.matrix[start, end] for start, end in pairwise(nodes))

    def shortest_tour(self, stops, drop_offs=()):
        """The length of the best tour from the depot by all stops, then all drop-offs, and back."""

        @cache
        def rest(place, left):
            if left:
                return min(self.length(place, stop) + rest(stop, left - {stop}) for stop in left)
            orders = permutations(set(drop_offs))
            return min(self.length(place, *order, "depot") for order in orders)

        return rest("depot", frozenset(stop[:2] for stop in stops))


@st.composite
def floors(draw, crosses=(1, 4), one_way=True, drop_offs=3, stops=(1, 8)):
    """A layout and stops on it. `crosses` and `stops` give the fewest and the most of each.

    Stops may lie on cross aisles and, in two-way aisles, beyond the outer ones.
    """
    xs = np.cumsum(draw(st.lists(st.integers(2, 6), min_size=1, max_size=6))).tolist()
    ys = [10.0 * number for number in range(draw(st.integers(*crosses)))]
    direction = st.sampled_from(["both", "up", "down"] if one_way and len(ys) > 1 else ["both"])
    directions = [draw(direction) for _ in xs]
    if len(set(directions)) == 1:
        directions[0] = "both"  # so that there is a way back
    door = st.tuples(st.integers(0, xs[-1] + 2), st.sampled_from([-2, *ys, ys[-1] + 3]))
    doors = {f"D{number}": draw(door) for number in range(draw(st.integers(0, drop_offs)))}

    stop = st.tuples(st.integers(0, len(xs) - 1), st.integers(-3, int(ys[-1]) + 3))
    places = []
    for aisle, y in draw(st.lists(stop, min_size=stops[0], max_size=stops[1])):
        if directions[aisle] != "both":
            y = min(max(y, 0), ys[-1])
        places.append((aisle, y))
    return layout_of(xs, ys, draw(door), directions, doors), places


def random_orders(seed, count, aisles=5, depth=20, lines=4):
    """So many orders, each of up to `lines` stops with one to three pieces."""
    random = np.random.default_rng(seed)

    def draw_stop():
        return tuple(random.integers(low=(0, 1, 1), high=(aisles, depth, 4)).tolist())

    sizes = random.integers(1, lines + 1, count)
    return [[draw_stop() for _ in range(size)] for size in sizes]
