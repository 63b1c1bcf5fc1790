"""How `validate` helps with a site that is not ready: it drafts floors and finds tables."""

import json

import pandas as pd
import pytest
import yaml

from tests.exports import zipped
from tests.pipelines.files import summary
from tests.pipelines.small_tables import BINS, write_site

FIRST_FIT = ("--method", "first-fit")


def settings_offered(printed):
    return printed[printed.index("input:") :].partition("\n\n")[0]


def racks(across):
    """Three aisles with a rack on each side, and a gap after the fourth bay.

    `across` is the axis that crosses them.
    """
    header = "location,x,y" if across == "x" else "location,y,x"
    bays = (1, 2, 3, 4, 9, 10, 11)
    rows = [f"{rack}/{bay},{rack},{bay}" for rack in (-1, 1, 2, 4, 5, 7) for bay in bays]
    return " / ".join([header, *rows])


def test_aisles_along_x_give_the_same_walk_as_the_floor_turned(cli, tmp_path):
    data = write_site(
        tmp_path,
        layout=None,
        locations='location,point / a,"[8, 0.5]" / b,"[2, 2.5]"',
        orders="order_id,sku,location,quantity / 1,x,a,1 / 1,x,b,1",
    )
    layout = (
        "aisles_along: x\n"
        "aisles: [{name: A, y: 0, direction: up}, {name: B, y: 3, direction: down}]\n"
        "cross_aisles: [0, 10]\n"
        "depot: {x: -1, y: 3}\n"
    )
    (data / "layout.yaml").write_text(layout)
    out = tmp_path / "out"
    cli("plan", data, "--out", out, *FIRST_FIT)
    assert summary(out)["travel_m"] == 1 + 3 + 10 + 3 + 10 + 1
    _, stops = json.loads((out / "routes.json").read_text())["batches"]["B0001"]
    assert stops == "M8 0h0M2 -3h0"

    (data / "layout.yaml").write_text(layout.replace("A, y: 0", "A, x: 0"))
    assert "aisles.0.y is missing" in cli("validate", data, "--out", out, status=2)


@pytest.mark.parametrize("across", ["x", "y"])
def test_a_floor_is_drafted_that_can_be_planned_on(cli, tmp_path, across):
    orders = "order_id,sku,location,quantity / 1,x,7/3,1"
    data = write_site(tmp_path / "data", layout=None, locations=racks(across), orders=orders)
    draft_file = tmp_path / "layout.yaml"
    draft_file.write_text("mine")
    assert "Check the draft" in cli("validate", data, "--out", tmp_path, status=2)
    draft = yaml.safe_load(draft_file.read_text())
    assert [aisle[across] for aisle in draft["aisles"]] == [0, 3, 6]
    assert draft["cross_aisles"] == [0, 6.5, 12]
    assert (tmp_path / "layout.yaml.previous").read_text() == "mine"
    assert "Depot" in (tmp_path / "floor.svg").read_text()

    cli("plan", data, "--layout", draft_file, "--out", tmp_path / "out", *FIRST_FIT)
    assert summary(tmp_path / "out")["travel_m"] == 2 * (6 + 3)


def test_columns_are_told_by_their_values_where_headers_say_nothing(cli, tmp_path):
    data = write_site(
        tmp_path,
        locations=BINS,
        articles="sku / x / y",
        dump="c1,c2,c3,c4 / N100,A5,x,1 / N100,E5,y,2 / N101,A9,x,1",
        notes="hello / world",
    )
    offered = settings_offered(cli("validate", data, "--out", tmp_path / "out", status=2))
    columns = {"order_id": "c1", "sku": "c3", "location": "c2", "quantity": "c4"}
    tables = yaml.safe_load(offered)["input"]["tables"]
    assert tables == {"orders": {"file": "dump.csv", "columns": columns}}

    (data / "params.yaml").write_text(offered)
    cli("plan", data, "--out", tmp_path / "out", *FIRST_FIT)


@pytest.mark.parametrize("kind", ["xlsx", "zip"])
def test_each_table_of_a_workbook_or_an_archive_is_found(cli, tmp_path, kind):
    data = write_site(tmp_path, locations=BINS)
    line = {"ID": "S1", "Line/Product": "nut", "Line/Demand": 2, "Line/Unit of Measure": "Units"}
    orders = pd.DataFrame([line])
    stock = pd.DataFrame([{"Item": "nut", "Bin": "A5", "On hand": 9}])
    if kind == "zip":
        members = {"orders.csv": orders.to_csv(index=False), "stock.csv": stock.to_csv(index=False)}
        (data / "wms.zip").write_bytes(zipped(members))
    else:
        with pd.ExcelWriter(data / "wms.xlsx") as book:
            orders.to_excel(book, sheet_name="Today", index=False)
            stock.to_excel(book, sheet_name="Contents", index=False)

    printed = cli("validate", data, "--out", tmp_path / "out", status=2)
    (data / "params.yaml").write_text(settings_offered(printed))
    cli("plan", data, "--out", tmp_path / "out", *FIRST_FIT)
    assert "A5,S1,nut,2," in (tmp_path / "out/pick_lists.csv").read_text()


def test_waves_are_taken_for_a_log_and_one_file_for_two_tables(cli, tmp_path):
    export = (
        "waveNumber,reference,quantityToPick,locations,operator,Coord"
        ' / 1,R1,1,A5,me,"[0, 5]" / 1,R2,1,A9,me,"[0, 9]"'
    )
    data = write_site(tmp_path, layout=None, export=export)
    printed = cli("validate", data, "--out", tmp_path / "out", status=2)
    log_columns = "picker_id from 'operator', batch_id from 'waveNumber', sku from 'reference'"
    assert f"looks like pick_log: {log_columns}" in printed
    assert "looks like locations: location from 'locations', point from 'Coord'" in printed
