"""Days as they really come, through the commands."""

import pandas as pd
import pytest
import yaml

from tests.exports import zipped
from tests.optimize.days import BLOCK
from tests.pipelines.workspaces import summary
from tests.sites import layout_of, write_folder

BINS = "location,aisle,y,zone / A5,0,5,west / A9,0,9,west / E5,4,5,east / E9,4,9,east"


def folder(path, layout=BLOCK, settings=None, **tables):
    """Each table's rows are set apart by ` / `."""
    write_folder(path, layout, {}, **(settings or {}))
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text.replace(" / ", "\n"))
    return path


@pytest.fixture
def plan(command, tmp_path):
    """Plan these tables, and give what was said, the pick lists and what is unplanned."""

    def run(*flags, rules=None, out="out", **tables):
        data = folder(
            tmp_path / "data",
            settings={"plan": {"iterations": 2000, **(rules or {})}},
            locations=BINS,
            **tables,
        )
        status, said = command("plan", data, "--out", tmp_path / out, *flags)
        assert status == 0, said
        names = ("pick_lists.csv", "unplanned.csv")
        return said, *(
            pd.read_csv(tmp_path / out / name, dtype=str, keep_default_na=False) for name in names
        )

    return run


def rows(table, *columns):
    return sorted(map(" ".join, table[list(columns)].to_numpy()))


def test_own_columns_come_back_as_typed_on_every_part_of_a_line(plan, tmp_path):
    said, lists, unplanned = plan(
        orders="order_id,Line,sku,quantity,UOM,Tote,Note,Note / 1,0010,x,4,CTN,blue,=1+1,1.50",
        stock="sku,location,quantity,lot / x,A5,24,L1 / x,E5,12,L2",
        packs="sku,unit,pieces / x,CTN,12",
        rules={"max_units": 24},
    )
    own = ["Line", "Tote (orders)", "Note", "Note (2)"]
    assert rows(lists, "location", "quantity", "unit", "lot", "tote") == [
        "A5 2 CTN L1 1",
        "E5 1 CTN L2 1",
    ]
    assert rows(lists, "part") == ["part 1 of 2", "part 2 of 2"]
    assert rows(lists, *own) + rows(unplanned, *own) == ["0010 blue =1+1 1.50"] * 3
    assert rows(unplanned, "order_id", "sku", "quantity", "reason") == ["1 x 1 short of stock"]
    assert "NOT PLANNED: 1 line" in said
    assert summary(tmp_path / "out")["unplanned_lines"] == 1


def test_an_article_with_no_weight_gets_the_median_and_is_named(plan, tmp_path):
    said, *_ = plan(
        orders="order_id,sku,quantity / 1,blank,1 / 1,unlisted,10",
        stock="sku,location,quantity / blank,A5,9 / unlisted,A5,99",
        articles="sku,mass_kg / a,1 / b,2 / c,90 / blank,",
        rules={"max_mass_kg": 50},
    )
    assert "no mass_kg for blank, unlisted, so the median of 2 is used" in said
    assert pd.read_csv(tmp_path / "out/batches.csv")["mass_kg"].tolist() == [22]


@pytest.mark.parametrize(("lines", "short"), [("", 0), (" / 1,gone,2", 1)])
def test_with_nothing_to_pick_the_lists_are_empty_and_yesterday_s_are_gone(
    plan, command, tmp_path, lines, short
):
    plan(orders="order_id,sku,quantity / 1,x,1", stock="sku,location,quantity / x,A5,9")
    _, lists, unplanned = plan(orders=f"order_id,sku,quantity{lines}")
    assert (len(lists), len(unplanned), summary(tmp_path / "out")["total_time_s"]) == (0, short, 0)
    assert {
        "picker_id",
        "batch_id",
        "stop",
        "location",
        "order_id",
        "sku",
        "quantity",
        "tote",
    } <= set(lists)
    assert not (tmp_path / "out/routes.json").exists()
    assert command("validate", tmp_path / "data", "--out", tmp_path / "out")[0] == 0
    assert command("report", tmp_path / "out")[0] == 0
    assert "nothing to pick" in (tmp_path / "out/report.html").read_text()


