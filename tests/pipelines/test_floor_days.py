"""Small days with the floor's rules, worked by hand and planned as a user would."""

from typing import NamedTuple

import pandas as pd
import pytest

from tests.pipelines.files import cells, summary, text_table
from tests.pipelines.small_tables import BINS, write_site

pytestmark = pytest.mark.slow

# The way to A5 and back is 10 m, to A9 18 m, to E5 42 m and to E9 50 m.
HIGH_BINS = "location,aisle,y,needs / A5,0,5, / A9,0,9,cold / E5,4,5,Reach / E9,4,9,reach"
ARTICLES = "sku,mass_kg,layer / water,6,1 / eggs,1,2 / anvil,90,1"
LINES = "order_id,sku,location,quantity"
START = "2026-04-01 06:00:00"


class Planned(NamedTuple):
    printed: str
    summary: dict
    lists: pd.DataFrame = None
    batches: pd.DataFrame = None
    unplanned: pd.DataFrame = None

    def of_orders(self, column):
        """That column of `batches.csv` for each order."""
        return dict(
            cells(self.lists[["order_id", "batch_id"]].merge(self.batches)[["order_id", column]])
        )


@pytest.fixture
def plan(cli, tmp_path):
    """Plan these tables. Those of an earlier call stay, unless they are given again."""

    def run(*flags, rules=None, status=0, out="out", **tables):
        settings = {"plan": {"iterations": 4000, **(rules or {})}}
        tables = {"locations": BINS, "articles": ARTICLES} | tables
        data = write_site(tmp_path / "data", settings=settings, **tables)
        printed = cli("plan", data, "--out", tmp_path / out, *flags, status=status)
        if status:
            return Planned(printed, summary(tmp_path / out) if status == 3 else {})
        names = ("pick_lists", "batches", "unplanned")
        files = [text_table(tmp_path / out / f"{name}.csv") for name in names]
        return Planned(printed, summary(tmp_path / out), *files)

    return run


def test_each_order_gets_a_kind_that_holds_it_and_the_totes_it_needs(plan):
    planned = plan(
        carts="cart,totes,tote_mass_kg,max_mass_kg / pallet,1,,500 / trolley,4,15,",
        orders=f"{LINES} / big,anvil,A5,2 / three,water,E5,5 / one,eggs,E9,1",
    )
    assert planned.of_orders("cart") == {"big": "pallet", "three": "trolley", "one": "trolley"}
    own = planned.lists[planned.lists["order_id"] == "three"]
    assert cells(own[["tote", "quantity"]]) == [["1", "2"], ["2", "2"], ["3", "1"]]
    assert planned.summary["split_orders"] == 0
    assert planned.summary["batches_by_cart"] == {"pallet": 1, "trolley": 1}


def test_an_order_is_split_only_if_no_kind_holds_it(plan):
    carts = "cart,totes,tote_mass_kg / basket,1,13 / trolley,2,13"
    orders = f"{LINES} / huge,water,A5,7 / fits,water,E5,4 / lump,anvil,A9,1"
    planned = plan(carts=carts, orders=orders)
    assert planned.lists.groupby("order_id")["batch_id"].nunique().to_dict() == {
        "fits": 1,
        "huge": 2,
    }
    assert planned.unplanned["reason"].tolist() == [
        "too big for any cart: one piece is 90 kg, and basket holds 13 kg"
    ]
    refused = plan(orders=orders, rules={"split_orders": "never"}, status=2)
    assert "row 2, column order_id: order 'huge' is too big for every cart" in refused.printed


def test_max_orders_limits_a_listed_cart_only_if_it_is_given(plan):
    orders = LINES + "".join(f" / O{number},eggs,E9,1" for number in range(6))
    assert plan(carts="cart,totes / rack,6", orders=orders).summary["batches"] == 1
    limited = plan(rules={"max_orders": 3})
    assert limited.summary["batches"] == 2
    assert "plan.max_orders keeps every cart to 3 orders" in limited.printed


