"""Choosing bins, and cutting orders to fit carts."""

from collections import Counter
from datetime import datetime
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.picks.packing import Items, fewest_carts
from pickwise.optimize.batching.picks.prepare import picks_of
from pickwise.warehouse import InputError
from tests.optimize.days import BLOCK, day
from tests.sites import csv, random_orders, site_of

BINS = pd.DataFrame(
    [
        (f"{letter}{y}", str(aisle), float(y))
        for aisle, letter in enumerate("ABCDE")
        for y in (1, 2, 9, 18)
    ],
    columns=["location", "aisle", "y"],
)


def site(orders, stock, **more):
    tables = {name: csv(text) for name, text in {"orders": orders, "stock": stock, **more}.items()}
    for rows in tables.values():
        for column in rows.columns.intersection(["expiry", "received", "due"]):
            rows[column] = pd.to_datetime(rows[column])
    return site_of(BLOCK, locations=BINS, **tables)


class Taken(NamedTuple):
    picks: str  # order:bin:quantity for each
    unplanned: list[list]  # the order, the quantity and the reason


def taken(orders, stock, packs=None, **rules):
    picks = picks_of(site(orders, stock, **({"packs": packs} if packs else {})), PlanRules(**rules))
    lines = picks.site.tables["orders"].rows.to_dict("records")
    listed = " ".join(
        f"{line['order_id']}:{line['location']}:{line['quantity']:g}" for line in lines
    )
    unplanned = picks.unplanned[["order_id", "quantity", "reason"]]
    return Taken(listed, unplanned.to_numpy().tolist())


DATED = """
    sku,location,quantity,expiry,received
    x,A1,9,2031-09-01,2026-02-01
    x,E9,2,2031-03-01,2026-03-01
    x,C9,2,2031-06-01,2026-01-01
    x,A2,9,,
"""


@pytest.mark.parametrize(
    ("rule", "picks"),
    [
        (None, "1:E9:2 1:C9:1"),
        ("first_expired", "1:E9:2 1:C9:1"),
        ("first_in", "1:C9:2 1:A1:1"),
        ("any", "1:A1:3"),
    ],
)
def test_the_stock_rule_goes_before_distance(rule, picks):
    served = taken("order_id,sku,quantity 1,x,3", DATED, stock_rule=rule)
    assert served.picks == picks
    assert served.unplanned == []


def test_a_rule_needs_its_dates_and_an_article_with_no_expiry_goes_first_in():
    with pytest.raises(InputError, match=r"column received: plan\.stock_rule is first_in"):
        taken("order_id,sku,quantity 1,x,3", "sku,location,quantity x,A1,9", stock_rule="first_in")
    assert (
        taken("order_id,sku,quantity 1,y,1", f"{DATED} y,A1,1,,2026-02-01 y,D9,1,,2026-01-01").picks
        == "1:D9:1"
    )


def test_stock_that_is_blocked_or_has_expired_is_not_picked():
    stock = """
        sku,location,quantity,pickable,expiry
        x,A1,9,0,2031-01-01
        x,A2,9,1,2026-03-31
        x,E9,2,1,2026-04-01
    """
    served = taken("order_id,sku,quantity 1,x,3", stock, start=datetime(2026, 4, 1, 6))
    assert served.picks == "1:E9:2"
    assert served.unplanned == [["1", 1, "short of stock; more is blocked; more has expired"]]


def test_a_line_takes_the_bin_on_the_way_to_its_order_s_other_stops():
    stock = "sku,location,quantity x,A9,9 x,E9,9 far,E18,1"
    assert (
        taken("order_id,sku,quantity 1,x,1 2,x,1 2,far,1", stock.replace("A9", "B9")).picks
        == "1:B9:1 2:E9:1 2:E18:1"
    )
    assert (
        taken(
            "order_id,sku,location,quantity 1,x,,1 1,other,E18,1", stock.replace("A9", "B9")
        ).picks
        == "1:E9:1 1:E18:1"
    )


def test_one_bin_that_holds_enough_goes_before_several_that_do_not():
    assert (
        taken("order_id,sku,quantity 1,x,5", "sku,location,quantity x,A1,3 x,A2,3 x,C9,5").picks
        == "1:C9:5"
    )


def test_scarce_stock_goes_to_named_bins_then_named_lots_then_the_earliest_due():
    orders = """
        order_id,sku,location,lot,quantity,due
        late,x,,,2,2026-04-01T12:00
        soon,x,,,2,2026-04-01T08:00
        lot,x,,L2,1,2026-04-01T18:00
        bin,x,A1,,2,2026-04-01T18:00
    """
    served = taken(orders, "sku,location,lot,quantity x,A1,L1,4 x,B1,L2,2")
    assert served.picks == "late:B1:1 soon:A1:2 lot:B1:1 bin:A1:2"
    assert served.unplanned == [["late", 1, "short of stock"]]


