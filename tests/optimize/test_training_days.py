"""The days that the hours model learns from."""

import numpy as np
import pandas as pd
import pytest

from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.training.pool import OrderPool
from pickwise.optimize.batching.training.workplace import Workplace
from pickwise.warehouse import InputError
from pickwise.warehouse.history.lines import PastLines
from pickwise.warehouse.sample import Size, simulate
from tests.sites import csv, site_of, site_of_sample

SAMPLE = simulate(Size(batches=0, orders=40, rostered=6, history_days=14))
HISTORY = SAMPLE.tables["order_history"]
MODEL = PickerModel.model_validate(SAMPLE.true_model)
BATCH = {"lines": 40, "travel_m": 300, "mass_kg": 150, "level": 1.1, "volume_m3": 1}


def pool_of(**tables):
    site = site_of_sample(SAMPLE, **tables)
    return OrderPool.of(site, PastLines.of(site))


def contents(lines):
    return lines.groupby("order_id")["location"].agg(tuple)


@pytest.mark.parametrize(("orders", "size"), [(60, 8), (60, 18), (60, 25), (2000, 15)])
def test_a_drawn_day_has_whole_past_orders_of_the_size_that_was_asked_for(orders, size):
    day = pool_of().draw(orders, size, np.random.default_rng(1))
    assert day["order_id"].nunique() == orders
    assert len(day) / orders == pytest.approx(size, rel=0.04)
    assert set(contents(day)) <= set(contents(HISTORY))
    assert contents(day).is_unique == (orders <= HISTORY["order_id"].nunique())


def test_lines_get_their_bins_from_stock_and_others_stand_in_for_the_rest():
    stock = HISTORY[["sku", "location"]].drop_duplicates().assign(quantity=9)
    without_bins = {"order_history": HISTORY.drop(columns="location"), "orders": None}
    assert pool_of(**without_bins, stock=stock).lines["location"].equals(HISTORY["location"])

    pool = pool_of(**without_bins, stock=stock.head(round(0.7 * len(stock))))
    assert len(pool.lines.merge(stock, on=["sku", "location"])) == len(HISTORY)
    assert "have no known bin" in pool.notices[0]
    with pytest.raises(InputError, match="of the latest lines have a known bin"):
        pool_of(**without_bins, stock=stock.head(9))


def test_a_crew_has_its_shifts_time_in_all_and_a_small_one_is_of_middle_speed():
    workplace = Workplace.of(site_of_sample(SAMPLE), MODEL, PlanRules())
    day = pool_of().draw(200, 15, np.random.default_rng(1))
    roster = workplace.with_crew(workplace.problem(day, 3), 2.5, BATCH).roster
    assert sorted(roster.ids) == SAMPLE.tables["pickers"]["picker_id"].tolist()
    assert roster.end_s.sum() == pytest.approx(2.5 * 28_800)

    [only] = workplace.with_crew(workplace.problem(day.head(30), 3), 0.4, BATCH).roster.ids
    times_s = MODEL.predict(pd.DataFrame({**BATCH, "picker_id": roster.ids}))
    assert pd.Series(times_s, roster.ids).rank()[only] in (3, 4)


@pytest.mark.parametrize("start", ["2026-04-01 06:00", "2026-04-01 12:00", "2026-04-01 18:00"])
def test_a_shift_is_a_whole_one_less_its_breaks_whenever_the_plan_starts(start):
    pickers = csv(
        "picker_id,shift_start,shift_end,breaks A,2026-04-01T06:00,2026-04-01T14:00,10:00-10:30"
    )
    pickers = pickers.astype(dict.fromkeys(["shift_start", "shift_end"], "datetime64[us]"))
    site = site_of(SAMPLE.layout, locations=SAMPLE.tables["locations"], pickers=pickers)
    assert Workplace.of(site, None, PlanRules(start=start)).shift_s == 7.5 * 3600


def test_another_cart_size_scales_the_totes_of_each_kind_that_the_site_has():
    carts = csv("cart,totes,count small,2,1 large,4,1 sold,9,0")
    workplace = Workplace.of(site_of_sample(SAMPLE, carts=carts), None, PlanRules())
    assert workplace.cart_size == 4
    problem = workplace.problem(pool_of().draw(9, 15, np.random.default_rng(1)), cart_size=8)
    assert [kind.totes for kind in problem.fleet] == [4, 8]
    assert not problem.scarce_kinds.any()