def test_two_shifts_share_the_only_cart_and_two_at_once_cannot(plan):
    tables = {
        "carts": "cart,totes,count / pallet,1,1",
        "orders": f"{LINES} / X,eggs,E9,1 / Y,eggs,E9,1",
    }
    in_turn = "picker_id,shift_start,shift_s / Ann,06:00,60 / Bob,06:01,60"
    planned = plan(**tables, pickers=in_turn, rules={"start": START})
    assert planned.batches["start_s"].astype(float).tolist() == [0, 60]

    at_once = plan(pickers="picker_id,shift_s / Ann,60 / Bob,60", rules={"min_work_s": 9}, status=3)
    assert at_once.summary["conflict"] == ["the shifts", "the count of carts"]
    assert "keeps these rules together: the shifts, the count of carts" in at_once.printed


def test_bins_and_carts_go_only_to_those_with_their_licences(plan):
    planned = plan(
        locations=HIGH_BINS,
        carts="cart,totes,max_mass_kg,needs / trolley,1,20, / truck,1,500,fork",
        pickers='picker_id,licences / Ann, / Bob,"REACH, cold" / Cy,fork cold',
        orders=f"{LINES} / high,eggs,E5,1 / heavy,anvil,A9,1 / both,anvil,E9,1 / both,eggs,A5,1",
    )
    assert planned.of_orders("picker_id") == {"high": "Bob", "heavy": "Cy"}
    assert planned.of_orders("needs") == {"high": "reach", "heavy": "cold fork"}
    lacking = "no picker holds all of the licences fork and reach for the cart truck"
    assert cells(planned.unplanned[["order_id", "reason"]]) == [["both", lacking]] * 2


def test_an_order_is_named_when_its_only_licensed_picker_is_absent(plan):
    pickers = "picker_id,licences / Ann, / Bob,reach"
    planned = plan(
        "--absent", "Bob", locations=HIGH_BINS, pickers=pickers, orders=f"{LINES} / X,eggs,E5,3"
    )
    assert "X, 3 eggs: no picker holds the licence reach" in planned.printed
    assert "Nobody may pick X: no picker holds the licence reach." in planned.printed
    assert planned.lists.empty


def test_rules_under_other_headers_are_read_or_pointed_out(plan):
    planned = plan(
        locations=HIGH_BINS.replace("needs", "Licence").replace("cold", "no"),
        carts="cart,totes,max_kg,quantity,height / trolley,2,7,1,1.2",
        articles="sku,mass_kg,layer / water,6,bottom",
        pickers="picker_id,licenses / Ann, / Bob,reach",
        orders=f"{LINES} / X,water,E9,1 / Y,water,A9,1",
    )
    assert planned.of_orders("picker_id")["X"] == "Bob"
    assert planned.summary["makespan_s"] == 50 + 18
    assert "not read: height" in planned.printed
    assert "no layer is a number" in planned.printed


def test_a_bin_that_needs_no_licence_is_chosen_where_two_might_rule_everyone_out(plan):
    planned = plan(
        locations=HIGH_BINS.replace("E5,4,5,Reach", "E5,4,5,").replace("A5,0,5,", "A5,0,5,reach"),
        pickers="picker_id,licences / Ann,reach / Bob,cold",
        stock="sku,location,quantity / water,A5,1 / eggs,A9,1 / eggs,E5,1",
        orders="order_id,sku,quantity / X,water,1 / X,eggs,1",
    )
    assert planned.lists["location"].tolist() == ["A5", "E5"]


def test_stock_is_taken_from_bins_that_someone_may_go_to(plan):
    planned = plan(
        locations=HIGH_BINS,
        pickers="picker_id,licences / Ann,reach",
        stock="sku,location,quantity / eggs,A9,9 / eggs,E9,2",
        orders="order_id,sku,quantity,priority / X,eggs,2,2 / Y,eggs,2,1",
    )
    assert cells(planned.lists[["order_id", "location"]]) == [["Y", "E9"]]
    assert planned.unplanned["reason"].tolist() == [
        "short of stock; more is in a bin that needs cold, which no picker holds"
    ]


