import gzip
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from pickwise.warehouse import InputError, ReadRules, read_site
from pickwise.warehouse.reader.tables import read_table
from tests.sites import layout_of, tables_of, write_folder

ORDERS = "order_id,sku,location,quantity\n007,NA,01-2,3\n7,1e5,01-3,12\n"
ROWS = [["007", "NA", "01-2", 3], ["7", "1e5", "01-3", 12]]
LOG = "timestamp;picker_id;batch_id;order_id;sku;location;quantity\n"


def read(tmp_path, content, name="orders", **rules):
    path = tmp_path / f"{name}.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table([path], name, ReadRules(**rules))


def stamps(tmp_path, cells, **rules):
    text = LOG + "".join(f"{cell};p;b;o;s;l;{n + 1}\n" for n, cell in enumerate(cells))
    return read(tmp_path, text, "pick_log", **rules).rows["timestamp"]


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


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
    assert read(tmp_path, content).rows.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    "totals", ["Total,,,15", "Grand total: 15", ",,,15", ",Summe,,15", "(2 rows affected)"]
)
def test_totals_are_skipped_with_a_notice(tmp_path, totals):
    table = read(tmp_path, f"{ORDERS}{totals}\n")
    assert table.rows.to_numpy().tolist() == ROWS
    assert table.notices == (f"{tmp_path / 'orders.csv'}: skipped row 4, with totals.",)


def test_totals_are_not_taken_for_a_picker_nor_an_order_for_totals(tmp_path):
    assert read(tmp_path, "picker_id,shift_s\nP1,100\nTotal,100\n", "pickers").rows[
        "picker_id"
    ].tolist() == ["P1"]
    assert read(tmp_path, ORDERS + "Total,a,b,15\n").rows["order_id"].tolist() == [
        "007",
        "7",
        "Total",
    ]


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
        read(tmp_path, content)


def test_a_code_page_is_said_or_set(tmp_path):
    guessed = read(tmp_path, ORDERS.replace("NA", "é€").encode("cp1252"))
    assert (guessed.rows["sku"][2], "input.encoding" in guessed.notices[0]) == ("é€", True)
    assert (
        read(tmp_path, ORDERS.replace("NA", "łódź").encode("cp1250"), encoding="cp1250").rows[
            "sku"
        ][2]
        == "łódź"
    )


@pytest.mark.parametrize(
    ("rows", "rules", "values"),
    [
        ("a;1,250;\nb;0,5;", {}, [1.25, 0.5]),
        ("a;1,250;\nb;0.5;", {}, [1250, 0.5]),
        ("a;1.200E+03;", {}, [1200]),
        ("a;1.250;0,5", {}, [1250]),
        ("a;1.250,5;\nb;1 250;\nc;1'000;", {}, [1250.5, 1250, 1000]),
        ("a;1,250;", {"decimal": "comma"}, [1.25]),
        ("a;1,250;", {"tables": {"articles": {"decimal": "point"}}, "decimal": "comma"}, [1250]),
        ("a;2;", {"tables": {"articles": {"units": {"mass_kg": "lb"}}}}, [0.90718474]),
    ],
)
def test_numbers(tmp_path, rows, rules, values):
    assert (
        read(tmp_path, f"sku;mass_kg;volume_m3\n{rows}", "articles", **rules)
        .rows["mass_kg"]
        .tolist()
        == values
    )


def test_a_measure_is_read_only_with_its_unit(tmp_path):
    table = read(tmp_path, "Item,Weight (g),Volume\na,250,2\n", "articles")
    assert table.rows.to_dict("list") == {"sku": ["a"], "mass_kg": [0.25]}
    assert "'Volume' has no unit" in table.notices[0]
    own = {"columns": {"sku": "Teil", "volume_m3": "Raum"}, "units": {"volume_m3": "l"}}
    table = read(tmp_path, "sku,Teil,Raum\nx,a,2\n", "articles", tables={"articles": own})
    assert table.rows.to_dict("list") == {"sku": ["a"], "volume_m3": [0.002]}


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2026-04-13T18:30",
            "2026/04/13 18:30:00",
            "13/04/2026 18:30",
            "4/13/26 6:30 PM",
            "13.04.2026 18:30:00",
        ),
        *(
            "20260413183000",
            "46125.7708333",
            "46125,7708333",
            "13-Apr-2026 18:30",
            "April 13, 2026 6:30:00 pm",
        ),
    ],
)
def test_times(tmp_path, cell):
    assert stamps(tmp_path, [cell]).tolist() == [datetime(2026, 4, 13, 18, 30)]


def test_a_date_that_could_be_read_two_ways_needs_a_setting_or_another_that_shows_it(tmp_path):
    with pytest.raises(
        InputError, match=r"row 2, column timestamp: '03/04/2026 06:00' could .*input\.date_order"
    ):
        stamps(tmp_path, ["03/04/2026 06:00"])
    assert stamps(tmp_path, ["03/04/2026 06:00"], date_order="day_first")[2].month == 4
    assert stamps(tmp_path, ["03/04/2026 06:00", "03/14/2026 06:00"])[2].month == 3
    with pytest.raises(InputError, match="not a date and time"):
        stamps(tmp_path, ["31/02/2026 06:00"])