def test_a_named_bin_is_picked_whatever_stock_says():
    picks = picks_of(
        site("order_id,sku,location,quantity 1,x,A1,5", "sku,location,quantity x,A1,2"), PlanRules()
    )
    assert picks.site.tables["orders"].rows["quantity"].tolist() == [5]
    assert "planned as named: x at A1" in picks.notices[0]


def test_cartons_stay_whole_and_stock_has_its_own_unit():
    stock, packs = "sku,location,quantity,unit x,A1,30,EA x,B1,1.5,CTN", "sku,unit,pieces x,CTN,24"
    served = taken("order_id,sku,quantity,unit 1,x,3,CTN 2,x,18,EA", stock, packs)
    assert served.picks == "1:A1:1 1:B1:1 2:A1:6 2:B1:12"
    assert served.unplanned == [["1", 1, "short of stock"]]


def test_a_negative_row_comes_off_its_bin():
    stock = "sku,location,lot,quantity x,A1,L1,5 x,A1,,-3 x,B1,L1,-9 x,C1,L1,1"
    served = taken("order_id,sku,quantity 1,x,4", stock)
    assert served.picks == "1:A1:2 1:C1:1"
    assert served.unplanned == [["1", 1, "short of stock"]]


SKUS, AMOUNTS = st.sampled_from("xyz"), st.sampled_from([0.1, 0.25, 1, 2, 3, 7.5])


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from("123"), SKUS, AMOUNTS), min_size=1, max_size=8),
    st.lists(
        st.tuples(
            SKUS,
            st.sampled_from(list(BINS["location"][::3])),
            AMOUNTS,
            st.integers(1, 3),
            st.booleans(),
        )
    ),
)
def test_all_that_can_be_picked_is_picked_and_the_earliest_dates_go_first(lines, stock):
    stock = [("x", "A1", 1, 1, False), *stock]
    orders_text = " ".join(["order_id,sku,quantity", *(",".join(map(str, line)) for line in lines)])
    rows = (
        f"{sku},{bin},{amount},L{month},2031-0{month}-01,{free:d}"
        for sku, bin, amount, month, free in stock
    )
    picks = picks_of(
        site(orders_text, " ".join(["sku,location,quantity,lot,expiry,pickable", *rows])),
        PlanRules(),
    )
    picked, left = picks.site.tables["orders"].rows, Counter()
    for sku, bin, amount, month, free in stock:
        left[sku, bin, f"L{month}"] += amount * free
    for line in picked.itertuples():
        left[line.sku, line.location, line.lot] -= line.quantity
    assert min(left.values()) > -1e-9
    still_there = [key for key, amount in left.items() if amount > 1e-9]
    assert not any(
        sku == line.sku and lot < line.lot
        for sku, _, lot in still_there
        for line in picked.itertuples()
    )
    assert not {sku for sku, _, _ in still_there} & set(picks.unplanned["sku"])
    by_row = pd.concat([picked, picks.unplanned])["quantity"].groupby(level=0).sum()
    assert by_row.tolist() == pytest.approx([amount for _, _, amount in lines])


def carts_by_trying_all(counts, sizes):
    loads = [
        load
        for load in product(*(range(count + 1) for count in counts))
        if (load @ sizes <= 1 + 1e-9).all()
    ]

    @cache
    def fewest(left):
        rests = (np.subtract(left, load) for load in loads[1:])
        return (
            1 + min(fewest(tuple(rest)) for rest in rests if (rest >= 0).all()) if any(left) else 0
        )

    return fewest(tuple(counts))


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(st.integers(1, 3), st.integers(2, 14), st.integers(0, 12)), min_size=1, max_size=4
    )
)
def test_items_are_packed_onto_as_few_carts_as_by_trying_all(items):
    counts, sizes = np.array(items)[:, 0], np.array(items)[:, 1:] / 20
    packed = fewest_carts(Items(counts, sizes))
    assert packed.sum(axis=1).tolist() == counts.tolist()
    assert (packed.T @ sizes <= 1 + 1e-9).all()
    assert packed.shape[1] == carts_by_trying_all(counts, sizes)


def test_where_first_fit_needs_three_carts_two_are_found():
    assert fewest_carts(Items(np.array([2, 4]), np.array([[0.4], [0.3]]))).tolist() == [
        [1, 1],
        [2, 2],
    ]


def test_an_order_is_cut_along_the_walk_and_its_lines_stay_whole_if_they_can():
    problem = day([[(4, 5, 2), (0, 5, 2), (4, 7, 1), (0, 7, 1)], [(2, 5, 3)]], max_mass_kg=3.5)
    parts = problem.lines.groupby("order")["location"].agg(" ".join)
    assert sorted(parts) == ["0@5 0@7", "2@5", "4@5 4@7"]


def test_a_quantity_with_decimals_is_cut_into_whole_units_and_its_rest():
    assert day([[(0, 5, 7.5)]], max_units=3).lines["quantity"].tolist() == [3, 3, 1.5]


