"""Why an order is late, on days that are worked by hand.

The one bin is 30 m from the depot, so with 60 s for a pick each order takes two minutes alone.
"""

import pandas as pd
import pytest

from tests.pipelines.files import text_table
from tests.sites import layout_of, tables_of, write_folder

SETTINGS = {"start": "2026-04-01 08:00:00", "pick_s_per_line": 60, "method": "first-fit"}


@pytest.fixture
def reasons(cli, tmp_path):
    def plan(due, release=None, pickers=("Kim",), carts=None, **more_settings):
        tables = tables_of([[(0, 30)]] * len(due))
        times = {"due": due, "release": release or ["08:00"] * len(due)}
        for column, clock_times in times.items():
            tables["orders"][column] = [f"2026-04-01 {time}" for time in clock_times]
        tables["pickers"] = pd.DataFrame({"picker_id": pickers})
        if carts:
            tables["carts"] = pd.DataFrame({"cart": ["trolley"], "totes": 1, "count": carts})
        settings = SETTINGS | {"max_orders": 1} | more_settings
        write_folder(tmp_path / "data", layout_of([0], [0]), tables, plan=settings)
        cli("plan", tmp_path / "data", "--out", tmp_path / "out")
        return list(text_table(tmp_path / "out/late_orders.csv")["reason"])

    return plan


def test_an_order_that_is_due_before_the_start(reasons):
    assert reasons(["07:30"], release=["07:00"]) == ["it is due before work on it can start"]


def test_an_order_with_too_little_time(reasons):
    assert reasons(["08:01"]) == ["its batch takes 2.0 min, and only 1.0 min are left for it"]


def test_an_order_that_waits_for_the_picker(reasons):
    assert reasons(["08:03", "08:03"]) == ["its picker is busy or off duty until then"]


def test_an_order_that_waits_for_the_cart(reasons):
    assert reasons(["08:03", "08:03"], pickers=("Kim", "Lou"), carts=1) == [
        "it waits for a free cart"
    ]


def test_an_order_that_waits_for_another(reasons):
    one_cart = {"max_orders": 2, "max_batches": 1, "method": "search"}
    assert reasons(["08:10", "10:00"], release=["08:00", "08:09"], **one_cart) == [
        "it shares a cart with an order that is released later"
    ]
