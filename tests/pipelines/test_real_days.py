"""Days as they really come: with stock, cartons, faulty lines, and changes during the shift."""

from typing import NamedTuple

import pandas as pd
import pytest

from tests.pipelines.files import summary, text_table
from tests.pipelines.small_tables import BINS, write_site

pytestmark = pytest.mark.slow

START = "2026-04-01 06:00:00"
ONE_PICKER = "picker_id,shift_s / a,28800"


class Planned(NamedTuple):
    printed: str
    lists: pd.DataFrame
    unplanned: pd.DataFrame


@pytest.fixture
def plan(cli, tmp_path):
    """Plan these tables. Those of an earlier call stay, unless they are given again."""

    def run(*flags, rules=None, out="out", **tables):
        settings = {"plan": {"iterations": 2000, **(rules or {})}}
        data = write_site(tmp_path / "data", settings=settings, locations=BINS, **tables)
        printed = cli("plan", data, "--out", tmp_path / out, *flags)
        lists = text_table(tmp_path / out / "pick_lists.csv")
        return Planned(printed, lists, text_table(tmp_path / out / "unplanned.csv"))

    return run


@pytest.fixture
def at_noon(tmp_path):
    """The flags to plan again at noon, with the morning's first batch done."""
    (tmp_path / "status.csv").write_text("batch_id,status\nB0001,done\n")
    return "--previous", tmp_path / "morning", "--status", tmp_path / "status.csv", "--now", "12:00"


@pytest.fixture
def plan_again(plan, at_noon):
    """Plan the morning's tables, and then at noon the tables as they have changed."""

    def run(morning, rules=None, **changed):
        rules = {"start": START, **(rules or {})}
        plan("--method", "first-fit", out="morning", rules=rules, pickers=ONE_PICKER, **morning)
        return plan(*at_noon, rules=rules, **changed)

    return run


def rows(table, *columns):
    """These columns of each row as one text, sorted."""
    return sorted(map(" ".join, table[list(columns)].to_numpy()))


def test_own_columns_come_back_as_typed_on_every_part_of_a_line(plan, tmp_path):
    printed, lists, unplanned = plan(
        orders="order_id,Line,sku,quantity,UOM,Tote,Note,Note / 1,0010,x,4,CTN,blue,=1+1,1.50",
        stock="sku,location,quantity,lot / x,A5,24,L1 / x,E5,12,L2",
        packs="sku,unit,pieces / x,CTN,12",
        rules={"max_units": 24},
    )
    picks = rows(lists, "location", "quantity", "unit", "lot", "tote")
    assert picks == ["A5 2 CTN L1 1", "E5 1 CTN L2 1"]
    assert rows(lists, "part") == ["part 1 of 2", "part 2 of 2"]
    own_columns = ["Line", "Tote (orders)", "Note", "Note (2)"]
    assert rows(lists, *own_columns) == ["0010 blue =1+1 1.50"] * 2
    assert rows(unplanned, *own_columns) == ["0010 blue =1+1 1.50"]
    assert rows(unplanned, "order_id", "sku", "quantity", "reason") == ["1 x 1 short of stock"]
    assert "NOT PLANNED: 1 line" in printed
    assert summary(tmp_path / "out")["unplanned_lines"] == 1


def test_an_article_with_no_weight_gets_the_median_and_is_named(plan, tmp_path):
    planned = plan(
        orders="order_id,sku,quantity / 1,blank,1 / 1,unlisted,10",
        stock="sku,location,quantity / blank,A5,9 / unlisted,A5,99",
        articles="sku,mass_kg / a,1 / b,2 / c,90 / blank,",
        rules={"max_mass_kg": 50},
    )
    assert "no mass_kg for blank, unlisted, so the median of 2 is used" in planned.printed
    assert pd.read_csv(tmp_path / "out/batches.csv")["mass_kg"].tolist() == [22]


