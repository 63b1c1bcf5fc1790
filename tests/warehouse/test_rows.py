"""Which rows of an export count: `where`, orders named once, cancelled lines and subtotals."""

from datetime import date, datetime

import pytest

from pickwise.warehouse import InputError
from tests.exports import as_xlsx
from tests.warehouse.inputs import ORDER_HEADER, table_from, values_in


@pytest.mark.parametrize(
    ("where", "orders"),
    [
        ({"Hall": "north"}, ["1", "3"]),
        ({"hall": ["South", None]}, ["2", "4"]),
        ({"Plant": 10}, ["1", "2"]),
        ({"Rush": True}, ["3"]),
        ({"Day": date(2026, 4, 13), "Plant": "0010"}, ["1"]),
        ({"Day": "13.04.2026"}, ["1", "3"]),
    ],
)
def test_where_keeps_only_its_rows_and_the_others_may_be_faulty(tmp_path, where, orders):
    rows = [
        "1,A,B,1,North,0010,no,13/04/2026 06:00",
        "2,A,B,1,South,0010,no,14/04/2026 06:00",
        "3,A,B,1, NORTH ,20,Y,13/04/2026 23:00",
        "4,A,B,1,,20,no,",
        "5,A,B,lots,East,30,no,never",
    ]
    text = " / ".join([f"{ORDER_HEADER},Hall,Plant,Rush,Day", *rows])
    assert values_in(table_from(tmp_path, "orders", text, where=where), "order_id") == orders


def test_where_says_when_it_cannot_be_meant(tmp_path):
    text = f"{ORDER_HEADER},Hall / 1,A,B,1,North"
    with pytest.raises(
        InputError, match=r"names 'Hal', which is no header here\. Did you mean 'Hall'"
    ):
        table_from(tmp_path, "orders", text, where={"Hal": "North"})
    misspelt = table_from(tmp_path, "orders", text, where={"Hall": "Nort"})
    assert "The column has North" in misspelt.notices[0]
    typed = as_xlsx([[*ORDER_HEADER.split(","), "Day"], ["1", "A", "B", 1, date(2018, 12, 4)]])
    with pytest.raises(InputError, match=r"input\.date_order"):
        table_from(tmp_path, "orders", typed, where={"Day": "12/4/2018"})
    where = {"Day": "12/4/2018"}
    orders = table_from(tmp_path, "orders", typed, where=where, date_order="month_first")
    assert len(orders.rows) == 1


def test_an_order_named_once_gives_its_lines_its_number_its_due_and_its_status(tmp_path):
    rows = (
        "1,A,B,1,2026-04-01 09:00,Open / ,C,B,1,, / "
        "2,A,B,1,,Cancelled / ,D,B,1,, / "
        "3,,,,,Open / ,E,B,1,,"
    )
    orders = table_from(tmp_path, "orders", f"{ORDER_HEADER},due,Status / {rows}")
    assert values_in(orders, "order_id", "sku") == [["1", "A"], ["1", "C"], ["3", "E"]]
    assert values_in(orders, "due")[:2] == [datetime(2026, 4, 1, 9)] * 2
    assert "order above it (row 3; 3 in all)" in orders.notices[0]
    only_second = table_from(
        tmp_path,
        "orders",
        f"{ORDER_HEADER},due,Status / {rows}",
        where={"order_id": 2, "Status": "Cancelled"},
    )
    assert values_in(only_second, "sku") == ["A", "D"]


def test_an_empty_order_number_is_a_slip_where_other_lines_repeat_theirs(tmp_path):
    with pytest.raises(InputError, match="row 4, column order_id: the cell is empty"):
        table_from(tmp_path, "orders", f"{ORDER_HEADER} / 1,A,B,1 / 1,C,B,1 / ,D,B,1")


def test_details_given_once_hold_for_an_order_whose_number_is_repeated(tmp_path):
    rows = (
        "1,A,B,1,paid, / 1,C,B,1,, / "
        "2,A,B,1,paid,2026-04-01 / 2,D,B,1,, / "
        "3,A,B,1,voided, / 3,E,B,1,,"
    )
    text = f"{ORDER_HEADER},Financial Status,Cancelled at / {rows}"
    paid = table_from(tmp_path, "orders", text, where={"Financial Status": "paid"})
    assert values_in(paid, "sku") == ["A", "C"]
    unfiltered = table_from(tmp_path, "orders", text)
    assert values_in(unfiltered, "order_id") == ["1", "1", "3", "3"]
    assert "paid, voided, and all those rows are read" in unfiltered.notices[1]


