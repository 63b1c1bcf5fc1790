"""CSV as people and systems write it: odd forms, totals, encodings, and faults with a place."""

import gzip

import pytest

from pickwise.warehouse import InputError
from tests.warehouse.inputs import (
    read_export,
    values_in,
)

ORDERS = "order_id,sku,location,quantity\n007,NA,01-2,3\n7,1e5,01-3,12\n"
ROWS = [["007", "NA", "01-2", 3], ["7", "1e5", "01-3", 12]]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(ORDERS.encode(), mtime=0),
        ORDERS.encode("utf-16-be"),
        "sep=;\n" + ORDERS.replace(",", ";") + "\n;;;\n",
        ORDERS.replace("007", '="007"').replace(",NA", ', "NA" '),
        ORDERS.replace("3\n", "3,\n").replace("12\n", "12,\n"),
        ORDERS.replace("quantity", "quantity,,") + "\x1a",
        ORDERS.replace("\n7,", "\n-----\norder_id,sku,location,quantity\n7,"),
        ORDERS.replace("order_id,sku,location,quantity", "VBELN,MATNR,VLPLA,VSOLM"),
        ORDERS.replace("order_id,sku,location,quantity", "Order No.,Item Number,Bin,Qty"),
    ],
)
def test_odd_forms_give_the_same_rows_with_ids_as_text(tmp_path, content):
    assert read_export(tmp_path, content).rows.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    "totals", ["Total,,,15", "Grand total: 15", ",,,15", ",Summe,,15", "(2 rows affected)"]
)
def test_totals_are_skipped_with_a_notice(tmp_path, totals):
    table = read_export(tmp_path, f"{ORDERS}{totals}\n")
    assert table.rows.to_numpy().tolist() == ROWS
    assert table.notices == (f"{tmp_path / 'orders.csv'}: skipped row 4, with totals.",)


def test_totals_are_not_taken_for_a_picker_nor_an_order_for_totals(tmp_path):
    pickers = read_export(tmp_path, "picker_id,shift_s\nP1,100\nTotal,100\n", "pickers")
    assert values_in(pickers, "picker_id") == ["P1"]
    orders = read_export(tmp_path, ORDERS + "Total,a,b,15\n")
    assert values_in(orders, "order_id") == ["007", "7", "Total"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            ORDERS.replace("quantity", "quantiy"),
            "column quantity: the column is missing.*if 'quantiy' is it",
        ),
        (ORDERS.replace("12", "twelve"), "row 3, column quantity: 'twelve' is not a usable number"),
        (
            "Orders\n\n" + ORDERS.replace("12", "-1"),
            "row 5, column quantity: '-1' is not above zero",
        ),
        (
            ORDERS.replace("12", '"1,200"'),
            "row 3, column quantity: '1,200' could hold.*input.decimal",
        ),
        (ORDERS.replace("007", ""), "row 2, column order_id: the cell is empty"),
        (ORDERS + ",,,4\n", "row 4, column order_id: the cell is empty"),
        (ORDERS + "\n8,a,b\n", "row 5: the row has 3 cells"),
        (ORDERS + "8,a,b,1,5\n", "row 4: the row has 5 cells"),
        (ORDERS.replace("NA", "1.23457E+12"), "row 2, column sku: .* has lost digits"),
        (
            'order_id,sku,location,quantity,note\n1,a,b,1,"big\n2,a,b,1,\n',
            "row 2: a quote is opened",
        ),
        (
            ORDERS.replace("NA", "é").encode() + "8,é,b,1".encode("cp1252"),
            "row 4: .*mixed.*input.encoding",
        ),
        ("", "the file is empty"),
    ],
)
def test_a_fault_names_its_place(tmp_path, content, said):
    with pytest.raises(InputError, match=rf"orders\.csv.*{said}"):
        read_export(tmp_path, content)


def test_a_code_page_is_said_or_set(tmp_path):
    guessed = read_export(tmp_path, ORDERS.replace("NA", "é€").encode("cp1252"))
    assert guessed.rows["sku"][2] == "é€"
    assert "input.encoding" in guessed.notices[0]
    polish = ORDERS.replace("NA", "łódź").encode("cp1250")
    assert read_export(tmp_path, polish, encoding="cp1250").rows["sku"][2] == "łódź"
