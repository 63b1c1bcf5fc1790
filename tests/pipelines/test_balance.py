import json

import pandas as pd
import pytest

from tests.pipelines.workspaces import summary
from tests.sites import csv, layout_of, write_folder

TRUCKS, SETS = "truck,release_slot,deadline_slot ", "truck,zone,lines "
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
def balance(command, tmp_path):
    def run(*flags, settings=None, **tables):
        read = {name: csv(text) for name, text in (TABLES | tables).items() if text}
        folder = write_folder(
            tmp_path / "site", layout_of([0], [0]), read, balance={"slots": 2} | (settings or {})
        )
        return command("balance", folder, "--out", tmp_path / "out", *flags)

    return run


@pytest.mark.parametrize("method", ["search", "ils", "mip"])
def test_the_files_of_a_balanced_day(balance, tmp_path, method):
    flags = "--method", method, "--objective", "range", "--seed", 2, "--time-limit", 20
    assert balance(*flags, settings={"lines_per_hour": 80, "slot_s": 1800})[0] == 0
    figures, load = summary(tmp_path / "out"), pd.read_csv(tmp_path / "out/zone_load.csv")
    assert [figures[key] for key in ("status", "method", "variance", "range")] == [
        "optimal",
        method,
        0,
        0,
    ]
    assert (figures["before"], figures["peak_pickers"]) == (
        {"variance": 8100, "range": 180},
        {"before": 5, "after": 3},
    )
    assert load[load["zone"] == "Y"].to_numpy().tolist() == [
        ["Y", 1, 0, 90, 0, 3],
        ["Y", 2, 180, 90, 5, 3],
    ]
    schedule = pd.read_csv(tmp_path / "out/schedule.csv", dtype=str)
    assert schedule.drop(columns="slot").to_numpy().tolist() == [
        ["01", "Y", "90"],
        ["02", "Y", "90"],
        ["02", "Z", "0"],
    ]


def test_sets_come_from_orders_and_people_from_the_model(balance, tmp_path):
    """Any batch takes 1 s from first pick to last. Y's two lines are 10 m there and back, and Z's one is 90 m."""
    model = {"format": 1, "population": {"coefficients": {"intercept": 0}, "smearing": 1}}
    (tmp_path / "model.json").write_text(json.dumps(model))
    assert (
        balance("--model", tmp_path / "model.json", settings={"split_factor": 9}, **FROM_ORDERS)[0]
        == 0
    )
    assert summary(tmp_path / "out")["lines_per_hour"]["zones"] == pytest.approx(
        {"Y": 7200 / 11, "Z": 3600 / 91}
    )
    assert pd.read_csv(tmp_path / "out/schedule.csv")["lines"].tolist() == [1, 1, 1]


def test_with_order_sets_people_come_from_the_pace_of_the_models_log(
    balance, command, data, tmp_path
):
    assert "set balance.lines_per_hour" in balance()[1]
    command("fit", data, "--out", tmp_path / "fit")
    command("clean", data, "--out", tmp_path / "fit")
    assert balance("--model", tmp_path / "fit/picker_model.json")[0] == 0
    kept = pd.read_parquet(tmp_path / "fit/batches.parquet").query("rule in ('kept', 'picker_out')")
    pace = 3600 * kept["lines"].sum() / kept["time_s"].sum()
    assert summary(tmp_path / "out")["lines_per_hour"]["zones"]["Y"] == pytest.approx(pace)


@pytest.mark.parametrize(
    ("given", "said"),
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
def test_bad_input_is_named_and_nothing_is_written(balance, tmp_path, given, said):
    status, printed = balance(**given)
    assert (status, said in printed, (tmp_path / "out").exists()) == (2, True, False), printed