@pytest.mark.parametrize(
    ("header", "kept", "dropped"),
    [
        ("Action Type", "Take", "Place"),
        ("Step", "TAKE", "PLACE"),
        ("Status", "Open", "Canceled"),
        ("Deleted", "", "X"),
        ("Cancel Flag", "N", "Y"),
        ("Cancelled at", "", "2026-04-01 11:00"),
        ("Cancelled on", "1900-01-01 00:00:00", "2026-04-01"),
        ("ABGRU", "00", "Z1"),
    ],
)
def test_rows_that_are_plainly_no_picks_are_left_out_with_a_note(tmp_path, header, kept, dropped):
    orders = table_from(
        tmp_path, "orders", f"{ORDER_HEADER},{header} / 1,A,B,2,{kept} / 1,A,DOCK,2,{dropped}"
    )
    assert values_in(orders, "location") == ["B"]
    assert f"left out 1 row that {header!r} shows" in orders.notices[0]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Type", "Pick", "Put"),
        ("Side", "Von", "Nach"),
        ("Status", "Open", "CNCL"),
        ("Shipment status", "open", "voided"),
    ],
)
def test_rows_that_may_be_no_picks_need_a_setting(tmp_path, header, first, second):
    rows = f"1,A,B,2,{first} / 1,A,C,2,{second} / 2,D,B,1,{first} / 2,D,C,1,{second}"
    text = f"{ORDER_HEADER},{header} / {rows}"
    with pytest.raises(
        InputError,
        match=rf"row 3, column {header}: .*orders\.where, as in {{{header}: \[{first}\]}}",
    ):
        table_from(tmp_path, "orders", text)
    assert len(table_from(tmp_path, "orders", text, where={header: first}).rows) == 2
    assert len(table_from(tmp_path, "orders", text, where={header: [first, second]}).rows) == 4


def test_statuses_that_we_do_not_know_are_all_read_and_named(tmp_path):
    orders = table_from(tmp_path, "orders", f"{ORDER_HEADER},Line status / 1,A,B,2,10 / 2,A,B,2,90")
    assert len(orders.rows) == 2
    assert "has the values 10, 90" in orders.notices[0]


def test_one_cancelled_line_does_not_cancel_its_order(tmp_path):
    orders = table_from(
        tmp_path, "orders", f"{ORDER_HEADER},Cancelled / 1,A,B,1,yes / 1,C,B,1, / 2,D,B,1,"
    )
    assert values_in(orders, "sku") == ["C", "D"]


def test_place_rows_raise_no_doubt_in_other_columns_and_a_last_day_to_ship_cancels_nothing(
    tmp_path,
):
    rows = [
        f"{order},A,B,2,{step},2026-04-01" for order in "12" for step in ("PICK,Take", "SHIP,Place")
    ]
    orders = table_from(
        tmp_path, "orders", " / ".join([f"{ORDER_HEADER},Zone Code,Action Type,Cancel Date", *rows])
    )
    assert values_in(orders, "order_id") == ["1", "2"]


def test_remarks_subtotals_and_lines_with_nothing_open_are_left_out(tmp_path):
    rows = "1,A,B,10,4, / 1,C,B,5,0, / 1,,,,,ring the bell / 1 Total,,,15,4,"
    orders = table_from(
        tmp_path, "orders", f"order_id,sku,location,Qty Ordered,Qty Open,Text / {rows}"
    )
    assert values_in(orders, "sku", "quantity") == [["A", 4]]
    assert "left out 2 rows with nothing to pick" in orders.notices[-1]


def test_an_article_whose_name_ends_in_count_is_no_subtotal(tmp_path):
    orders = table_from(tmp_path, "orders", f"{ORDER_HEADER} / 1,Soap,B,1 / ,Wipes 80 Count,B,2")
    assert values_in(orders, "order_id", "sku") == [["1", "Soap"], ["1", "Wipes 80 Count"]]