def test_a_split_order_keeps_its_due_time_and_a_faulty_one_can_be_left(plan, tmp_path):
    _, lists, unplanned = plan(
        orders="order_id,sku,location,quantity,due / 1,x,A5,1,2026-04-01 06:00:01 / 1,x,E5,1, / 2,x,Z,1, / 2,x,A5,3,",
        rules={"max_units": 1, "start": "2026-04-01 06:00:00", "leave_faulty": True},
    )
    assert rows(lists, "order_id", "location") == ["1 A5", "1 E5"]
    assert rows(unplanned, "order_id", "quantity") == ["2 1", "2 3"]
    assert len(pd.read_csv(tmp_path / "out/late_orders.csv")) == 2


def test_planning_again_takes_kept_picks_off_the_orders_and_the_stock(plan, tmp_path):
    tables = {
        "stock": "sku,location,quantity,lot / x,A5,30,L1 / x,E5,99,L2",
        "packs": "sku,unit,pieces / x,CTN,12",
        "pickers": "picker_id,shift_s / a,28800",
        "rules": {"start": "2026-04-01 06:00:00"},
    }
    morning = "order_id,sku,quantity,unit,Line / 1,x,2,CTN,010"
    plan(orders=morning, out="morning", **tables)
    _, lists, unplanned = plan(
        *("--previous", tmp_path / "morning", "--now", "12:00"),
        orders=f"{morning} / 1,x,6,EA,020 / 2,x,0.5,EA,010",
        **tables,
    )
    assert rows(lists, "order_id", "Line", "location", "quantity", "unit", "lot") == [
        "1 010 A5 2 CTN L1",
        "1 020 A5 6 EA L1",
        "2 010 E5 0.5 EA L2",
    ]
    assert unplanned.empty


@pytest.fixture
def plan_again(plan, tmp_path):
    """Plan the morning's tables, and then, with the first batch done, the tables as they have changed."""

    def run(morning, rules=None, **changed):
        rules = {"start": "2026-04-01 06:00:00", **(rules or {})}
        plan(
            "--method",
            "first-fit",
            out="morning",
            rules=rules,
            pickers="picker_id,shift_s / a,28800",
            **morning,
        )
        (tmp_path / "status.csv").write_text("batch_id,status\nB0001,done\n")
        flags = (
            "--previous",
            tmp_path / "morning",
            "--status",
            tmp_path / "status.csv",
            "--now",
            "12:00",
        )
        return plan(*flags, rules=rules, **changed)

    return run


def test_cartons_of_an_order_that_is_no_longer_listed_come_off_the_stock_in_full(plan_again):
    morning = {
        "orders": "order_id,sku,quantity,unit / 1,x,2,CTN",
        "stock": "sku,location,quantity,expiry / x,A5,99,2020-01-01 / x,A5,24,2031-01-01 / x,E5,99,2032-01-01",
        "packs": "sku,unit,pieces / x,CTN,12",
    }
    _, lists, _ = plan_again(morning, orders="order_id,sku,quantity / 2,x,20")
    assert rows(lists, "order_id", "location", "quantity") == ["1 A5 2", "2 E5 20"]


def test_the_rest_of_a_split_order_keeps_a_due_time_that_stood_on_its_picked_line(
    plan_again, tmp_path
):
    orders = "order_id,sku,location,quantity,due / 1,x,A5,1,2026-04-01 09:00 / 1,y,E5,1,"
    _, lists, _ = plan_again({"orders": orders}, {"max_units": 1})
    assert rows(lists, "sku", "part") == ["x part 1 of 2", "y part 2 of 2"]
    assert pd.read_csv(tmp_path / "out/late_orders.csv")["order_id"].tolist() == [1]


def test_the_rounding_of_a_list_leaves_nothing_to_pick_again(plan_again):
    morning = {
        "orders": "order_id,sku,quantity,unit / 1,x,2.5,CTN",
        "stock": "sku,location,quantity / x,A5,7 / x,E5,53",
        "packs": "sku,unit,pieces / x,CTN,24",
    }
    _, lists, unplanned = plan_again(morning)
    assert (set(lists["batch_id"]), len(unplanned)) == ({"B0001"}, 0)


def test_a_picked_line_is_not_unplanned_when_its_order_gains_a_faulty_one(plan_again):
    orders = "order_id,sku,location,quantity / 1,x,A5,2"
    _, lists, unplanned = plan_again(
        {"orders": orders}, {"leave_faulty": True}, orders=f"{orders} / 1,y,Z,1"
    )
    assert (rows(lists, "sku"), rows(unplanned, "sku")) == (["x"], ["y"])


