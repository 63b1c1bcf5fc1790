"""Small sites for the tests, and distances worked out with none of the product's code."""

from dataclasses import replace
from functools import cache
from io import StringIO
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import yaml
from hypothesis import strategies as st

from pickwise.warehouse import Site
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.table import Table


def layout_of(xs, crosses, depot=(0, 0), directions=None, drop_offs=None):
    directions = directions or ["both"] * len(xs)
    return Layout(
        aisles=[
            {"name": str(n), "x": x, "direction": way}
            for n, (x, way) in enumerate(zip(xs, directions, strict=True))
        ],
        cross_aisles=crosses,
        depot={"x": depot[0], "y": depot[1]},
        drop_offs={name: {"x": x, "y": y} for name, (x, y) in (drop_offs or {}).items()},
    )


def site_of(layout, **tables):
    return Site.of(
        {
            name: Table(f"{name}.csv", rows.set_axis(range(2, len(rows) + 2)))
            for name, rows in tables.items()
        },
        layout,
    )


def site_of_sample(sample, **replaced):
    tables = {name: rows for name, rows in (sample.tables | replaced).items() if rows is not None}
    return replace(sample, tables=tables).site()


def csv(text):
    """A table from rows that are set apart by spaces."""
    names = ("sku", "device", "truck", "zone", "location", "order_id")
    return pd.read_csv(StringIO("\n".join(text.split())), dtype=dict.fromkeys(names, "str"))


def name_of(stop):
    return f"{stop[0]}@{stop[1]:g}"


def tables_of(orders, drop_offs=None, shifts=None):
    """An order is a list of stops, each an aisle's number and a y, and perhaps a quantity. A piece is 1 kg and 10 l."""
    stops = sorted({stop[:2] for order in orders for stop in order})
    lines = [
        (f"O{n}", "A", name_of(stop), (*stop, 1)[2])
        for n, order in enumerate(orders)
        for stop in order
    ]
    tables = {
        "locations": pd.DataFrame(
            [(name_of(s), str(s[0]), float(s[1])) for s in stops],
            columns=["location", "aisle", "y"],
        ),
        "articles": pd.DataFrame({"sku": ["A"], "mass_kg": 1.0, "volume_m3": 0.01}),
        "orders": pd.DataFrame(lines, columns=["order_id", "sku", "location", "quantity"]),
    }
    if drop_offs:
        tables["orders"]["drop_off"] = [
            drop_offs[n] for n, order in enumerate(orders) for _ in order
        ]
    if shifts:
        tables["pickers"] = pd.DataFrame(
            {"picker_id": list(shifts), "shift_s": np.array(list(shifts.values()), float)}
        )
    return tables


def write_folder(folder, layout, tables, **params):
    folder.mkdir(parents=True, exist_ok=True)
    if layout:
        (folder / "layout.yaml").write_text(yaml.safe_dump(layout.model_dump(mode="json")))
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    if params:
        (folder / "params.yaml").write_text(yaml.safe_dump(params))
    return folder


class Ruler:
    """Floyd and Warshall's distances over every stop, door and crossing. A place is a stop, `depot` or a drop-off."""

    def __init__(self, layout, stops):
        self.at = {stop[:2]: (layout.aisles[stop[0]].x, stop[1]) for stop in stops}
        ways, doors = [], {"depot": layout.depot, **layout.drop_offs}
        for aisle in layout.aisles:
            ys = sorted({*layout.cross_aisles, *(y for x, y in self.at.values() if x == aisle.x)})
            ways += [
                ((aisle.x, low), (aisle.x, high), high - low, aisle.direction)
                for low, high in pairwise(ys)
            ]
        for left, right in pairwise(sorted({each.x for each in [*layout.aisles, *doors.values()]})):
            ways += [((left, y), (right, y), right - left, "both") for y in layout.cross_aisles]
        for name, door in doors.items():
            y = min(layout.cross_aisles, key=lambda y, door=door: abs(y - door.y))
            self.at[name] = ("door", door.x, door.y)
            ways.append((self.at[name], (door.x, y), abs(y - door.y), "both"))
        self.number = {
            node: n
            for n, node in enumerate(dict.fromkeys(node for way in ways for node in way[:2]))
        }
        self.matrix = np.where(np.eye(len(self.number)), 0, np.inf)
        for low, high, length, direction in ways:
            if direction != "down":
                self.matrix[self.number[low], self.number[high]] = length
            if direction != "up":
                self.matrix[self.number[high], self.number[low]] = length
        for via in range(len(self.matrix)):
            self.matrix = np.minimum(self.matrix, self.matrix[:, [via]] + self.matrix[via])

    def length(self, *places):
        return sum(
            self.matrix[self.number[self.at[a]], self.number[self.at[b]]]
            for a, b in pairwise(places)
        )

    def shortest_tour(self, stops, drop_offs=()):
        @cache
        def rest(place, left):
            if not left:
                return min(
                    self.length(place, *order, "depot") for order in permutations(set(drop_offs))
                )
            return min(self.length(place, stop) + rest(stop, left - {stop}) for stop in left)

        return rest("depot", frozenset(stop[:2] for stop in stops))


@st.composite
def floors(draw, crosses=(1, 4), one_way=True, drop_offs=3, stops=(1, 8)):
    """A layout and stops on it. Stops may lie on cross aisles and, in two-way aisles, beyond the outer ones."""
    xs = np.cumsum(draw(st.lists(st.integers(2, 6), min_size=1, max_size=6))).tolist()
    ys = [10.0 * n for n in range(draw(st.integers(*crosses)))]
    ways = st.sampled_from(["both", "up", "down"] if one_way and len(ys) > 1 else ["both"])
    directions = [draw(ways) for _ in xs]
    if "both" not in directions and len(set(directions)) == 1:
        directions[0] = "both"
    door = st.tuples(st.integers(0, xs[-1] + 2), st.sampled_from([-2, *ys, ys[-1] + 3]))
    doors = {f"D{n}": draw(door) for n in range(draw(st.integers(0, drop_offs)))}
    places = draw(
        st.lists(
            st.tuples(st.integers(0, len(xs) - 1), st.integers(-3, int(ys[-1]) + 3)),
            min_size=stops[0],
            max_size=stops[1],
        )
    )
    places = [
        (aisle, y if directions[aisle] == "both" else min(max(y, 0), ys[-1])) for aisle, y in places
    ]
    return layout_of(xs, ys, draw(door), directions, doors), places


def random_orders(seed, count, aisles=5, depth=20, lines=4):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, lines + 1, count)
    return [
        [tuple(map(int, random.integers((0, 1, 1), (aisles, depth, 4)))) for _ in range(size)]
        for size in sizes
    ]