def test_the_cost_of_layers_is_stated_in_metres(plan):
    articles = "sku,layer / water,1 / bread,2 / eggs,3"
    planned = plan(articles=articles, orders=f"{LINES} / X,eggs,E5,1 / X,bread,A9,1 / X,water,E9,1")
    assert cells(planned.lists[["sku", "layer"]]) == [["water", "1"], ["bread", "2"], ["eggs", "3"]]
    assert planned.summary["travel_m"] == 25 + 34 + 30 + 21
    assert planned.summary["layer_cost_m"] == 110 - (18 + 50)
    assert "Keeping the layers adds 42 m" in planned.printed


def test_what_fits_is_planned_by_priority_and_then_by_due_time(plan):
    orders = f"""{LINES},priority,due / low,eggs,E9,1,,2026-04-01 07:00
        / later,eggs,E9,1,2,2026-04-01 09:00 / sooner,eggs,E9,1,2,2026-04-01 08:00
        / top,eggs,E9,1,urgent,2026-04-01 12:00 / tiny,eggs,A5,1,3,2026-04-01 12:00"""
    tables = {"orders": " ".join(orders.split()), "pickers": "picker_id,shift_s / Ann,115"}
    rules = {"max_orders": 1, "start": START}
    assert "set plan.when_short to leave" in plan(**tables, rules=rules, status=3).printed

    for method in ("search", "first-fit"):
        planned = plan("--method", method, rules=rules | {"when_short": "leave"})
        assert set(planned.lists["order_id"]) == {"top", "sooner", "tiny"}
        assert planned.unplanned["order_id"].tolist() == ["low", "later"]
        assert planned.summary["missing_hours"] == pytest.approx(100 / 3600)
        assert planned.summary["missing_pickers"] == 1


def test_a_day_on_which_nothing_fits_lists_everything(plan):
    planned = plan(
        orders=f"{LINES} / X,eggs,E9,1 / X,water,A5,2",
        pickers="picker_id,shift_s / Ann,30",
        rules={"when_short": "leave"},
    )
    assert planned.lists.empty
    assert cells(planned.unplanned[["sku", "quantity"]]) == [["eggs", "1"], ["water", "2"]]
    assert planned.summary["left_orders"] == 1


@pytest.mark.parametrize(
    ("pickers", "rules", "reason"),
    [
        ("picker_id / Ann", {"max_batches": 1}, "the crew may take no more batches"),
        ("picker_id,max_lifted_kg / Ann,7", {}, "the crew may lift no more"),
    ],
)
def test_an_order_is_left_with_the_limit_that_is_the_reason(plan, pickers, rules, reason):
    rules = rules | {"when_short": "leave", "max_orders": 1}
    planned = plan(orders=f"{LINES} / X,water,E9,1 / Y,water,A5,1", pickers=pickers, rules=rules)
    assert cells(planned.unplanned[["order_id", "reason"]]) == [["Y", reason]]


def test_the_less_urgent_order_is_the_late_one(plan):
    due = "2026-04-01 06:00:55"
    orders = f"{LINES},priority,due / X,eggs,A5,1,2,{due} / Y,eggs,E9,1,1,{due}"
    planned = plan(
        orders=orders, pickers="picker_id / Ann", rules={"max_orders": 1, "start": START}
    )
    assert "Late orders: 1" in planned.printed
    assert "(X)" in planned.printed


def test_a_priority_that_cannot_be_read_stops_only_a_plan_that_goes_by_it(plan):
    planned = plan(orders=f"{LINES},Priority / X,eggs,A5,1,gold")
    assert "Priorities are not used" in planned.printed
    refused = plan(rules={"when_short": "leave"}, status=2)
    assert "orders.csv, row 2, column priority: 'gold' is no priority" in refused.printed