def test_a_piece_that_no_cart_carries_and_an_absurd_quantity_are_set_apart():
    problem = day([[(0, 5, 2), (0, 6, 0.25)], [(1, 5, 0.5)]], max_mass_kg=0.5)
    assert problem.lines["quantity"].tolist() == [0.25, 0.5]
    assert problem.unplanned["reason"].tolist() == [
        "too big for any cart: one piece is 1 kg, and plan.max_mass_kg is 0.5"
    ]
    assert (
        "over 1,000 carts"
        in day([[(0, 5, 10**9), (0, 6, 1)]], max_units=5).unplanned["reason"].iloc[0]
    )


def test_split_freely_each_cart_keeps_to_one_side():
    """Whole, both orders cross the floor. Split, one cart has four stops in the depot's aisle."""
    orders = [[(0, 1), (0, 2), (4, 1), (4, 2)], [(0, 3), (0, 4), (4, 3), (4, 4)]]
    rules = {"max_orders": 2, "max_units": 4, "iterations": 20_000}
    assert solve(day(orders, **rules)).score.travel_m == (4 + 32 + 4) + (8 + 32 + 8)
    assert solve(day(orders, split_orders="freely", **rules)).score.travel_m == 8 + (32 + 8)


def test_split_freely_lines_are_cut_to_fill_carts():
    result = solve(day([[(0, 10, 2)]] * 3, max_units=3, split_orders="freely", iterations=20_000))
    assert result.score.batches["units"].tolist() == [3, 3]
    assert len(result.score.stops) == 4


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_split_freely_keeps_the_limit_on_orders_and_is_never_worse(seed):
    orders, rules = (
        random_orders(seed, 12),
        {"max_orders": 2 + seed % 2, "max_units": 9, "iterations": 20_000},
    )
    whole, free = solve(day(orders, **rules)), solve(day(orders, split_orders="freely", **rules))
    stops = free.score.stops
    assert free.score.travel_m <= whole.score.travel_m
    assert stops.groupby("batch")["order_id"].nunique().max() <= rules["max_orders"]
    assert stops.groupby("batch")["quantity"].sum().max() <= 9
    assert stops.groupby("order_id")["quantity"].sum().to_dict() == {
        f"O{number}": sum(line[2] for line in order) for number, order in enumerate(orders)
    }


def test_no_proof_is_claimed_past_a_choice_of_bins_or_of_parts():
    def solved(stock, **rules):
        return solve(
            Problem.of(
                site("order_id,sku,quantity 1,x,2", stock), None, PlanRules(method="exact", **rules)
            )
        )

    assert solved("sku,location,quantity x,A1,9").status == "optimal"
    for result in (
        solved("sku,location,quantity x,A1,9 x,B1,9"),
        solved("sku,location,quantity x,A1,9", max_units=1),
    ):
        assert result.status == "feasible"
        assert result.lower_bound is None
        assert "No bound or proof is given" in result.notices[-1]


def test_pieces_do_not_break_the_last_carton_where_there_is_enough_for_all():
    orders, packs = "order_id,sku,quantity,unit 1,x,5,EA 2,x,1,CTN", "sku,unit,pieces x,CTN,24"
    served = taken(orders, "sku,location,quantity x,A1,24 x,E9,10", packs)
    assert served.picks == "1:E9:5 2:A1:1"
    assert served.unplanned == []
    # else the first order goes first
    assert taken(orders, "sku,location,quantity x,A1,24", packs).picks == "1:A1:5"


def test_with_no_start_the_first_due_time_tells_what_has_expired():
    stock = "sku,location,quantity,expiry x,A1,9,2026-03-31 x,E9,9,2026-04-01"
    served = taken("order_id,sku,quantity,due 1,x,1,2026-04-01T09:00", stock)
    assert served.picks == "1:E9:1"
    assert served.unplanned == []


def test_a_result_tells_of_short_lines_and_of_articles_that_stock_spells_otherwise():
    short = site("order_id,sku,quantity 1,x,1 2,7a,1", "sku,location,quantity x,A1,1 007A,A1,1")
    said = " ".join(solve(Problem.of(short, rules=PlanRules(method="first-fit"))).notices)
    assert "left out of these orders: 2." in said
    assert "7a as 007A" in said


def test_no_order_gets_stock_that_expires_before_it_is_due():
    stock = "sku,location,quantity,expiry x,A1,9,2026-03-15 x,E9,2,2026-04-01"
    orders = "order_id,sku,quantity,due 1,x,1,2026-03-01T10:00 2,x,3,2026-04-01T15:00"
    picks, unplanned = taken(orders, stock)
    assert picks == "1:A1:1 2:E9:2"
    assert unplanned == [["2", 1, "short of stock; more expires before the order is due"]]


def test_a_blocked_bin_that_an_order_names_gets_a_note_with_no_stock_table_too():
    bins = BINS.assign(pickable=np.where(BINS["location"] == "A1", 0, 1))
    named = site_of(
        BLOCK, locations=bins, orders=csv("order_id,sku,location,quantity 1,x,A1,1 1,x,A2,1")
    )
    assert picks_of(named, PlanRules()).notices == (
        "Orders name bins that are blocked, and are planned as named: A1.",
    )