def test_a_picked_line_that_now_names_another_bin_is_not_picked_again(plan_again):
    orders = "order_id,sku,location,quantity / 1,x,{},2 / 2,x,E5,3"
    _, lists, _ = plan_again(
        {"orders": orders.format("A5")}, {"max_orders": 1}, orders=orders.format("E5")
    )
    assert rows(lists, "order_id", "location", "quantity") == ["1 A5 2", "2 E5 3"]


def test_a_picked_line_that_has_left_the_file_takes_nothing_off_the_order_s_other_bin(plan_again):
    header = "order_id,sku,location,Open Qty"
    morning = {"orders": f"{header} / 1,x,A5,2 / 1,x,E5,2"}
    _, lists, _ = plan_again(morning, {"max_units": 2}, orders=f"{header} / 1,x,E5,2")
    assert rows(lists, "location", "quantity") == ["A5 2", "E5 2"]


def test_picks_do_not_come_off_an_open_quantity_twice(plan_again, command, tmp_path):
    orders = "order_id,sku,location,{} / 1,x,A5,{}"
    morning = {"orders": orders.format("quantity", 10)}
    said, *_ = plan_again(morning, {"max_units": 6}, orders=orders.format("quantity", 4))
    assert "less is now asked for than was listed of x of order 1" in said

    (tmp_path / "data/orders.csv").write_text(orders.format("Open Qty", 4).replace(" / ", "\n"))
    flags = (
        "--previous",
        tmp_path / "morning",
        "--status",
        tmp_path / "status.csv",
        "--now",
        "12:00",
    )
    status, said = command("plan", tmp_path / "data", "--out", tmp_path / "again", *flags)
    assert status == 2
    assert "give each line's whole quantity" in said


def test_a_line_with_no_bin_whose_article_is_unknown_is_short(plan):
    *_, unplanned = plan(
        orders="order_id,sku,quantity / 1,x,1 / 1,new,2",
        stock="sku,location,quantity / x,A5,9 / new,DOCK,9",
        articles="sku,mass_kg / x,1",
    )
    assert rows(unplanned, "sku", "reason") == ["new short of stock"]


def test_free_splitting_keeps_quantities_and_carts_against_the_clock(plan):
    lines = [f"{order},x,{place},1,2026-04-01 07:00" for order in "12" for place in ("A5", "E9")]
    _, lists, _ = plan(
        orders=" / ".join(["order_id,sku,location,quantity,due", *lines]),
        pickers="picker_id,shift_s / a,28800",
        rules={"split_orders": "freely", "max_units": 2, "start": "2026-04-01 06:00:00"},
    )
    assert rows(lists, "order_id", "location") == ["1 A5", "1 E9", "2 A5", "2 E9"]
    assert lists.groupby("batch_id")["location"].nunique().tolist() == [1, 1]


def test_balance_and_plan_agree_on_the_zones_of_lines_with_no_bin(plan, command, tmp_path):
    tables = {
        "orders": "order_id,sku,quantity,truck / 1,x,3,T / 1,gone,1,T / 2,x,1,T",
        "stock": "sku,location,quantity / x,A5,2 / x,E5,2",
        "trucks": "truck,release_slot,deadline_slot / T,1,4",
    }
    data = folder(tmp_path / "data", locations=BINS, **tables)
    status, said = command("balance", data, "--out", tmp_path / "slots", "--iterations", 100)
    assert (status, "left out of these orders: 1." in said) == (0, True)
    assert pd.read_csv(tmp_path / "slots/schedule.csv").groupby("zone")[
        "lines"
    ].sum().to_dict() == {
        "east": 2,
        "west": 1,
    }
    _, lists, _ = plan("--schedule", tmp_path / "slots", **tables)
    assert rows(lists, "order_id", "location", "quantity") == ["1 A5 2", "1 E5 1", "2 E5 1"]


def test_a_method_says_which_option_it_cannot_honour(plan):
    orders, rules = (
        "order_id,sku,location,quantity / 1,x,A5,2",
        {"split_orders": "freely", "objective": "makespan"},
    )
    said, *_ = plan("--method", "savings", orders=orders, rules=rules)
    assert "savings takes no account of split_orders: freely. Use --method search" in said
    assert "savings takes no account of objective: makespan" in said
    assert "takes no account" not in plan(orders=orders, rules=rules)[0]