def test_orders_that_differ_share_no_cart_and_a_mixed_one_is_cut(plan):
    orders = f"""{LINES},Courier,Temp / X,eggs,E9,1,DHL,cold / X,water,E5,1,,dry
        / Y,eggs,E9,1,dhl,cold / Z,eggs,E9,1,UPS,cold"""
    rules = {"keep_apart": ["courier", "Temp"]}
    planned = plan(orders=" ".join(orders.split()), rules=rules)
    assert sorted(planned.lists.groupby("batch_id")["order_id"].sum().map(sorted)) == [
        ["X"],
        ["X", "Y"],
        ["Z"],
    ]
    assert planned.of_orders("kept_apart")["Z"] == "courier: UPS; Temp: cold"
    never = plan(rules=rules | {"split_orders": "never"}, status=3)
    assert never.summary["conflict"] == ["plan.keep_apart", "plan.split_orders: never"]


def test_one_customers_orders_share_a_cart_where_they_fit_on_one(plan):
    orders = f"""{LINES},customer / a1,eggs,A5,1,a / a2,eggs,E9,1,a / b1,eggs,A5,1, / b2,eggs,E9,1,
        / c1,eggs,A9,1,c / c2,eggs,A9,1,c / c3,eggs,A9,1,c"""
    planned = plan(
        orders=" ".join(orders.split()), rules={"keep_together": "customer", "max_orders": 2}
    )
    batch_of = planned.of_orders("batch_id")
    assert batch_of["a1"] == batch_of["a2"]
    assert batch_of["b1"] != batch_of["b2"]
    assert planned.of_orders("kept_together")["a1"] == "customer: a"
    assert "customer c fit on no one cart" in planned.printed


@pytest.mark.parametrize(
    ("rules", "conflict"),
    [
        (
            {"keep_together": "customer", "keep_apart": "courier"},
            "plan.keep_together plan.keep_apart",
        ),
        ({"keep_together": "customer"}, "plan.keep_together licences"),
        ({"min_work_s": 901}, "plan.min_work_s the shifts"),
        ({"min_work_s": 500, "keep_apart": "courier", "max_batches": 5}, "plan.min_work_s"),
    ],
)
def test_rules_that_contradict_each_other_are_named_and_no_others(plan, rules, conflict):
    planned = plan(
        locations=HIGH_BINS,
        pickers="picker_id,shift_s,licences / Ann,900,cold / Bob,900,reach",
        orders=f"{LINES},customer,courier / X,eggs,A9,1,c,DHL / Y,eggs,E9,1,c,UPS",
        rules=rules,
        status=3,
    )
    assert " ".join(planned.summary["conflict"]) == conflict
    assert all(name in planned.printed for name in planned.summary["conflict"])


@pytest.mark.parametrize("method", ["search", "first-fit"])
@pytest.mark.parametrize("pickers", [{"pickers": "picker_id,shift_s / a,210 / b,210 / c,210"}, {}])
def test_whoever_is_called_in_gets_the_least_work(plan, method, pickers):
    orders = LINES + "".join(f" / O{number},eggs,E9,1" for number in range(5))
    rules = {"max_orders": 1, "min_work_s": 100, "shift_s": 210, "method": method}
    planned = plan(orders=orders, rules=rules, **pickers)
    assert sorted(planned.batches["picker_id"].value_counts()) == [2, 3]


def test_planning_again_waits_for_the_cart_that_is_out(plan, tmp_path):
    tables = {"carts": "cart,totes,count / pallet,1,1", "pickers": "picker_id / Ann"}
    rules = {"start": START, "setup_s": 550}
    plan(**tables, orders=f"{LINES} / X,eggs,E9,1", rules=rules, out="morning")
    later = plan(
        *("--previous", tmp_path / "morning", "--now", "06:05"),
        pickers="picker_id,shift_s / Ann,600 / Bob,3000",
        orders=f"{LINES} / X,eggs,E9,1 / Y,eggs,E9,1 / Y,water,A5,1",
        rules=rules,
    )
    assert cells(later.batches[["picker_id", "cart", "start_s"]]) == [
        ["Ann", "pallet", "0"],
        ["Bob", "pallet", "600"],
    ]
    assert later.lists["sku"].tolist() == ["eggs", "water", "eggs"]


