"""Distances on floors of aisles and of walkways."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from pickwise.warehouse import InputError
from tests.sites import Ruler, floors, layout_of, name_of, site_of, tables_of


def between(floor, start, end):
    points = {"depot": floor.depot, **floor.drop_offs, **floor.locations["point"]}
    return floor.distance_m(points[start], points[end])


def test_a_one_way_aisle_is_left_at_its_far_end():
    layout = layout_of([0, 4], [0, 10], directions=["up", "down"])
    floor = site_of(layout, **tables_of([[(0, 2), (0, 7)]])).floor
    assert between(floor, "0@2", "0@7") == 5
    assert between(floor, "0@7", "0@2") == 3 + 4 + 10 + 4 + 2


def test_dead_ends_are_left_the_way_they_were_entered():
    floor = site_of(layout_of([0, 4], [0]), **tables_of([[(0, 9), (1, 8)]])).floor
    assert between(floor, "0@9", "1@8") == 9 + 4 + 8


@given(floors())
def test_distances_equal_those_of_a_full_graph(drawn):
    layout, stops = drawn
    floor = site_of(layout, **tables_of([stops])).floor
    ruler = Ruler(layout, stops)
    names = {stop: name_of(stop) for stop in stops}
    names |= {door: door for door in ("depot", *layout.drop_offs)}
    for start in names:
        for end in names:
            expected_m = ruler.length(start, end)
            assert between(floor, names[start], names[end]) == pytest.approx(expected_m)


def test_a_large_site_needs_a_matrix_over_its_junctions_only():
    aisle, y = np.indices((100, 1000)).reshape(2, -1)
    locations = pd.DataFrame(
        {"location": np.arange(100_000).astype(str), "aisle": aisle.astype(str), "y": y / 10 + 0.05}
    )
    floor = site_of(layout_of([3 * n for n in range(100)], [0, 50, 100]), locations=locations).floor
    assert floor.between_m.shape == (300, 300)
    assert between(floor, "0", "99999") == pytest.approx(297 + 99.9)


def test_a_location_that_cannot_be_left_is_named():
    with pytest.raises(
        InputError, match=r"locations\.csv, row 2, column location: '0@5' has no way back"
    ):
        site_of(layout_of([0], [0], directions=["up"]), **tables_of([[(0, 5)]]))


RING = pd.DataFrame(
    {
        "from": ["depot", "a", "b"],
        "to": ["a", "b", "depot"],
        "length": [3.0, 4, 5],
        "one_way": [1.0, 1, 0],
        "aisle": [None, "long", None],
    }
)


def test_walkways_keep_their_directions_and_carry_locations():
    locations = pd.DataFrame(
        {"location": ["a", "shelf"], "aisle": [None, "long"], "y": [np.nan, 1.0]}
    )
    floor = site_of(None, walkways=RING, locations=locations).floor
    assert between(floor, "depot", "shelf") == 4
    assert between(floor, "shelf", "a") == 3 + 5 + 3
    assert between(floor, "depot", "b") == 5


def test_walkways_need_a_depot():
    with pytest.raises(InputError, match="Name one point `depot`"):
        site_of(
            None,
            walkways=RING.replace("depot", "dock"),
            locations=pd.DataFrame({"location": ["a"]}),
        )
