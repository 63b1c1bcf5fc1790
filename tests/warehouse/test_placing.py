"""Where each location lies: by its code, by its coordinates, and in the picture."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

from pickwise.warehouse import InputError, read_site
from pickwise.warehouse.floor.drawing import FloorMap
from tests.sites import Ruler, floors, name_of, site_of, tables_of

REGULAR = "regular: {aisle_pitch_m: 3, aisle_length_m: 40}\n"


def site_with(folder, layout, **files):
    (folder / "layout.yaml").write_text(layout)
    for name, rows in files.items():
        (folder / f"{name}.csv").write_text("\n".join(rows.split()))
    return read_site(folder)


@pytest.mark.parametrize(
    ("codes", "code", "aisle", "y", "level"),
    [
        ('pattern: "{aisle}-{level}-{bay}"', "02-1-020", "02", 29.25, 1),
        ('pattern: "{aisle}.{bay}.{level}.{skip}"', "021.07.08.01", "021", 9.75, 8),
        ('pattern: "{aisle}{bay}{level}"', "A1A", "A", 0.75, 1),
        (
            'pattern: "{aisle:2}{bay:2}{level}", first_level: 0, bays_abreast: 2, gaps_m: {2: 3}',
            "07041",
            "07",
            5.25,
            2,
        ),
    ],
)
def test_a_code_gives_aisle_y_and_level(tmp_path, codes, code, aisle, y, level):
    site = site_with(
        tmp_path, f"{REGULAR}codes: {{{codes}, bay_length_m: 1.5}}", locations=f"location {code}"
    )
    location = site.tables["locations"].rows.loc[2]
    assert location["aisle"] == aisle
    assert location["y"] == y
    assert location["level"] == level


def test_digits_that_touch_are_not_split_by_guessing(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column location: '0704' does not fit.*widths"):
        site_with(
            tmp_path,
            REGULAR + 'codes: {pattern: "{aisle}{bay}", bay_length_m: 1}',
            locations="location 0704",
        )


def test_aisle_numbers_are_not_distances(tmp_path):
    layout = "regular: {aisle_pitch_m: 3, aisle_length_m: 40, blocks: 2, one_way: true}"
    site = site_with(tmp_path, layout, locations="location,aisle,y a,10,1 b,9,1 c,250,1")
    aisles = site.layout.aisles
    assert [aisle.name for aisle in aisles] == ["9", "10", "250"]
    assert [aisle.x for aisle in aisles] == [0, 3, 6]
    assert [aisle.direction for aisle in aisles] == ["up", "down", "up"]
    assert site.layout.cross_aisles == (0, 20, 40)


def test_coordinates_in_feet_find_their_aisles(tmp_path):
    site = site_with(tmp_path, REGULAR, locations="location,x_ft,y_ft a,-2,10 b,22,100")
    rows = site.tables["locations"].rows
    assert rows[["aisle", "y"]].to_numpy().tolist() == [["1", 3.048], ["3", 30.48]]
    with pytest.raises(InputError, match="'a' is as near to two aisles"):
        site_with(tmp_path, REGULAR, locations="location,x,y a,1.5,10 b,3,1")


def test_with_codes_and_named_aisles_no_locations_table_is_needed(tmp_path):
    codes = 'codes: {pattern: "{aisle}-{bay}", bay_length_m: 2}'
    with_aisles = REGULAR.replace("}", ", aisles: [A, B, C]}")
    orders = "order_id,sku,location,quantity 1,s,C-3,1"
    floor = site_with(tmp_path, with_aisles + codes, orders=orders).floor
    assert floor.distance_m(floor.depot, floor.locations["point"]["C-3"]) == 6 + 5
    with pytest.raises(InputError, match="do not show which aisles there are"):
        site_with(tmp_path, REGULAR + codes)


@given(floors())
def test_a_drawn_walk_is_shortest_and_keeps_to_aisles_and_their_directions(drawn):
    layout, stops = drawn
    floor = site_of(layout, **tables_of([stops])).floor
    stop_points = floor.locations["point"][[name_of(stop) for stop in stops]]
    points = np.array([floor.depot, *stop_points, floor.depot])
    path = FloorMap.of(floor).walk(points) * [1, -1]
    shortest_m = Ruler(layout, stops).length("depot", *stops, "depot")
    assert np.abs(np.diff(path, axis=0)).sum() == pytest.approx(shortest_m)
    ways = {aisle.x: aisle.direction for aisle in layout.aisles}
    for (x, y), (next_x, next_y) in pairwise(path.round(9)):
        if x != next_x:
            assert y == next_y
            assert y in layout.cross_aisles
        elif x != layout.depot.x:
            assert ways[x] in ("both", "up" if next_y > y else "down")