def test_an_sap_export_with_date_and_time_apart(tmp_path):
    text = "TANUM|VBELN|MATNR|VLPLA|VISTM|QNAME|QDATU|QZEIT\n1|2|3|4|5-|ME|20260401|500\n1|2|3|4|5|ME|20260401|235959\n"
    rows = read(tmp_path, text, "pick_log").rows
    assert rows["timestamp"].tolist() == [
        datetime(2026, 4, 1, 0, 5),
        datetime(2026, 4, 1, 23, 59, 59),
    ]
    assert rows["quantity"].tolist() == [-5, 5]


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["2026-03-29 01:50", "2026-03-29 03:10"], [20]),
        (["2026-10-25 02:40", "2026-10-25 02:55", "2026-10-25 02:05"], [15, 10]),
        (["2026-10-25 02:50", "2026-10-25 03:10"], [20]),
        (["2026-10-25 01:50", "2026-10-25 02:10"], [20]),
        (["2026-04-01T21:50Z", "2026-04-02 00:10", "2026-04-01T18:15-04:00"], [20, 5]),
    ],
)
def test_a_batch_over_a_clock_change_or_midnight_keeps_its_length(tmp_path, cells, minutes):
    assert (
        stamps(tmp_path, cells, time_zone="Europe/Berlin").diff().dt.total_seconds() / 60
    ).tolist()[1:] == minutes


def test_batch_times_in_the_repeated_hour_and_a_time_that_never_was(tmp_path):
    text = "batch_id,start,end\na,2026-10-25 02:50,2026-10-25 02:10\nb,2026-10-25 02:05,2026-10-25 02:55\n"
    rows = read(tmp_path, text, "batch_times", time_zone="Europe/Berlin").rows
    assert (rows["end"] - rows["start"]).dt.total_seconds().tolist() == [1200, 3000]
    with pytest.raises(InputError, match="was skipped by the clocks"):
        stamps(tmp_path, ["2026-03-29 02:30"], time_zone="Europe/Berlin")


def test_a_workbook_keeps_its_types_and_its_sheet_is_found_or_named(tmp_path):
    header = ["Date", "Time", "Picker", "Batch", "Order", "Item", "Bin", "Qty"]
    picks = [["April"], header, [date(2026, 4, 1), time(6, 30), 7, 8.0, "009", 1.5, "A", 2]]
    rows = read_table(
        [workbook(tmp_path / "a.xlsx", Notes=[["hello"]], Picks=picks)], "pick_log"
    ).rows
    assert rows.loc[3].tolist() == [datetime(2026, 4, 1, 6, 30), "7", "8", "009", "1.5", "A", 2]
    path = workbook(tmp_path / "b.xlsx", Old=[["sku"], ["x"]], New=[["sku"], ["y"]])
    with pytest.raises(InputError, match=r"2 sheets could hold.*input\.tables\.articles\.sheet"):
        read_table([path], "articles")
    assert (
        read_table([path], "articles", ReadRules(tables={"articles": {"sheet": "New"}})).rows[
            "sku"
        ][2]
        == "y"
    )
    path = workbook(
        tmp_path / "c.xlsx", articles=[["sku", "mass_kg"], ["x", 1.125], ["y", "1,125"]]
    )
    assert read_table([path], "articles", ReadRules(decimal="comma")).rows["mass_kg"].tolist() == [
        1.125,
        1.125,
    ]


def test_an_id_that_a_workbook_stored_as_a_number_gets_its_zeros_back(tmp_path):
    (tmp_path / "articles.csv").write_text("sku\n0042\n07\n007\n")
    lines = [["order_id", "sku", "location", "quantity"], [1, 42, "a", 1]]
    workbook(tmp_path / "orders.xlsx", orders=lines)
    site = read_site(tmp_path)
    assert (
        site.tables["orders"].rows["sku"].tolist(),
        "42 is read as 0042" in site.notices[0],
    ) == (["0042"], True)
    workbook(tmp_path / "orders.xlsx", orders=[*lines, [1, 7, "a", 1]])
    with pytest.raises(InputError, match="row 3, column sku: unknown sku '7'"):
        read_site(tmp_path)


def test_a_folder_of_days_is_one_table_whose_faults_name_their_own_file(tmp_path):
    (days := tmp_path / "pick_log").mkdir()
    (days / "1.csv").write_text(LOG + "12/04/2026 06:00;p;b;o;s;l;1\n")
    (days / "2.csv").write_text(LOG)
    (days / "3.csv").write_text(LOG + "13/04/2026 06:00;p;b;o;s;l;1\n")
    assert read_site(tmp_path).tables["pick_log"].rows["timestamp"].dt.day.tolist() == [12, 13]
    only_last = ReadRules(tables={"pick_log": {"file": "pick_log/3*"}})
    assert len(read_site(tmp_path, rules=only_last).tables["pick_log"].rows) == 1
    (days / "3.csv").write_text(LOG + "13/04/2026 06:00;p;b;o;s;l;x\n")
    with pytest.raises(InputError, match=r"3\.csv, row 2, column quantity"):
        read_site(tmp_path)


def test_dirty_rows_of_a_log_are_set_aside_up_to_a_share(tmp_path):
    (tmp_path / "articles.csv").write_text("sku\ns\n")
    (tmp_path / "locations.csv").write_text("location\nl\n")
    rows = ["s;l;1;first", "s;l;1;first", "s;l;1;second", "s;l;0;", "s;gone;1;", "gone;l;1;"]
    text = LOG.replace("\n", ";line\n") + "".join(f"2026-04-01 06:00;p;b;o;{row}\n" for row in rows)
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
    (tmp_path / "layout.yaml").write_text(
        "aisles: [{name: 010, x: 0}]\ncross_aisles: [0]\ndepot: {x: 0, y: 0}\n"
    )
    assert read_site(tmp_path).layout.aisles[0].name == "010"


def test_a_key_given_twice_is_refused(tmp_path):
    (tmp_path / "layout.yaml").write_text("cross_aisles: [0]\ncross_aisles: [0, 9]\n")
    with pytest.raises(InputError, match="row 2: cross_aisles is given twice"):
        read_site(tmp_path)
