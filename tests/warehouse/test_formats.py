"""Each kind of file gives the same table, and keeps to the limits."""

import gzip
import json
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.warehouse import InputError, ReadRules, files, read_site
from pickwise.warehouse.reader.formats import archive
from pickwise.warehouse.reader.tables import read_table
from tests import exports
from tests.exports import ERROR, FORMS, SHEETS, WITH_TIMES, zipped

HEADER = ["order_id", "sku", "location", "quantity"]
LINES = [["007", "Mütze <S>", "A-01", 2], ["007", "NA", "B-05", 1.125], ["8", "9.50", "A-01", 1200]]


def read(tmp_path, content, name="orders", **rules):
    (tmp_path / "export").write_bytes(content)
    return read_table([tmp_path / "export"], name, ReadRules(**rules))


def parquet(**columns):
    pa.parquet.write_table(pa.table(columns), saved := pa.BufferOutputStream())
    return saved.getvalue().to_pybytes()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_found_by_its_name_and_gives_the_same_rows(tmp_path, form):
    (tmp_path / f"stock.{form}").write_bytes(FORMS[form]([HEADER, *LINES]))
    site = read_site(tmp_path, rules=ReadRules(decimal="point"))
    assert site.tables["stock"].rows.to_numpy().tolist() == [line[1:] for line in LINES]


@pytest.mark.parametrize("form", [*SHEETS, "json", "jsonl"])
def test_a_stored_number_is_not_read_again_by_the_decimal_setting(tmp_path, form):
    orders = read(tmp_path, FORMS[form]([HEADER, *LINES]), decimal="comma")
    assert orders.rows.to_numpy().tolist() == LINES


@pytest.mark.parametrize("copies", [1, 2])
def test_parquet_decimals_and_single_precision_keep_their_values(tmp_path, copies):
    columns = {"sku": [Decimal(7), Decimal(8)], "mass_kg": [Decimal("2.000"), Decimal("1.125")]}
    (tmp_path / "a").write_bytes(
        parquet(**columns, volume_m3=pa.array([0.1, 0.000015], pa.float32()))
    )
    rows = read_table([tmp_path / "a"] * copies, "articles", ReadRules(decimal="comma")).rows
    assert rows.to_numpy().tolist() == [["7", 2, 0.1], ["8", 1.125, 0.000015]]


@pytest.mark.parametrize("form", [*SHEETS, "csv", "html"])
@pytest.mark.parametrize("column", ["order_id", "location", "quantity", "due"])
def test_an_error_cell_is_a_fault_and_not_an_empty_cell(tmp_path, form, column):
    header, line = [*HEADER, "due"], ["1", "A", "B", 1, "2026-04-01 06:00"]
    spoiled = [ERROR if name == column else cell for name, cell in zip(header, line, strict=True)]
    with pytest.raises(InputError, match=f"row 3, column {column}: '#REF!' is"):
        read(tmp_path, FORMS[form]([header, line, spoiled]))


@pytest.mark.parametrize("form", [*WITH_TIMES, "csv", "parquet"])
def test_a_due_with_no_time_of_day_is_a_fault_in_every_form(tmp_path, form):
    rows = [[*HEADER, "due"], ["1", "A", "B", 1, date(2026, 4, 1)]]
    if form == "parquet":
        content = parquet(**pd.DataFrame(rows[1:], columns=rows[0]))
    else:
        content = FORMS[form](rows)
    with pytest.raises(InputError, match="column due: '2026-04-01' has no time of day"):
        read(tmp_path, content)


def test_midnight_is_said_where_it_may_be_a_bare_date(tmp_path):
    mixed = [
        [*HEADER, "due"],
        ["1", "A", "B", 1, datetime(2026, 4, 1, 9)],
        ["2", "A", "B", 1, date(2026, 4, 2)],
    ]
    orders = read(tmp_path, exports.as_xlsx(mixed))
    assert "read as 00:00, at the start of its day (row 3;" in orders.notices[0]
    typed = parquet(order_id=["1"], sku=["A"], quantity=[1], due=[datetime(2026, 4, 2)])
    assert "read as 00:00" in read(tmp_path, typed).notices[0]


@pytest.mark.parametrize("form", WITH_TIMES)
def test_a_time_of_24_00_or_more_is_on_the_next_day(tmp_path, form):
    times = [timedelta(hours=6.5), timedelta(hours=24), timedelta(hours=25.5)]
    orders = [
        [*HEADER, "Due date", "Due time"],
        *(["1", "A", "B", 1, date(2026, 4, 1), each] for each in times),
    ]
    dues = read(tmp_path, FORMS[form](orders)).rows["due"]
    assert dues.tolist() == [datetime(2026, 4, 1) + each for each in times]
    roster = [
        ["picker_id", "shift_end"],
        *([f"P{number}", each] for number, each in enumerate(times)),
    ]
    ends = read(tmp_path, FORMS[form](roster), "pickers").rows["shift_end"]
    assert (ends / timedelta(hours=1)).tolist() == [6.5, 0, 1.5]


def test_a_page_keeps_its_code_page_and_its_spans(tmp_path):
    page = exports.as_page([HEADER, ["1", "łódź", "B", 1]], "cp1250")
    assert read(tmp_path, page).rows["sku"].tolist() == ["łódź"]
    spanned = (
        "<table><tr><th colspan=4>Today<tr><th>sku<th>location<th colspan=2>note<th>quantity"
        "<tr><td rowspan=2>A<td>B<td><td><td>1<tr><td>C<td colspan=2>two<br>lines<td>2</table>"
    )
    stock = read(tmp_path, spanned.encode(), "stock")
    assert stock.rows.to_numpy().tolist() == [["A", "B", 1], ["A", "C", 2]]


