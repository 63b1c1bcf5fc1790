"""Which header is which column: identifiers in parts, SAP's fields, and advice on the rest."""

from datetime import datetime

import pytest

from pickwise.warehouse import InputError
from tests.exports import as_xlsx
from tests.warehouse.inputs import ORDER_HEADER, site_from, table_from, values_in


def test_an_identifier_from_several_columns_is_the_same_in_every_file(tmp_path):
    parts = {"columns": {"sku": ["Model", "Size"]}}
    found = site_from(
        tmp_path,
        {"orders": parts, "articles": parts},
        orders="order_id;Model;Size;location;quantity / 1;X;9.0;B;1 / 1;X;9,5;B;1 / 1;Y;;B;1",
        articles=as_xlsx(
            [["Model", "Size", "mass_kg"], ["X", 9, 1], ["X", 9.5, 2], ["Y", None, 3]]
        ),
    )
    assert values_in(found.tables["orders"], "sku") == ["X-9", "X-9.5", "Y"]
    assert values_in(found.tables["articles"], "sku") == ["X-9", "X-9.5", "Y"]
    with pytest.raises(
        InputError, match="row 3, column sku: different parts make the same identifier, 'A-1-2'"
    ):
        table_from(tmp_path, "articles", "Model,Size / A-1,2 / A,1-2", **parts)


def test_sap_s_batch_is_the_lot(tmp_path):
    labels = "Material,Source Storage Bin,Source actual qty,User,Delivery,Batch"
    log = table_from(
        tmp_path, "pick_log", f"{labels},Transfer Order Number / A,B,1,me,80,LOT1,4711"
    )
    assert values_in(log, "batch_id") == ["4711"]
    log = table_from(tmp_path, "pick_log", f"{labels} Number / A,B,1,me,80,LOT1")
    assert values_in(log, "batch_id") == ["80"]
    assert "'Batch Number' is the lot" in log.notices[0]
    orders = table_from(
        tmp_path, "orders", "Delivery,Material,Storage Bin,Qty,Batch / 80,A,B,1,LOT1"
    )
    assert values_in(orders, "lot") == ["LOT1"]


def test_open_transfer_orders_take_the_target_quantity_and_a_log_the_actual_one(tmp_path):
    header = "TANUM,MATNR,VLPLA,VISTM,VSOLM"
    orders = table_from(tmp_path, "orders", f"{header} / 1,A,B,0,5")
    assert values_in(orders, "order_id", "quantity") == [["1", 5]]
    log = table_from(tmp_path, "pick_log", f"{header} / 1,A,B,4,5")
    assert values_in(log, "quantity") == [4]


def test_two_step_confirmation_gives_the_pick_s_time_and_user(tmp_path):
    header = "TANUM,MATNR,VLPLA,VISTM,QNAME,QDATU,QZEIT,ENAME,EDATU,EZEIT"
    two_steps = "1,A,B,1,driver,20260402,001000,picker,20260401,235000"
    one_step = "2,A,B,1,alone,20260402,070000,,00000000,000000"
    log = table_from(tmp_path, "pick_log", f"{header} / {two_steps} / {one_step}")
    assert values_in(log, "picker_id") == ["picker", "alone"]
    assert values_in(log, "timestamp") == [datetime(2026, 4, 1, 23, 50), datetime(2026, 4, 2, 7)]


def test_a_missing_column_is_offered_only_a_header_whose_values_fit(tmp_path):
    with pytest.raises(InputError) as raised:
        table_from(
            tmp_path,
            "orders",
            "waveNumber,reference,Order date,Source doc,quantityWanted / 1,X,2026-04-01,S1,2",
        )
    offered = {fault.column: fault.remedy.split("'")[1] for fault in raised.value.faults}
    assert offered == {"order_id": "Source doc", "sku": "reference", "quantity": "quantityWanted"}


def test_a_second_quantity_is_named_where_it_differs(tmp_path):
    differing = table_from(tmp_path, "orders", f"{ORDER_HEADER},Qty to Pick / 1,A,B,10,4")
    assert "not 'Qty to Pick'" in differing.notices[0]
    equal = table_from(tmp_path, "orders", f"{ORDER_HEADER},Qty to Pick / 1,A,B,10,10")
    assert equal.notices == ()
    stock = table_from(tmp_path, "stock", "sku,location,Quantity,Available Quantity / A,B,10,2")
    assert values_in(stock, "quantity") == [2]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Lot Expiry", "2031-01-01"),
        ("Shelf Life Exp. Date", "2031-01-01"),
        ("expiry", "1924992000000"),
    ],
)
def test_an_expiry_date_under_the_site_s_own_header(tmp_path, header, cell):
    stock = table_from(
        tmp_path, "stock", f"sku,location,quantity,Shelf life days,{header} / A,B,1,365,{cell}"
    )
    assert values_in(stock, "expiry") == [datetime(2031, 1, 1)]


def test_dates_of_stock_that_are_not_read_are_named(tmp_path):
    stock = table_from(tmp_path, "stock", "sku,location,quantity,DLC / A,B,1,2031-01-01")
    assert "the dates in 'DLC' are not read" in stock.notices[0]
