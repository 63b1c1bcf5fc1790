"""The command `balance`, on days of two slots."""

import json

import pandas as pd
import pytest

from tests.pipelines.files import cells, summary, text_table
from tests.sites import csv, layout_of, write_folder

TRUCKS = "truck,release_slot,deadline_slot "
SETS = "truck,zone,lines "
ORDERS = "order_id,sku,location,quantity,truck "
TABLES = {
    "trucks": TRUCKS + "01,1,2 02,1,2 empty,2,2",
    "order_sets": SETS + "01,Y,90 02,Y,90 02,Z,0",
}
FROM_ORDERS = {
    "order_sets": None,
    "locations": "location,aisle,y,zone near,0,5,Y far,0,45,Z spare,0,9,",
    "orders": ORDERS + "a,s,near,9,01 a,s,far,1,01 b,s,near,1,02",
}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def balance(cli, tmp_path, out):
    """Run the command on `TABLES`, with these in their place. A table of None is left out."""

    def run(*flags, settings=None, status=0, **replaced):
        tables = {name: csv(text) for name, text in (TABLES | replaced).items() if text}
        rules = {"slots": 2} | (settings or {})
        folder = write_folder(tmp_path / "site", layout_of([0], [0]), tables, balance=rules)
        return cli("balance", folder, "--out", out, *flags, status=status)

    return run


@pytest.mark.parametrize("method", ["search", "ils", "mip"])
def test_the_files_of_a_balanced_day(balance, out, method):
    flags = ("--method", method, "--objective", "range", "--seed", 2, "--time-limit", 20)
    balance(*flags, settings={"lines_per_hour": 80, "slot_s": 1800})
    figures = summary(out)
    assert figures["status"] == "optimal"
    assert figures["method"] == method
    assert figures["variance"] == 0
    assert figures["range"] == 0
    assert figures["before"] == {"variance": 8100, "range": 180}
    assert figures["peak_pickers"] == {"before": 5, "after": 3}

    load = pd.read_csv(out / "zone_load.csv")
    assert cells(load[load["zone"] == "Y"]) == [["Y", 1, 0, 90, 0, 3], ["Y", 2, 180, 90, 5, 3]]
    sets = text_table(out / "schedule.csv").drop(columns="slot")
    assert cells(sets) == [["01", "Y", "90"], ["02", "Y", "90"], ["02", "Z", "0"]]


def test_sets_come_from_orders_and_people_from_the_model(balance, tmp_path, out):
    """Any batch takes 1 s to pick. Y's two lines are 10 m there and back, and Z's one is 90 m."""
    model = {"format": 1, "population": {"coefficients": {"intercept": 0}, "smearing": 1}}
    (tmp_path / "model.json").write_text(json.dumps(model))
    balance("--model", tmp_path / "model.json", settings={"split_factor": 9}, **FROM_ORDERS)
    rates = summary(out)["lines_per_hour"]["zones"]
    assert rates == pytest.approx({"Y": 7200 / 11, "Z": 3600 / 91})
    assert pd.read_csv(out / "schedule.csv")["lines"].tolist() == [1, 1, 1]


@pytest.mark.slow
def test_with_order_sets_people_come_from_the_pace_of_the_models_log(
    balance, cli, data, tmp_path, out
):
    assert "set balance.lines_per_hour" in balance()
    cli("fit", data, "--out", tmp_path / "fit")
    cli("clean", data, "--out", tmp_path / "fit")
    balance("--model", tmp_path / "fit/picker_model.json")
    batches = pd.read_parquet(tmp_path / "fit/batches.parquet")
    ordinary = batches[batches["rule"].isin(["kept", "picker_out"])]
    pace = 3600 * ordinary["lines"].sum() / ordinary["time_s"].sum()
    assert summary(out)["lines_per_hour"]["zones"]["Y"] == pytest.approx(pace)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (
            {"trucks": TRUCKS + "01,2,1 02,1,2"},
            "row 2, column deadline_slot: truck '01' has its deadline before its",
        ),
        (
            {"trucks": TRUCKS + "01,1,2 02,0,2"},
            "trucks.csv, row 3, column release_slot: slot '0' is outside the day",
        ),
        (
            {"trucks": TRUCKS + "01,1,3 02,1,2"},
            "trucks.csv, row 2, column deadline_slot: slot '3' is outside the day",
        ),
        (
            {"order_sets": SETS + "01,Y,1 1,Y,1"},
            "order_sets.csv, row 3, column truck: unknown truck '1'",
        ),
        (
            {"order_sets": SETS + "01,Y,1 01,Y,1"},
            "row 3, column truck: '01' is listed twice for one zone",
        ),
        ({"order_sets": SETS + "01,Y,-1"}, "row 2, column lines: '-1' is not a whole number"),
        ({"order_sets": None}, "there is no order_sets table"),
        ({"trucks": None}, "there is no trucks table"),
        (
            FROM_ORDERS | {"orders": ORDERS + "a,s,near,1,01 b,s,near,1,"},
            "row 3, column order_id: a line of order 'b'",
        ),
        (
            FROM_ORDERS | {"orders": ORDERS + "a,s,near,1,03"},
            "orders.csv, row 2, column truck: unknown truck '03'",
        ),
        (
            FROM_ORDERS | {"orders": ORDERS + "a,s,spare,1,01"},
            "locations.csv, row 4, column location: 'spare' has no",
        ),
        ({"settings": {"slots": 10**6}}, "balance.slots is not valid"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(balance, out, given, fault):
    assert fault in balance(**given, status=2)
    assert not out.exists()