def test_an_xml_sheet_leaves_out_its_empty_cells(tmp_path):
    cell = '<Cell ss:Index="{}"><Data ss:Type="String">{}</Data></Cell>'
    row = f'<Row ss:Index="4">{cell.format(1, "O")}{cell.format(2, "A")}{cell.format(4, "5")}</Row>'
    rows = read(tmp_path, exports.as_xml_sheet([HEADER], row)).rows
    assert rows.to_dict("index") == {4: {"order_id": "O", "sku": "A", "quantity": 5}}


def test_markup_reads_no_other_file(tmp_path):
    (tmp_path / "secret").write_text("hidden")
    sheet = exports.as_xml_sheet([HEADER, ["1", "ENTITY", "B", 1]]).replace(b"ENTITY", b"A&x;")
    declared = f'?><!DOCTYPE Workbook [<!ENTITY x SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    assert read(tmp_path, sheet.replace(b"?>", declared.encode())).rows["sku"].tolist() == ["A&x;"]


RECORDS = exports.records([HEADER, *LINES])
NESTED = [
    {
        "order_id": name,
        "tags": [{"colour": "red"}],
        "lines": [{key: each[key] for key in HEADER[1:]} for each in own],
    }
    for name, own in (("007", RECORDS[:2]), ("8", RECORDS[2:]))
]


@pytest.mark.parametrize(
    "document",
    [
        {"count": 3, "d": {"results": RECORDS}},
        {"stock": [{"sku": "x"}], "orders": RECORDS},
        NESTED,
        {"data": NESTED},
        [HEADER, *LINES],
        {"columns": HEADER, "data": LINES},
        json.loads(pd.DataFrame(RECORDS).to_json()),
        {name: [each[name] for each in RECORDS] for name in HEADER},
    ],
)
def test_the_shapes_of_json(tmp_path, document):
    assert read(tmp_path, json.dumps(document, indent=1).encode()).rows.to_numpy().tolist() == LINES


def test_json_with_no_records_is_a_table_with_no_rows(tmp_path):
    assert read(tmp_path, b'{"orders": []}').rows.empty


def test_an_archive_gives_the_files_named_as_the_table_or_else_all(tmp_path):
    days = {
        "1.csv.gz": gzip.compress(exports.as_csv([HEADER, LINES[0]])),
        "2.xlsx": exports.as_xlsx([HEADER, LINES[2]]),
    }
    assert read(tmp_path, zipped(days)).rows.to_numpy().tolist() == [LINES[0], LINES[2]]
    both = zipped(
        {
            "Orders.csv": exports.as_csv([HEADER, ["1", "A", "B", "x"]]),
            "stock.csv": "sku,location,quantity",
        }
    )
    assert read(tmp_path, both, "stock").rows.empty
    with pytest.raises(InputError, match=r"export/Orders\.csv, row 2, column quantity"):
        read(tmp_path, both)


FAR_ODS = (
    '<table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="1000" '
    'office:value-type="float" office:value="1"/></table:table-row>'
)
FAR_XML = (
    '<Row ss:Index="1000000"><Cell ss:Index="1000"><Data ss:Type="Number">1</Data></Cell></Row>'
)
TOO_LARGE = {
    "ods": exports.as_ods([HEADER], FAR_ODS),
    "xlsb": exports.as_xlsb([HEADER], 1_000_000, 1000),
    "xml": exports.as_xml_sheet([HEADER], FAR_XML),
    "html": b"<table><tr>" + b"<td colspan=1000>" * 100 + b"<tr><td>" * 1000,
}


@pytest.mark.parametrize("form", TOO_LARGE)
def test_a_small_file_with_a_huge_sheet_is_refused(tmp_path, form):
    with pytest.raises(InputError, match="cells in a sheet"):
        read(tmp_path, TOO_LARGE[form])


@pytest.mark.parametrize("form", ["zip", "ods", "xlsb", "gzip in zip", "json"])
def test_the_limit_on_bytes_holds_unpacked(tmp_path, monkeypatch, form):
    rows = [HEADER, *[LINES[0]] * 500]
    packed = {
        "gzip in zip": lambda rows: zipped({"a.csv.gz": gzip.compress(exports.as_csv(rows))}),
        "json": lambda rows: gzip.compress(exports.as_json(rows)),
    }
    content = (FORMS | packed)[form](rows)
    monkeypatch.setattr(files, "FIRST_READ_BYTES", 1000)
    for module in (files, archive):
        monkeypatch.setattr(module, "MOST_BYTES", 5000)
    assert len(content) < 5000
    with pytest.raises(InputError, match="over 5,000 bytes unpacked"):
        read(tmp_path, content)


@settings(max_examples=200)
@given(st.sampled_from(list(FORMS)), st.floats(0, 1), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_gives_a_table_or_our_own_error(
    tmp_path_factory, form, place, noise, cut_off
):
    whole = FORMS[form]([HEADER, *LINES])
    at = int(place * len(whole))
    rest = b"" if cut_off else whole[at + len(noise) :]
    with suppress(InputError):
        table = read(tmp_path_factory.getbasetemp(), whole[:at] + noise + rest)
        assert {"order_id", "sku", "quantity"} <= set(table.rows)
