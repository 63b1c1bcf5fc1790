"""Columns that look alike: a line's or its order's, a flag or a count, a unit or a zone."""

import pytest

from pickwise.warehouse import InputError
from pickwise.warehouse.goods.packs import pieces_of
from tests.warehouse.inputs import ORDER_HEADER, site_from, table_from, values_in

FIRST_LINE_CANCELLED = {
    "order named once": "1,A,B,1,Acme,{mark} / ,C,B,1,, / 2,D,B,1,Bolt,",
    "number repeated": "1,A,B,1,Acme,{mark} / 1,C,B,1,, / 2,D,B,1,Bolt,",
    "sorted by bin": "1,A,B,1,Acme,{mark} / 2,D,B,1,Bolt, / 1,C,B,1,,",
}


@pytest.mark.parametrize("form", FIRST_LINE_CANCELLED)
@pytest.mark.parametrize(
    ("header", "mark", "left"),
    [
        ("Line Status", "Cancelled", ["C", "D"]),
        ("Line Cancelled", "Y", ["C", "D"]),
        ("Reason for rejection", "Z1", ["C", "D"]),
        ("Order Cancelled", "Y", ["D"]),
        ("SO Status", "Deleted", ["D"]),
    ],
)
def test_a_header_tells_whether_a_mark_on_the_first_line_cancels_the_order(
    tmp_path, form, header, mark, left
):
    rows = FIRST_LINE_CANCELLED[form].format(mark=mark)
    orders = table_from(tmp_path, "orders", f"{ORDER_HEADER},Customer,{header} / {rows}")
    assert sorted(values_in(orders, "sku")) == left


@pytest.mark.parametrize("form", FIRST_LINE_CANCELLED)
def test_a_mark_that_may_be_the_line_s_or_the_order_s_stops_the_run(tmp_path, form):
    rows = FIRST_LINE_CANCELLED[form].format(mark="Y")
    with pytest.raises(
        InputError, match=r"column Cancelled: .*'Order Cancelled'.*'Line Cancelled'"
    ):
        table_from(tmp_path, "orders", f"{ORDER_HEADER},Customer,Cancelled / {rows}")


def test_a_line_s_status_does_not_show_that_details_are_given_once(tmp_path):
    orders = table_from(
        tmp_path,
        "orders",
        f"{ORDER_HEADER},Line Status / 1,A,B,1,Cancelled / 1,C,B,1, / 2,D,B,1,Open",
    )
    assert values_in(orders, "sku") == ["C", "D"]


def test_an_article_named_once_gives_its_bins_its_unit_but_not_one_bin_s_block(tmp_path):
    stock = site_from(
        tmp_path,
        stock="sku,UOM,location,quantity,Status / A,CTN,B,2,Blocked / ,,C,20, / D,EA,E,5,",
        packs="sku,unit,pieces / A,CTN,24",
    ).tables["stock"]
    assert pieces_of(stock.rows).tolist() == [48, 480, 5]
    assert (stock.rows["pickable"] == 0).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("headers", "first", "second", "left"),
    [
        ("Ordered,Cancelled,quantity", "10,1,9", "5,0,5", ["A", "C"]),
        ("Ordered,Cancelled,quantity", "10,5,5", "5,0,5", ["A", "C"]),
        ("Open Qty,Qty Cancelled", "2,8", "5,0", ["A", "C"]),
        ("Qty Ordered,Qty Cancelled", "10,10", "5,0", ["C"]),
        ("Qty Ordered,Cancelled", "10,1", "5,0", ["C"]),
    ],
)
def test_a_count_of_cancelled_pieces_drops_a_line_only_if_it_leaves_nothing(
    tmp_path, headers, first, second, left
):
    orders = table_from(
        tmp_path, "orders", f"order_id,sku,location,{headers} / 1,A,B,{first} / 2,C,B,{second}"
    )
    assert values_in(orders, "sku") == left


def test_a_count_that_leaves_part_of_a_line_gets_a_note(tmp_path):
    orders = table_from(tmp_path, "orders", f"{ORDER_HEADER},Cancelled / 1,A,B,8,2 / 2,C,B,5,0")
    assert values_in(orders, "quantity") == [8, 5]
    assert "'Cancelled' is not taken off the quantity in 1 row, such as row 2" in orders.notices[0]


@pytest.mark.parametrize(
    ("headers", "first", "second", "is_blocked"),
    [
        ("On Hand,Available,Damaged", "41,40,1", "9,9,0", False),
        ("Available,Blocked", "10,12", "9,0", False),
        ("On Hand,Blocked", "10,10", "9,0", True),
        ("On Hand,Hold Code", "10,DMG", "9,", True),
        ("On Hand,Hold Code", "10,02", "9,00", True),
        ("On Hand,Expired", "10,Yes", "9,No", True),
        ("On Hand,QC Status", "10,Rejected", "9,OK", True),
        ("On Hand,Blocked for Putaway", "10,X", "9,", False),
        ("On Hand,Status", "0,Out of Stock", "9,In Stock", False),
    ],
)
def test_what_blocks_a_row_of_stock(tmp_path, headers, first, second, is_blocked):
    stock = table_from(
        tmp_path, "stock", f"sku,location,{headers} / A,B,{first} / A,C,{second}"
    ).rows
    blocked = stock.reindex(columns=["pickable"])["pickable"] == 0
    assert blocked.tolist() == [is_blocked, False]


