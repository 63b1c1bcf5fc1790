"""Stock that is blocked or off the floor, and units that are not pieces."""

import pytest

from pickwise.warehouse import InputError
from pickwise.warehouse.goods.packs import pieces_of
from tests.warehouse.inputs import (
    ORDER_HEADER,
    site_from,
    table_from,
    values_in,
)


@pytest.mark.parametrize(
    ("header", "free", "blocked"),
    [
        ("pickable", "1", "no"),
        ("Blocked", "", "X"),
        ("Stock status", "Available", "Quarantine"),
        ("BESTQ", "", "S"),
        ("Block Movement", "Inbound", "Outbound"),
        ("Hold Code", "", "QC"),
        ("Stock Type", "Unrestricted", "Quality inspection"),
        ("Condition", "Good", "Damaged"),
        ("Available", "Yes", "No"),
    ],
)
def test_blocked_stock_in_its_usual_forms(tmp_path, header, free, blocked):
    stock = table_from(
        tmp_path, "stock", f"sku,location,quantity,{header} / A,B,1,{free} / A,C,1,{blocked}"
    )
    assert (stock.rows["pickable"] == 0).tolist() == [False, True]


def test_a_status_of_stock_that_we_do_not_know_needs_a_setting(tmp_path):
    with pytest.raises(
        InputError, match=r"row 2, column Status: .*which may be picked.*stock\.where"
    ):
        table_from(tmp_path, "stock", "sku,location,quantity,Status / A,B,1,01 / A,C,1,07")


def test_stock_may_list_empty_bins_and_places_off_the_floor(tmp_path):
    found = site_from(
        tmp_path, locations="location / B", stock="Item,Bin,On hand / A,B,1 / ,B, / A,DOCK,5 / A,,2"
    )
    assert values_in(found.tables["stock"], "quantity") == [1]
    assert "stock at DOCK, an empty location is not used" in found.notices[0]
    with pytest.raises(InputError, match="row 3, column sku: the cell is empty"):
        site_from(
            tmp_path,
            orders="order_id,sku,quantity / 1,A,1",
            stock="Item,Bin,On hand / A,B,1 / ,B,4 / A,B,1",
        )


def test_stock_of_an_article_with_no_quantity_gets_a_note(tmp_path):
    found = site_from(
        tmp_path, locations="location / B", stock="Item,Bin,On hand / A,B,1 / ,B, / C,B,"
    )
    assert values_in(found.tables["stock"], "sku") == ["A"]
    assert "stock with no quantity is not used (row 4; 1 in all)" in found.notices[0]


def test_a_stock_file_that_nothing_needs_cannot_stop_the_day(tmp_path):
    found = site_from(tmp_path, orders=f"{ORDER_HEADER} / 1,A,B,1", stock="sku,value / A,5")
    assert "The stock table is not needed, and cannot be read" in found.notices[0]
    with pytest.raises(InputError, match=r"stock\.csv, column location: the column is missing"):
        site_from(tmp_path, orders=f"{ORDER_HEADER} / 1,A,B,1 / 1,A,,1")


def test_stock_in_a_blocked_bin_is_blocked_and_an_article_may_be_named_once(tmp_path):
    found = site_from(
        tmp_path,
        locations="location,Blocked / B, / C,X",
        stock="sku,location,quantity / A,B,1 / ,C,2",
    )
    assert values_in(found.tables["stock"], "sku", "pickable") == [["A", 1], ["A", 0]]


@pytest.mark.parametrize(
    ("header", "first", "second"), [("Plant", "North", "South"), ("As of", "Mon", "Tue")]
)
def test_one_bin_under_two_warehouses_or_days_is_not_added_up(tmp_path, header, first, second):
    text = f"sku,location,quantity,{header} / A,B,5,{first} / A,B,5,{second}"
    with pytest.raises(InputError, match=f"the same bins under {first}, {second}"):
        table_from(tmp_path, "stock", text)
    assert values_in(table_from(tmp_path, "stock", text, where={header: second}), "quantity") == [5]


@pytest.mark.parametrize(
    "header",
    [
        "unit",
        "UOM",
        "Unit of Measure Code",
        "MEINS",
        "Units",
        "UOM (Items)",
        "Operations/Unit of Measure",
        "Pack Type",
    ],
)
def test_several_units_need_packs(tmp_path, header):
    rows = "1,A,B,2,CTN / 1,A,B,3,ea / 1,A,B,1,Pal / 1,C,B,1,DOZ / 1,C,B,4,"
    orders = f"{ORDER_HEADER},{header} / {rows}"
    with pytest.raises(
        InputError,
        match=r"row 2, column unit: there are several units \(CTN, ea, Pal, DOZ, piece\)",
    ):
        site_from(tmp_path, orders=orders)
    found = site_from(tmp_path, packs="sku,unit,pieces / A,ctn,24 / A,PAL,960 / *,DOZ,12")
    assert pieces_of(found.tables["orders"].rows).tolist() == [48, 3, 960, 12, 4]
    with pytest.raises(InputError, match="row 4, column unit: packs has no size for 'Pal of A'"):
        site_from(tmp_path, packs="MATNR,MEINH,UMREZ,UMREN / A,CTN,48,2 / C,DOZ,12,1")


def test_one_unit_needs_no_packs_unless_stock_has_another(tmp_path):
    in_pieces = site_from(tmp_path, orders=f"{ORDER_HEADER},UOM / 1,A,B,2,EA / 1,A,B,2,pcs")
    assert in_pieces.notices == ()
    in_cartons = site_from(tmp_path, orders=f"{ORDER_HEADER},UOM / 1,A,B,2,CTN")
    assert "one CTN counts as one piece" in in_cartons.notices[0]
    with_stock = site_from(tmp_path, stock="sku,location,quantity,UOM / A,B,99,EA / other,B,1,KG")
    assert "not needed" in with_stock.notices[0]
    with pytest.raises(InputError, match=r"several units \(CTN, EA\)"):
        site_from(tmp_path, orders="order_id,sku,quantity,UOM / 1,A,2,CTN")


def test_a_unit_and_a_lot_are_known_by_the_values_of_packs_and_stock(tmp_path):
    found = site_from(
        tmp_path,
        orders="order_id,sku,quantity,Charge,Weight UOM,Outer pack,Batch / 1,A,2,4.99,KG,Tray,L2",
        stock="sku,location,quantity,Batch / A,B,99,L1 / A,C,99,L2",
        packs="sku,unit,pieces / A,TRAY,6 / A,PAL, / B,PAL,0",
    )
    assert pieces_of(found.tables["orders"].rows).tolist() == [12]
    assert values_in(found.tables["orders"], "lot") == ["L2"]
    unread = site_from(tmp_path, {"orders": {"columns": {"unit": None, "lot": None}}}).tables[
        "orders"
    ]
    assert not {"unit", "lot"} & set(unread.rows)
