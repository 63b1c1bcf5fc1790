"""Choosing bins together with the batches."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.score import score
from pickwise.optimize.solving import BrokenPlan
from tests.optimize.days import BLOCK
from tests.optimize.test_picks import BINS, site
from tests.sites import Ruler

pytestmark = pytest.mark.slow

STOP_OF = {row.location: (int(row.aisle), row.y) for row in BINS.itertuples()}
RULER = Ruler(BLOCK, STOP_OF.values())


def text_of(header, rows):
    return " ".join([header, *(",".join(map(str, row)) for row in rows)])


def problem_of(orders, stock, *, more=None, **rules):
    rules = {"iterations": 100_000} | rules
    return Problem.of(site(orders, stock, **more or {}), None, PlanRules(**rules))


def picks(result):
    lines = result.problem.lines
    return sorted(zip(lines["sku"], lines["location"], lines["quantity"], strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_one_tour_gets_the_best_of_all_choices_of_bins(seed):
    random = np.random.default_rng(seed)
    bins_of = {sku: random.choice(BINS["location"], 3, replace=False) for sku in "vwxyz"}
    stock = [(sku, bin, 9) for sku, bins in bins_of.items() for bin in bins]
    orders = text_of("order_id,sku,quantity", [(1, sku, 1) for sku in bins_of])
    shortest_m = min(
        RULER.shortest_tour([STOP_OF[bin] for bin in bins]) for bins in product(*bins_of.values())
    )
    result = solve(problem_of(orders, text_of("sku,location,quantity", stock)))
    assert result.score.travel_m == pytest.approx(shortest_m)


# On its own, the first order is served best from B9. Its cart must go to E18 for the other.
TWO_ORDERS = "order_id,sku,quantity 1,x,2 2,far,1"


def test_an_order_takes_the_bin_that_its_cart_passes_for_another():
    stock = "sku,location,quantity x,B9,9 x,E9,9 far,E18,1"
    problem = problem_of(TWO_ORDERS, stock)
    assert picks(solve(problem.with_rules(method="savings")))[1] == ("x", "B9", 2)
    result = solve(problem)
    assert picks(result) == [("far", "E18", 1), ("x", "E9", 2)]
    assert result.score.travel_m == 2 * (16 + 18)


def test_a_line_is_split_between_bins_only_if_that_saves_time():
    stock = "sku,location,quantity x,B9,9 x,E9,1 x,E2,1 far,E18,1"
    assert picks(solve(problem_of(TWO_ORDERS, stock)))[1:] == [("x", "E2", 1), ("x", "E9", 1)]
    slow_picks = problem_of(TWO_ORDERS, stock, pick_s_per_line=60)
    assert picks(solve(slow_picks))[1:] == [("x", "B9", 2)]


def test_a_named_lot_stays_on_its_line_where_the_stock_has_no_lots():
    orders = "order_id,sku,quantity,lot 1,x,2,L1 2,far,1,"
    result = solve(problem_of(orders, "sku,location,quantity x,B9,9 x,E9,9 far,E18,1"))
    moved = result.problem.lines.set_index("sku").loc["x"]
    assert (moved["location"], moved["lot"]) == ("E9", "L1")


def test_the_scorer_refuses_a_bin_that_is_overdrawn():
    result = solve(problem_of(TWO_ORDERS, "sku,location,quantity x,B9,9 x,E9,2 far,E18,1"))
    stock = result.problem.stock
    one_less = stock.assign(pieces=stock["pieces"] - (stock["location"] == "E9"))
    with pytest.raises(BrokenPlan, match="overdrawn"):
        score(replace(result.problem, stock=one_less), result.plan)


def day_of_scarce_bins(seed, **rules):
    """The problem, and what each bin holds. No bin has more than a third of an article's demand."""
    random = np.random.default_rng(seed)
    lines = [
        (order, sku, random.integers(1, 4))
        for order in range(16)
        for sku in random.choice(list("uvwxyz"), 3, replace=False)
    ]
    held = {
        (sku, bin): sum(amount for _, own, amount in lines if own == sku) // 4 + 1
        for sku in "uvwxyz"
        for bin in random.choice(BINS["location"], 6, replace=False)
    }
    orders = text_of("order_id,sku,quantity", lines)
    stock = text_of("sku,location,quantity", [(*place, amount) for place, amount in held.items()])
    return problem_of(orders, stock, iterations=20_000, **rules), held