def test_aisles_along_x_give_the_same_walk_as_the_floor_turned(command, tmp_path):
    data = folder(
        tmp_path,
        None,
        locations='location,point / a,"[8, 0.5]" / b,"[2, 2.5]"',
        orders="order_id,sku,location,quantity / 1,x,a,1 / 1,x,b,1",
    )
    layout = (
        "aisles_along: x\naisles: [{name: A, y: 0, direction: up}, {name: B, y: 3, direction: down}]\n"
        "cross_aisles: [0, 10]\ndepot: {x: -1, y: 3}\n"
    )
    (data / "layout.yaml").write_text(layout)
    assert command("plan", data, "--out", tmp_path / "out", "--method", "first-fit")[0] == 0
    assert summary(tmp_path / "out")["travel_m"] == 1 + 3 + 10 + 3 + 10 + 1
    routes = yaml.safe_load((tmp_path / "out/routes.json").read_text())
    assert routes["batches"]["B0001"][1] == "M8 0h0M2 -3h0"
    (data / "layout.yaml").write_text(layout.replace("A, y: 0", "A, x: 0"))
    assert "aisles.0.y is missing" in command("validate", data, "--out", tmp_path / "out")[1]


def racks(across):
    """Three aisles with a rack on each side, and a gap after the fourth bay; `across` is the axis that crosses them."""
    places = [(line, bay) for line in (-1, 1, 2, 4, 5, 7) for bay in (1, 2, 3, 4, 9, 10, 11)]
    header = "location,x,y" if across == "x" else "location,y,x"
    return " / ".join([header, *(f"{line}/{bay},{line},{bay}" for line, bay in places)])


@pytest.mark.parametrize("across", "xy")
def test_validate_drafts_a_floor_that_can_be_planned_on(command, tmp_path, across):
    data = folder(
        tmp_path / "data",
        None,
        locations=racks(across),
        orders="order_id,sku,location,quantity / 1,x,7/3,1",
    )
    (tmp_path / "layout.yaml").write_text("mine")
    status, said = command("validate", data, "--out", tmp_path)
    assert status == 2
    assert "Check the draft" in said
    draft = yaml.safe_load((tmp_path / "layout.yaml").read_text())
    assert [aisle[across] for aisle in draft["aisles"]] == [0, 3, 6]
    assert draft["cross_aisles"] == [0, 6.5, 12]
    assert (tmp_path / "layout.yaml.previous").read_text() == "mine"
    assert "Depot" in (tmp_path / "floor.svg").read_text()
    flags = "--layout", tmp_path / "layout.yaml", "--method", "first-fit", "--out", tmp_path / "out"
    assert command("plan", data, *flags)[0] == 0
    assert summary(tmp_path / "out")["travel_m"] == 2 * (6 + 3)


def test_validate_tells_columns_by_their_values_where_headers_say_nothing(command, tmp_path):
    data = folder(
        tmp_path,
        locations=BINS,
        articles="sku / x / y",
        dump="c1,c2,c3,c4 / N100,A5,x,1 / N100,E5,y,2 / N101,A9,x,1",
        notes="hello / world",
    )
    said = command("validate", data, "--out", tmp_path / "out")[1]
    block = said[said.index("input:") :].partition("\n\n")[0]
    assert yaml.safe_load(block)["input"]["tables"] == {
        "orders": {
            "file": "dump.csv",
            "columns": {"order_id": "c1", "sku": "c3", "location": "c2", "quantity": "c4"},
        }
    }
    (data / "params.yaml").write_text(block)
    assert command("plan", data, "--out", tmp_path / "out", "--method", "first-fit")[0] == 0


@pytest.mark.parametrize("kind", ["xlsx", "zip"])
def test_validate_finds_each_table_of_a_workbook_or_an_archive(command, tmp_path, kind):
    data = folder(tmp_path, locations=BINS)
    orders = pd.DataFrame(
        {
            "ID": ["S1"],
            "Line/Product": ["nut"],
            "Line/Demand": [2],
            "Line/Unit of Measure": ["Units"],
        }
    )
    stock = pd.DataFrame({"Item": ["nut"], "Bin": ["A5"], "On hand": [9]})
    if kind == "zip":
        members = {"orders.csv": orders.to_csv(index=False), "stock.csv": stock.to_csv(index=False)}
        (data / "wms.zip").write_bytes(zipped(members))
    else:
        with pd.ExcelWriter(data / "wms.xlsx") as book:
            orders.to_excel(book, sheet_name="Today", index=False)
            stock.to_excel(book, sheet_name="Contents", index=False)
    status, said = command("validate", data, "--out", tmp_path / "out")
    assert status == 2
    (data / "params.yaml").write_text(said[said.index("input:") :].partition("\n\n")[0])
    assert command("plan", data, "--out", tmp_path / "out", "--method", "first-fit")[0] == 0
    assert "A5,S1,nut,2," in (tmp_path / "out/pick_lists.csv").read_text()


