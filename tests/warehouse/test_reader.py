import gzip

import pandas as pd
import pytest

from pickwise.warehouse import InputError, read_site
from pickwise.warehouse.layout import read_layout
from pickwise.warehouse.reader import read_table
from tests.sites import layout_of, tables_of, write_folder

ORDERS = "order_id,sku,location,quantity\n007,NA,01-2,3\n7,1e5,01-3,12\n"
ROWS = [["007", "NA", "01-2", 3], ["7", "1e5", "01-3", 12]]


def read(tmp_path, content, name="orders", suffix=".csv"):
    path = tmp_path / f"{name}{suffix}"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, name).rows


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        (ORDERS, ".csv"),
        (ORDERS.replace(",", "\t"), ".tsv"),
        (gzip.compress(ORDERS.encode()), ".csv.gz"),
        (ORDERS.replace("\n", "\r\n").encode("utf-8-sig"), ".csv"),
        (ORDERS.encode("utf-16"), ".csv"),
        ("sep=;\n" + ORDERS.replace(",", ";") + "\n;;;\n", ".csv"),
        (ORDERS.replace("order_id", "Order ID").replace(",", " , "), ".csv"),
    ],
)
def test_every_text_form_gives_the_same_rows_with_ids_as_text(tmp_path, content, suffix):
    assert read(tmp_path, content, suffix=suffix).to_numpy().tolist() == ROWS


@pytest.mark.parametrize(("suffix", "save"), [(".xlsx", pd.DataFrame.to_excel), (".parquet", pd.DataFrame.to_parquet)])
def test_workbooks_and_parquet_give_the_same_rows(tmp_path, suffix, save):
    save(
        pd.DataFrame(ROWS, columns=["order_id", "sku", "location", "quantity"]),
        tmp_path / f"orders{suffix}",
        index=False,
    )
    assert read_table(tmp_path / f"orders{suffix}", "orders").rows.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (ORDERS.replace("quantity", "quantiy"), "column quantity: the column is missing.*rename 'quantiy'"),
        (ORDERS.replace("12", "twelve"), "row 3, column quantity: 'twelve' is not a usable number"),
        (ORDERS.replace("12", "-1"), "row 3, column quantity: '-1' is not a whole number"),
        (ORDERS.replace("12", '"1,200"'), "row 3, column quantity: '1,200' could hold"),
        (ORDERS.replace("007", ""), "row 2, column order_id: the cell is empty"),
        (ORDERS + "\n8,a,b\n", "row 5: the row has 3 cells"),
        (ORDERS.replace("NA", "é").encode("cp1252"), "row 2: the text is not UTF-8"),
        ("", "the file is empty"),
    ],
)
def test_a_fault_names_its_place(tmp_path, content, said):
    with pytest.raises(InputError, match=rf"orders\.csv.*{said}"):
        read(tmp_path, content)


def test_a_decimal_comma_is_read_where_it_can_mean_nothing_else(tmp_path):
    assert read(tmp_path, "sku;mass_kg\na;1,250\nb;0,5\n", "articles")["mass_kg"].tolist() == [1.25, 0.5]


def test_a_row_of_totals_is_not_taken_for_a_picker(tmp_path):
    with pytest.raises(InputError, match="row 3, column picker_id: 'Total' looks like a row of totals"):
        read(tmp_path, "picker_id,shift_s\nP1,100\nTotal,100\n", "pickers")


def test_a_date_that_could_be_read_two_ways_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2, column start: '03/04/2026 06:00' is not an ISO date"):
        read(tmp_path, "batch_id,start,end\nb,03/04/2026 06:00,2026-04-03 07:00\n", "batch_times")


def test_all_faults_come_in_one_error(tmp_path):
    tables = tables_of([[(0, 1)], [(0, 2)]], drop_offs=["D1", "D9"])
    tables["orders"].loc[0, ["location", "sku"]] = "nowhere", "B"
    with pytest.raises(InputError) as raised:
        read_site(write_folder(tmp_path, layout_of([0], [0], drop_offs={"D1": (1, 0)}), tables))
    assert [(fault.row, fault.problem) for fault in raised.value.faults] == [
        (2, "unknown location 'nowhere'"),
        (2, "unknown sku 'B'"),
        (3, "unknown drop-off 'D9'"),
    ]


def test_an_aisle_named_010_keeps_its_name(tmp_path):
    (tmp_path / "layout.yaml").write_text("aisles: [{name: 010, x: 0}]\ncross_aisles: [0]\ndepot: {x: 0, y: 0}\n")
    assert read_layout(tmp_path / "layout.yaml").aisles[0].name == "010"


def test_a_key_given_twice_is_refused(tmp_path):
    (tmp_path / "layout.yaml").write_text("cross_aisles: [0]\ncross_aisles: [0, 9]\n")
    with pytest.raises(InputError, match="row 2: cross_aisles is given twice"):
        read_layout(tmp_path / "layout.yaml")