@pytest.mark.parametrize(("lines", "lines_short"), [("", 0), (" / 1,gone,2", 1)])
def test_with_nothing_to_pick_the_lists_are_empty_and_yesterday_s_are_gone(
    plan, cli, tmp_path, lines, lines_short
):
    out = tmp_path / "out"
    plan(orders="order_id,sku,quantity / 1,x,1", stock="sku,location,quantity / x,A5,9")
    planned = plan(orders=f"order_id,sku,quantity{lines}")
    assert planned.lists.empty
    assert len(planned.unplanned) == lines_short
    assert summary(out)["total_time_s"] == 0
    columns = {"picker_id", "batch_id", "stop", "location", "order_id", "sku", "quantity", "tote"}
    assert columns <= set(planned.lists)
    assert not (out / "routes.json").exists()

    cli("validate", tmp_path / "data", "--out", out)
    cli("report", out)
    assert "nothing to pick" in (out / "report.html").read_text()


def test_a_split_order_keeps_its_due_time_and_a_faulty_one_can_be_left(plan, tmp_path):
    planned = plan(
        orders="order_id,sku,location,quantity,due / 1,x,A5,1,2026-04-01 06:00:01 / 1,x,E5,1,"
        " / 2,x,Z,1, / 2,x,A5,3,",
        rules={"max_units": 1, "start": START, "leave_faulty": True},
    )
    assert rows(planned.lists, "order_id", "location") == ["1 A5", "1 E5"]
    assert rows(planned.unplanned, "order_id", "quantity") == ["2 1", "2 3"]
    assert len(pd.read_csv(tmp_path / "out/late_orders.csv")) == 2


def test_a_line_with_no_bin_whose_article_is_unknown_is_short(plan):
    planned = plan(
        orders="order_id,sku,quantity / 1,x,1 / 1,new,2",
        stock="sku,location,quantity / x,A5,9 / new,DOCK,9",
        articles="sku,mass_kg / x,1",
    )
    assert rows(planned.unplanned, "sku", "reason") == ["new short of stock"]


def test_free_splitting_keeps_quantities_and_carts_against_the_clock(plan):
    lines = [f"{order},x,{place},1,2026-04-01 07:00" for order in "12" for place in ("A5", "E9")]
    planned = plan(
        orders=" / ".join(["order_id,sku,location,quantity,due", *lines]),
        pickers=ONE_PICKER,
        rules={"split_orders": "freely", "max_units": 2, "start": START},
    )
    assert rows(planned.lists, "order_id", "location") == ["1 A5", "1 E9", "2 A5", "2 E9"]
    assert planned.lists.groupby("batch_id")["location"].nunique().tolist() == [1, 1]


def test_balance_and_plan_agree_on_the_zones_of_lines_with_no_bin(plan, cli, tmp_path):
    data = write_site(
        tmp_path / "data",
        locations=BINS,
        orders="order_id,sku,quantity,truck / 1,x,3,T / 1,gone,1,T / 2,x,1,T",
        stock="sku,location,quantity / x,A5,2 / x,E5,2",
        trucks="truck,release_slot,deadline_slot / T,1,4",
    )
    printed = cli("balance", data, "--out", tmp_path / "slots", "--iterations", 100)
    assert "left out of these orders: 1." in printed
    schedule = pd.read_csv(tmp_path / "slots/schedule.csv")
    assert schedule.groupby("zone")["lines"].sum().to_dict() == {"east": 2, "west": 1}
    lists = plan("--schedule", tmp_path / "slots").lists
    assert rows(lists, "order_id", "location", "quantity") == ["1 A5 2", "1 E5 1", "2 E5 1"]


def test_a_method_says_which_option_it_cannot_honour(plan):
    orders = "order_id,sku,location,quantity / 1,x,A5,2"
    rules = {"split_orders": "freely", "objective": "makespan"}
    printed = plan("--method", "savings", orders=orders, rules=rules).printed
    assert "savings takes no account of split_orders: freely. Use --method search" in printed
    assert "savings takes no account of objective: makespan" in printed
    assert "takes no account" not in plan(orders=orders, rules=rules).printed


