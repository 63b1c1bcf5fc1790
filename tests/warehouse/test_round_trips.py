"""Any table in any form reads back equal, and any bytes give a table or our own error."""

import csv
import io
from contextlib import suppress
from datetime import datetime, time

import pandas as pd
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pickwise.warehouse import InputError, ReadRules
from pickwise.warehouse.reader.tables import read_table
from pickwise.warehouse.schema import TABLES

IDS = st.sampled_from(
    ["007", "7", "NA", "null", "1e5", "Müller", "a,b", "x;y|z", 'say "hi" now', "=1+1", "3.0"]
)
TIMES = st.datetimes(datetime(2020, 1, 1), datetime(2040, 1, 1)).map(
    lambda moment: moment.replace(microsecond=0, fold=0)
)
HEADERS = {
    "orders": ["order_id", "sku", "location", "quantity", "due"],
    "walkways": ["from", "to", "length"],
}
ROWS = {
    "orders": st.tuples(IDS, IDS, IDS, st.integers(1, 10**7), TIMES),
    "walkways": st.tuples(IDS, IDS, st.integers(0, 10**9).map(lambda mm: mm / 1000)),
}
# Each way to write a time, and the date order that it needs.
TIME_FORMATS = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y%m%d%H%M%S": None,
    "%d/%m/%Y %H:%M:%S": "day_first",
    "%m/%d/%y %I:%M:%S %p": "month_first",
    "serial": None,
}


def spell(cell, time_format, decimal, grouped):
    if isinstance(cell, str):
        return cell
    if not isinstance(cell, datetime):
        number = f"{cell:,}" if grouped else str(cell)
    elif time_format == "serial":
        number = f"{(cell - datetime(1899, 12, 30)).total_seconds() / 86400:.8f}"
    else:
        return cell.strftime(time_format)
    return number.translate(str.maketrans(".,", ",.")) if decimal == "comma" else number


def write_csv(path, frame, one_of, *, time_format, decimal, padding):
    """`one_of` draws each choice of form."""
    separator = one_of(*",;\t|")
    grouped = one_of(False, True)
    if grouped and decimal == "comma" and path.name == "walkways":
        separator = ";"  # with no other sign of it, 1.250 m is one and a quarter
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=one_of("\n", "\r\n", "\r"))

    title_rows = one_of([], [["Export of 1 April, hall 2"], []])
    empty_rows = one_of([], [[]])
    writer.writerows([*title_rows, frame.columns, *empty_rows])
    for row in frame.itertuples(index=False):
        cells = [spell(cell, time_format, decimal, grouped) for cell in row]
        writer.writerow([padding + cell + padding for cell in cells])
    last_rows = one_of([], [[""] * len(frame.columns)], [["Total"]])
    writer.writerows(last_rows)
    path.write_bytes(text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "cp1252")))


def write_xlsx(path, frame, header_row):
    options = {"options": {"strings_to_formulas": False}}
    with path.open("wb") as file:
        frame.to_excel(
            file, index=False, startrow=header_row, engine="xlsxwriter", engine_kwargs=options
        )


@settings(max_examples=150)
@given(
    st.data(),
    st.sampled_from(list(ROWS)),
    st.sampled_from(list(TIME_FORMATS)),
    st.sampled_from(["point", "comma"]),
)
def test_a_table_reads_back_equal_or_asks_for_the_setting_that_makes_it(
    tmp_path_factory, data, name, time_format, decimal
):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    rows = data.draw(st.lists(ROWS[name], min_size=1, max_size=5))
    kind = one_of("csv", "csv", "csv", "xlsx", "parquet")
    padding = one_of("", " ")
    respell = one_of(str, str.upper, lambda header: header.replace("_", " ").title())
    frame = pd.DataFrame(rows, columns=list(map(respell, HEADERS[name]))).assign(Remark="none")
    path = tmp_path_factory.mktemp("t") / name
    counts_days = kind == "xlsx" or (kind == "csv" and time_format == "serial")
    if name == "orders" and counts_days:
        # Whole days cannot be told from dates with no time, which are refused.
        assume(any(due.time() != time.min for *_, due in rows))
    if kind == "csv":
        write_csv(path, frame, one_of, time_format=time_format, decimal=decimal, padding=padding)
    elif kind == "xlsx":
        write_xlsx(path, frame, header_row=one_of(0, 3))
    else:
        frame.to_parquet(path)

    expected = [list(row) for row in rows]
    settled = ReadRules(decimal=decimal, date_order=TIME_FORMATS[time_format])
    assert read_table([path], name, settled).rows.to_numpy().tolist() == expected
    try:
        assert read_table([path], name).rows.to_numpy().tolist() == expected
    except InputError as error:
        # A cell "could hold" either mark, or "could have" the day or the month first.
        assert all("could h" in fault.problem for fault in error.faults)


FILE_STARTS = [b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"sep=;\n"]
FRAGMENTS = [bytes([byte]) for byte in b',;\t|"\r\n\0\xff 0-.']
FRAGMENTS += [b"1", b"2026-04-01 06:00", b"Total", b"03/04/26", b"1e999"]


@settings(max_examples=400)
@given(
    st.sampled_from(list(TABLES)),
    st.sampled_from([None] * 6 + FILE_STARTS),  # None is the table's own header
    st.binary() | st.lists(st.sampled_from(FRAGMENTS)).map(b"".join),
)
def test_any_bytes_give_a_table_or_our_own_error(tmp_path_factory, name, start, rest):
    if start is None:
        start = ",".join(column.name for column in TABLES[name]).encode() + b"\n"
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(start + rest)
    required = {column.name for column in TABLES[name] if column.required}
    with suppress(InputError):
        assert required <= set(read_table([path], name).rows)


ODD_CELLS = ["", "1", "2,5", "-", "9" * 400, "2026-04-01 06:00", "1/13/26 25:00", "46125"]
ODD_CELLS += ["٣", "+", "99999999"]


@settings(max_examples=200)
@given(st.sampled_from(list(TABLES)), st.data())
def test_any_cells_give_a_table_or_our_own_error(tmp_path_factory, name, data):
    header = [column.name for column in TABLES[name]]
    row = st.tuples(*[st.sampled_from(ODD_CELLS)] * len(header))
    rows = data.draw(st.lists(row, max_size=3))
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    pd.DataFrame(rows, columns=header).to_csv(path, index=False)
    with suppress(InputError):
        assert len(read_table([path], name).rows) <= len(rows)