def test_a_single_status_of_stock_that_we_do_not_know_is_named(tmp_path):
    stock = table_from(tmp_path, "stock", "sku,location,quantity,Status / A,B,1,Q / A,C,1,Q")
    assert "'Status' is Q in every row, and all that stock is used" in stock.notices[0]


def test_stock_that_is_all_gone_may_have_any_status(tmp_path):
    stock = table_from(
        tmp_path, "stock", "sku,location,quantity,Status,Blocked,Hold Code / A,B,0,Gone,?,7"
    )
    assert stock.notices == ()


@pytest.mark.parametrize(
    "column", ["Available / B,No", "Blocked for Putaway / B,X", "Pickable / B,Each"]
)
def test_a_bin_that_is_full_or_holds_pieces_is_not_blocked(tmp_path, column):
    assert not table_from(tmp_path, "locations", f"location,{column}").has("pickable")


@pytest.mark.parametrize("header", ["Stage", "Item Status", "parent.status"])
def test_a_cancelled_line_under_other_headers_of_a_status(tmp_path, header):
    text = f"{ORDER_HEADER},{header} / 1,A,B,1,Open / 2,C,B,1,Cancelled"
    assert values_in(table_from(tmp_path, "orders", text), "sku") == ["A"]


def test_cancelled_in_an_unknown_column_needs_a_setting_but_a_policy_to_cancel_does_not(tmp_path):
    with pytest.raises(
        InputError, match="row 3, column Phase: the column has Cancelled, which may mean cancelled"
    ):
        table_from(tmp_path, "orders", f"{ORDER_HEADER},Phase / 1,A,B,1,Open / 2,C,B,1,Cancelled")
    with_policy = f"{ORDER_HEADER},If short / 1,A,B,1,Wait / 2,C,B,1,Cancel"
    assert len(table_from(tmp_path, "orders", with_policy).rows) == 2


@pytest.mark.parametrize("header", ["Ship Via", "Purchase UOM", "Pick Zone"])
def test_how_goods_are_shipped_bought_or_stored_is_not_their_unit(tmp_path, header):
    found = site_from(
        tmp_path,
        orders=f"{ORDER_HEADER},{header} / 1,A,B,5,Case / 2,A,B,2,Each",
        packs="sku,unit,pieces / A,Case,24",
    )
    assert pieces_of(found.tables["orders"].rows).tolist() == [5, 2]


def test_the_unit_in_which_stock_is_stored_is_its_unit(tmp_path):
    found = site_from(
        tmp_path,
        stock="sku,location,quantity,Storage UOM / A,B,2,Case",
        packs="sku,unit,pieces / A,Case,24",
    )
    assert pieces_of(found.tables["stock"].rows).tolist() == [48]


@pytest.mark.parametrize(("unit", "pieces"), [("Outer", 30), (None, 5)])
def test_a_column_that_may_multiply_the_quantities_needs_a_setting(tmp_path, unit, pieces):
    with pytest.raises(
        InputError, match=r"column Outer: .*columns\.unit to 'Outer' if it is, and to null if not"
    ):
        site_from(
            tmp_path,
            orders=f"{ORDER_HEADER},Outer / 1,A,B,5,Tray",
            packs="sku,unit,pieces / A,TRAY,6",
        )
    found = site_from(tmp_path, {"orders": {"columns": {"unit": unit}}})
    assert pieces_of(found.tables["orders"].rows).tolist() == [pieces]


def test_a_tour_s_number_that_equals_a_lot_s_by_chance_needs_a_setting(tmp_path):
    with pytest.raises(InputError, match="column Batch: the column may be each line's lot"):
        site_from(
            tmp_path,
            orders="order_id,sku,quantity,Batch / 1,A,1,1 / 2,C,2,1 / 3,A,3,2",
            stock="sku,location,quantity,lot / A,B,10,1 / C,B,10,7",
        )


@pytest.mark.parametrize("subtotal", [",1 Total,,,5", "Acme Total,,,,5"])
def test_a_subtotal_below_an_order_that_is_named_once(tmp_path, subtotal):
    orders = table_from(
        tmp_path,
        "orders",
        f"Customer,{ORDER_HEADER} / Acme,1,A,B,2 / ,,C,B,3 / {subtotal} / Bolt,2,D,B,1",
    )
    assert values_in(orders, "order_id", "sku") == [["1", "A"], ["1", "C"], ["2", "D"]]
