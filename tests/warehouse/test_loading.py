"""A folder as a whole: which files are read, and how its tables are checked against each other."""

from datetime import date, datetime, time

import pytest

from pickwise.warehouse import InputError, ReadRules, read_site
from pickwise.warehouse.reader.tables import read_table
from tests.exports import zipped
from tests.sites import layout_of, tables_of, write_folder
from tests.warehouse.inputs import LOG_HEADER, ORDER_HEADER, site_from, values_in, write_workbook


def test_one_file_serves_two_tables_whose_rows_may_repeat_if_they_agree(tmp_path):
    both = {name: {"file": "lines.csv"} for name in ("orders", "locations")}
    text = f"{ORDER_HEADER},aisle,y / 1,A,B,1,7,2 / 2,A,B,1,7,2.0"
    tables = site_from(tmp_path, both, lines=text).tables
    assert {name: len(table.rows) for name, table in tables.items()} == {
        "locations": 1,
        "orders": 2,
    }
    with pytest.raises(
        InputError, match="row 4, column location: 'B' is listed twice, with other values"
    ):
        site_from(tmp_path, both, lines=f"{text} / 3,A,B,1,7,5")


def test_a_workbook_keeps_its_types_and_its_sheet_is_found_or_named(tmp_path):
    header = ["Date", "Time", "Picker", "Batch", "Order", "Item", "Bin", "Qty"]
    picks = [["April"], header, [date(2026, 4, 1), time(6, 30), 7, 8.0, "009", 1.5, "A", 2]]
    path = write_workbook(tmp_path / "a.xlsx", Notes=[["hello"]], Picks=picks)
    rows = read_table([path], "pick_log").rows
    assert rows.loc[3].tolist() == [datetime(2026, 4, 1, 6, 30), "7", "8", "009", "1.5", "A", 2]
    path = write_workbook(tmp_path / "b.xlsx", Old=[["sku"], ["x"]], New=[["sku"], ["y"]])
    with pytest.raises(InputError, match=r"2 sheets could hold.*input\.tables\.articles\.sheet"):
        read_table([path], "articles")
    rules = ReadRules(tables={"articles": {"sheet": "New"}})
    assert read_table([path], "articles", rules).rows["sku"][2] == "y"
    path = write_workbook(
        tmp_path / "c.xlsx", articles=[["sku", "mass_kg"], ["x", 1.125], ["y", "1,125"]]
    )
    articles = read_table([path], "articles", ReadRules(decimal="comma"))
    assert values_in(articles, "mass_kg") == [1.125, 1.125]


def test_a_folder_of_days_is_one_table_whose_faults_name_their_own_file(tmp_path):
    (days := tmp_path / "pick_log").mkdir()
    (days / "1.csv").write_text(LOG_HEADER + "12/04/2026 06:00;p;b;o;s;l;1\n")
    (days / "2.csv").write_text(LOG_HEADER)
    (days / "3.csv").write_text(LOG_HEADER + "13/04/2026 06:00;p;b;o;s;l;1\n")
    assert read_site(tmp_path).tables["pick_log"].rows["timestamp"].dt.day.tolist() == [12, 13]
    only_last = ReadRules(tables={"pick_log": {"file": "pick_log/3*"}})
    assert len(read_site(tmp_path, rules=only_last).tables["pick_log"].rows) == 1
    (days / "3.csv").write_text(LOG_HEADER + "13/04/2026 06:00;p;b;o;s;l;x\n")
    with pytest.raises(InputError, match=r"3\.csv, row 2, column quantity"):
        read_site(tmp_path)


def test_a_zipped_copy_in_a_table_s_folder_and_a_read_me_in_an_archive_are_not_read(tmp_path):
    text = f"{ORDER_HEADER}\n1,A,B,1\n".encode()
    (tmp_path / "orders").mkdir()
    (tmp_path / "orders/today.zip").write_bytes(
        zipped({"today.csv": text, "README.txt": b"Our orders."})
    )
    assert len(read_site(tmp_path).tables["orders"].rows) == 1
    (tmp_path / "orders/today.csv").write_bytes(text)
    orders = read_site(tmp_path).tables["orders"]
    assert len(orders.rows) == 1
    assert "today.zip is not read" in orders.notices[0]


def test_an_id_that_a_workbook_stored_as_a_number_gets_its_zeros_back(tmp_path):
    (tmp_path / "articles.csv").write_text("sku\n0042\n07\n007\n")
    lines = [["order_id", "sku", "location", "quantity"], [1, 42, "a", 1]]
    write_workbook(tmp_path / "orders.xlsx", orders=lines)
    site = read_site(tmp_path)
    assert values_in(site.tables["orders"], "sku") == ["0042"]
    assert "42 is read as 0042" in site.notices[0]
    write_workbook(tmp_path / "orders.xlsx", orders=[*lines, [1, 7, "a", 1]])
    with pytest.raises(InputError, match="row 3, column sku: unknown sku '7'"):
        read_site(tmp_path)