def test_validate_takes_waves_for_a_log_and_one_file_for_two_tables(command, tmp_path):
    waves = "waveNumber,reference,quantityToPick,locations,operator,Coord"
    lines = ' / 1,R1,1,A5,me,"[0, 5]" / 1,R2,1,A9,me,"[0, 9]"'
    said = command(
        "validate", folder(tmp_path, None, export=waves + lines), "--out", tmp_path / "out"
    )[1]
    assert (
        "looks like pick_log: picker_id from 'operator', batch_id from 'waveNumber', sku from 'reference'"
        in said
    )
    assert "looks like locations: location from 'locations', point from 'Coord'" in said


DEAD_ENDS = layout_of([0, 4, 8, 12, 16], [0])


def replayed(command, path, log, **rules):
    settings = {"plan": rules, "replay": {"iterations": 5000, "workers": 1}}
    status, said = command(
        "replay",
        folder(path, DEAD_ENDS, settings, locations=BINS, pick_log=log),
        "--out",
        path / "out",
    )
    assert status == 0, said
    return said, pd.read_csv(path / "out/replay.csv").set_index("day")


def metres(days):
    return (1000 * days[["logged_km", "routed_km", "planned_km"]]).round().to_numpy().tolist()


def test_a_log_with_no_times_and_no_orders_is_replayed_in_distance(command, tmp_path):
    """Ann goes A, E, A. Bob shares her wave, and goes A, E. Planned, one cart takes each aisle."""
    picks = [
        ("ann", "A5"),
        ("bob", "A5"),
        ("ann", "E5"),
        ("bob", "E9"),
        ("ann", "A9"),
        ("bob", "E9"),
    ]
    log = " / ".join(
        ["wave,picker,sku,location,quantity", *(f"W,{who},x,{where},1" for who, where in picks)]
    )
    said, days = replayed(command, tmp_path, log)
    assert metres(days) == [[(10 + 42 + 18) + (10 + 50), (18 + 42) + (10 + 50), 18 + 50]]
    assert days[["batches", "orders"]].to_numpy().tolist() == [[2, 6]]
    assert "ceiling" in said
    assert summary(tmp_path / "out")["saving"]["routing"]["share"] == pytest.approx(10 / 130)
    status, said = command("fit", tmp_path, "--out", tmp_path / "fit")
    assert status == 2
    assert "column timestamp: the log has no times" in said


@pytest.mark.parametrize("header", ["Date", "timestamp"])
def test_orders_stay_whole_and_dates_make_days(command, tmp_path, header):
    lines = [
        "1,A5,2026-04-01",
        "1,E5,2026-04-01",
        "2,A9,2026-04-01",
        "3,E5,2026-04-02",
        "4,E9,2026-04-02",
    ]
    log = " / ".join(
        [f"order_id,location,{header},sku,quantity", *(f"{line},x,1" for line in lines)]
    )
    said, days = replayed(command, tmp_path, log, max_orders=2)
    assert list(days.index) == ["2026-04-01", "2026-04-02"]
    assert metres(days) == [[52 + 18, 52 + 18, 60], [42 + 50, 42 + 50, 50]]
    assert "ceiling" not in said


def test_a_timed_log_with_no_pickers_and_no_orders_is_replayed_in_hours(
    command, data, small_site, tmp_path
):
    log = small_site.tables["pick_log"].drop(columns=["picker_id", "order_id", "drop_off"])
    log[log["batch_id"].isin(log["batch_id"].unique()[:300])].to_parquet(data / "pick_log.parquet")
    status, said = command("replay", data, "--out", tmp_path, "--days", 1, "--iterations", 200)
    assert status == 0, said
    assert "ceiling" in said
    assert summary(tmp_path)["planned_h"] < summary(tmp_path)["logged_h"]