@pytest.mark.parametrize("seed", range(3))
def test_orders_that_are_split_freely_keep_to_the_stock_and_list_each_pick_once(seed):
    problem, held = day_of_scarce_bins(seed, split_orders="freely", max_units=20, max_orders=6)
    stops = solve(problem).score.stops
    taken = stops.groupby(["sku", "location"])["quantity"].sum()
    assert all(amount <= held[place] for place, amount in taken.items())
    assert not stops.duplicated(["batch", "order_id", "sku", "location"]).any()


@pytest.mark.parametrize(
    ("orders", "stock", "more"),
    [
        pytest.param(
            TWO_ORDERS,
            "sku,location,quantity,expiry x,B9,9,2031-01-01 x,E9,9,2032-01-01 far,E18,1,",
            {},
            id="earlier expiry",
        ),
        pytest.param(
            "order_id,sku,quantity,lot 1,x,2,L1 2,far,1,",
            "sku,location,quantity,lot x,B9,9,L1 x,E9,9,L2 far,E18,1,L3",
            {},
            id="named lot",
        ),
        pytest.param(
            "order_id,sku,quantity,location 1,x,2,B9 2,far,1,",
            "sku,location,quantity x,B9,9 x,E9,9 far,E18,1 far,E9,1",
            {},
            id="named bin",
        ),
        pytest.param(
            "order_id,sku,quantity,unit 1,x,2,carton 2,far,1,",
            "sku,location,quantity x,B9,12 x,E9,5 x,E2,5 x,E1,5 far,E18,1",
            {"packs": "sku,unit,pieces x,carton,6"},
            id="whole cartons",
        ),
    ],
)
def test_a_shorter_walk_breaks_no_rule(orders, stock, more):
    assert picks(solve(problem_of(orders, stock, more=more)))[1:] == [("x", "B9", 2)]


LINES = st.tuples(st.integers(1, 6), st.sampled_from("xyz"), st.sampled_from([0.25, 1, 2, 5]))
STOCK = st.tuples(
    st.sampled_from("xyz"), st.sampled_from(list(STOP_OF)), st.integers(1, 6), st.integers(1, 2)
)
RULES = [{}, {"max_units": 5}, {"objective": "makespan"}, {"split_orders": "freely"}]


@settings(max_examples=25)
@given(
    lines=st.lists(LINES, min_size=3, max_size=10),
    stock=st.lists(STOCK, min_size=8, max_size=16),
    rules=st.sampled_from(RULES),
)
def test_batches_share_the_stock_and_each_order_keeps_its_dates(lines, stock, rules):
    lots = [
        (sku, bin, amount, f"L{month}", f"2031-0{month}-01") for sku, bin, amount, month in stock
    ]
    problem = problem_of(
        text_of("order_id,sku,quantity", [*lines, (1, stock[0][0], 1)]),
        text_of("sku,location,quantity,lot,expiry", lots),
        max_orders=2,
        iterations=5000,
        **rules,
    )
    chosen = solve(problem).problem.lines

    left = Counter()
    for sku, bin, amount, lot, _ in lots:
        left[sku, bin, lot] += amount
    for line in chosen.itertuples():
        left[line.sku, line.location, line.lot] -= line.quantity
    assert min(left.values()) > -1e-9

    def by_line_and_lot(lines):
        return lines.groupby(["row", "lot"])["quantity"].sum().to_dict()

    assert by_line_and_lot(chosen) == pytest.approx(by_line_and_lot(problem.lines))