def test_a_bin_in_other_letter_case_is_read_unless_two_could_be_meant(tmp_path):
    tables = {"locations": "location / A-01 / Bb / bB", "stock": "sku,location,quantity / A,a-01,1"}
    found = site_from(tmp_path, orders=f"{ORDER_HEADER} / 1,A,a-01,1 / 1,A,bB,1", **tables)
    assert values_in(found.tables["orders"], "location") == ["A-01", "bB"]
    assert values_in(found.tables["stock"], "location") == ["A-01"]
    assert "a-01 is read as A-01" in found.notices[0]
    with pytest.raises(InputError, match="unknown location 'BB'"):
        site_from(tmp_path, orders=f"{ORDER_HEADER} / 1,A,BB,1")


def test_dirty_rows_of_a_log_are_set_aside_up_to_a_share(tmp_path):
    (tmp_path / "articles.csv").write_text("sku\ns\n")
    (tmp_path / "locations.csv").write_text("location\nl\n")
    rows = ["s;l;1;first", "s;l;1;first", "s;l;1;second", "s;l;0;", "s;gone;1;", "gone;l;1;"]
    text = LOG_HEADER.replace("\n", ";line\n") + "".join(
        f"2026-04-01 06:00;p;b;o;{row}\n" for row in rows
    )
    (tmp_path / "pick_log.csv").write_text(text)
    site = read_site(tmp_path, rules=ReadRules(max_set_aside=0.7))
    assert site.tables["pick_log"].rows.index.tolist() == [2, 4]
    reasons = {
        3: "duplicate scan",
        5: "no positive quantity",
        6: "unknown location",
        7: "unknown sku",
    }
    assert site.set_aside.rows["reason"].to_dict() == reasons
    with pytest.raises(
        InputError, match=r"(?s)row 6, column location.*4 of 6 rows.*input\.max_set_aside"
    ):
        read_site(tmp_path)


def test_with_leave_faulty_whole_orders_are_left_out_but_a_doubt_about_the_file_is_not(tmp_path):
    rows = " / ".join(f"{number},A,gone{number},1" for number in range(10, 18))
    orders = f"{ORDER_HEADER} / 1,A,B,1 / 2,A,B,two / 2,A,B,3 / {rows}"
    with pytest.raises(InputError, match="'two' is not a usable number"):
        site_from(tmp_path, orders=orders, locations="location / B")
    found = site_from(tmp_path, leave_faulty=True).tables["orders"]
    assert values_in(found, "order_id") == ["1"]
    assert found.left_out["reason"][[3, 4, 12]].tolist() == [
        "faulty line (row 3, column quantity: 'two' is not a usable number)",
        "another line of the order is faulty",
        "faulty line (row 12, column location: unknown location 'gone17')",
    ]
    with pytest.raises(InputError, match=r"input\.decimal"):
        site_from(tmp_path, leave_faulty=True, orders=f'{ORDER_HEADER} / 1,A,B,"1,200"')


def test_all_faults_come_in_one_error(tmp_path):
    tables = tables_of([[(0, 1)], [(0, 2)]], drop_offs=["D1", "D9"])
    tables["orders"].loc[0, ["location", "sku"]] = "nowhere", "B"
    with pytest.raises(InputError) as raised:
        read_site(write_folder(tmp_path, layout_of([0], [0], drop_offs={"D1": (1, 0)}), tables))
    faults = raised.value.faults
    assert [fault.row for fault in faults] == [2, 2, 3]
    assert [fault.problem for fault in faults] == [
        "unknown location 'nowhere'",
        "unknown sku 'B'",
        "unknown drop-off 'D9'",
    ]


def test_an_aisle_named_010_keeps_its_name(tmp_path):
    (tmp_path / "layout.yaml").write_text(
        "aisles: [{name: 010, x: 0}]\ncross_aisles: [0]\ndepot: {x: 0, y: 0}\n"
    )
    assert read_site(tmp_path).layout.aisles[0].name == "010"


def test_a_key_given_twice_is_refused(tmp_path):
    (tmp_path / "layout.yaml").write_text("cross_aisles: [0]\ncross_aisles: [0, 9]\n")
    with pytest.raises(InputError, match="row 2: cross_aisles is given twice"):
        read_site(tmp_path)