def test_planning_again_takes_kept_picks_off_the_orders_and_the_stock(plan, tmp_path):
    morning_orders = "order_id,sku,quantity,unit,Line / 1,x,2,CTN,010"
    plan(
        out="morning",
        orders=morning_orders,
        stock="sku,location,quantity,lot / x,A5,30,L1 / x,E5,99,L2",
        packs="sku,unit,pieces / x,CTN,12",
        pickers=ONE_PICKER,
        rules={"start": START},
    )
    flags = ("--previous", tmp_path / "morning", "--now", "12:00")
    orders = f"{morning_orders} / 1,x,6,EA,020 / 2,x,0.5,EA,010"
    planned = plan(*flags, orders=orders, rules={"start": START})
    assert rows(planned.lists, "order_id", "Line", "location", "quantity", "unit", "lot") == [
        "1 010 A5 2 CTN L1",
        "1 020 A5 6 EA L1",
        "2 010 E5 0.5 EA L2",
    ]
    assert planned.unplanned.empty


def test_cartons_of_an_order_that_is_no_longer_listed_come_off_the_stock_in_full(plan_again):
    morning = {
        "orders": "order_id,sku,quantity,unit / 1,x,2,CTN",
        "stock": "sku,location,quantity,expiry"
        " / x,A5,99,2020-01-01 / x,A5,24,2031-01-01 / x,E5,99,2032-01-01",
        "packs": "sku,unit,pieces / x,CTN,12",
    }
    lists = plan_again(morning, orders="order_id,sku,quantity / 2,x,20").lists
    assert rows(lists, "order_id", "location", "quantity") == ["1 A5 2", "2 E5 20"]


def test_the_rest_of_a_split_order_keeps_a_due_time_that_stood_on_its_picked_line(
    plan_again, tmp_path
):
    orders = "order_id,sku,location,quantity,due / 1,x,A5,1,2026-04-01 09:00 / 1,y,E5,1,"
    lists = plan_again({"orders": orders}, {"max_units": 1}).lists
    assert rows(lists, "sku", "part") == ["x part 1 of 2", "y part 2 of 2"]
    assert pd.read_csv(tmp_path / "out/late_orders.csv")["order_id"].tolist() == [1]


def test_the_rounding_of_a_list_leaves_nothing_to_pick_again(plan_again):
    morning = {
        "orders": "order_id,sku,quantity,unit / 1,x,2.5,CTN",
        "stock": "sku,location,quantity / x,A5,7 / x,E5,53",
        "packs": "sku,unit,pieces / x,CTN,24",
    }
    planned = plan_again(morning)
    assert set(planned.lists["batch_id"]) == {"B0001"}
    assert planned.unplanned.empty


def test_a_picked_line_is_not_unplanned_when_its_order_gains_a_faulty_one(plan_again):
    orders = "order_id,sku,location,quantity / 1,x,A5,2"
    planned = plan_again({"orders": orders}, {"leave_faulty": True}, orders=f"{orders} / 1,y,Z,1")
    assert rows(planned.lists, "sku") == ["x"]
    assert rows(planned.unplanned, "sku") == ["y"]


def test_a_picked_line_that_now_names_another_bin_is_not_picked_again(plan_again):
    orders = "order_id,sku,location,quantity / 1,x,{bin},2 / 2,x,E5,3"
    morning = {"orders": orders.format(bin="A5")}
    lists = plan_again(morning, {"max_orders": 1}, orders=orders.format(bin="E5")).lists
    assert rows(lists, "order_id", "location", "quantity") == ["1 A5 2", "2 E5 3"]


def test_a_picked_line_that_has_left_the_file_takes_nothing_off_the_order_s_other_bin(plan_again):
    header = "order_id,sku,location,Open Qty"
    morning = {"orders": f"{header} / 1,x,A5,2 / 1,x,E5,2"}
    lists = plan_again(morning, {"max_units": 2}, orders=f"{header} / 1,x,E5,2").lists
    assert rows(lists, "location", "quantity") == ["A5 2", "E5 2"]


def test_picks_do_not_come_off_an_open_quantity_twice(plan_again, at_noon, cli, tmp_path):
    morning = {"orders": "order_id,sku,location,quantity / 1,x,A5,10"}
    fewer = "order_id,sku,location,quantity / 1,x,A5,4"
    printed = plan_again(morning, {"max_units": 6}, orders=fewer).printed
    assert "less is now asked for than was listed of x of order 1" in printed

    (tmp_path / "data/orders.csv").write_text("order_id,sku,location,Open Qty\n1,x,A5,4")
    printed = cli("plan", tmp_path / "data", "--out", tmp_path / "again", *at_noon, status=2)
    assert "give each line's whole quantity" in printed