def test_planning_again_keeps_the_rules_columns_and_is_not_stopped_by_the_least_work(
    plan, tmp_path
):
    rules = {"start": START, "setup_s": 550, "min_work_s": 590}
    orders = f"{LINES} / X,eggs,E9,1"
    tables = {"locations": HIGH_BINS, "rules": rules}
    plan(**tables, orders=orders, pickers="picker_id,licences / Ann,reach", out="morning")
    later = plan(
        *("--previous", tmp_path / "morning", "--now", "06:20"),
        **tables,
        pickers="picker_id,shift_s,licences / Ann,700,reach / Bob,3000,",
        orders=f"{orders} / Y,eggs,A5,1",
    )
    assert later.of_orders("needs") == {"X": "reach", "Y": ""}
    assert later.lists["needs"].tolist() == ["reach", ""]
    assert "Too little work is left" in later.printed


def test_orders_are_left_where_a_second_picker_would_have_too_little(plan):
    orders = LINES + "".join(f" / O{number},eggs,E9,1" for number in range(5))
    rules = {"max_orders": 1, "min_work_s": 190, "when_short": "leave"}
    planned = plan(orders=orders, pickers="picker_id,shift_s / a,200 / b,200", rules=rules)
    assert planned.unplanned["order_id"].tolist() == ["O4"]


def test_crews_are_compared_within_their_licences_and_carts(plan, tmp_path):
    plan(
        *("--crew-sizes", "1-3"),
        locations=HIGH_BINS,
        carts="cart,totes,count / trolley,1,2",
        pickers="picker_id,licences / Ann, / Bob,reach",
        orders=f"{LINES} / X,eggs,E9,1 / Y,eggs,E9,1 / Z,eggs,E9,1",
    )
    crews = text_table(tmp_path / "out/crew_sizes.csv")
    assert crews["status"].tolist() == ["infeasible", "feasible", "feasible"]
    assert crews["makespan_s"][1:].astype(float).tolist() == [150, 100]


@pytest.mark.parametrize("method", ["exact", "alns", "m1"])
def test_a_method_that_cannot_honour_a_rule_says_so(plan, method):
    orders = f"{LINES} / X,eggs,A5,1 / X,water,A9,1"
    printed = plan("--method", method, orders=orders, status=2).printed
    assert f"{method} cannot honour these rules of the floor: layers" in printed


def test_rules_with_no_bearing_on_the_day_leave_the_proof_alone(plan):
    orders = f"{LINES},courier / X,eggs,A5,1,DHL / Y,water,A9,1,DHL"
    rules = {"method": "exact", "keep_apart": ["courier"]}
    planned = plan(orders=orders, carts="cart,totes / trolley,2", rules=rules)
    assert planned.summary["status"] == "optimal"
    assert planned.batches["cart"].tolist() == ["trolley"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"rules": {"keep_apart": ["carrier"]}}, "column carrier: plan.keep_apart names a column"),
        ({"articles": "sku,layer / eggs,top / water,1"}, "row 2, column layer: 'top' is no layer"),
        ({"carts": "cart,totes / a,0"}, "carts.csv, row 2, column totes"),
        ({"carts": "cart,totes,count / a,2,0"}, "carts.csv, column count: every count is 0"),
        ({"carts": "cart,totes,tote_mass_kg / a,2,0"}, "row 2, column tote_mass_kg"),
        ({"carts": "cart,totes,tote_volume_m3 / a,2,1"}, "articles.csv, column volume_m3: "),
    ],
)
def test_faults_in_the_rules_are_placed(plan, given, said):
    assert said in plan(orders=f"{LINES} / X,eggs,A5,1", status=2, **given).printed
