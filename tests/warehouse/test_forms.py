"""Any table in any form reads back equal, and any bytes give a table or our own error."""

import csv
import io
from contextlib import suppress
from datetime import datetime

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from pickwise.warehouse import InputError, ReadRules
from pickwise.warehouse.reader.tables import read_table
from pickwise.warehouse.schema import TABLES

IDS = st.sampled_from(
    ["007", "7", "NA", "null", "1e5", "Müller", "a,b", "x;y|z", 'say "hi" now', "=1+1", "3.0"]
)
TIMES = st.datetimes(datetime(2020, 1, 1), datetime(2040, 1, 1)).map(
    lambda time: time.replace(microsecond=0, fold=0)
)
ROWS = {
    "orders": (
        ["order_id", "sku", "location", "quantity", "due"],
        st.tuples(IDS, IDS, IDS, st.integers(1, 10**7), TIMES),
    ),
    "walkways": (
        ["from", "to", "length"],
        st.tuples(IDS, IDS, st.integers(0, 10**9).map(lambda mm: mm / 1000)),
    ),
}
CLOCKS = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y%m%d%H%M%S": None,
    "%d/%m/%Y %H:%M:%S": "day_first",
    "%m/%d/%y %I:%M:%S %p": "month_first",
    "serial": None,
}


def spelled(cell, clock, decimal, grouped):
    if isinstance(cell, datetime):
        if clock != "serial":
            return cell.strftime(clock)
        text = f"{(cell - datetime(1899, 12, 30)).total_seconds() / 86400:.8f}"
    elif isinstance(cell, str):
        return cell
    else:
        text = f"{cell:,}" if grouped else str(cell)
    return text.translate(str.maketrans(".,", ",.")) if decimal == "comma" else text


@settings(max_examples=150)
@given(
    st.data(),
    st.sampled_from(list(ROWS)),
    st.sampled_from(list(CLOCKS)),
    st.sampled_from(["point", "comma"]),
)
def test_a_table_reads_back_equal_or_asks_for_the_setting_that_makes_it(
    tmp_path_factory, data, name, clock, decimal
):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    columns, rows = ROWS[name][0], data.draw(st.lists(ROWS[name][1], min_size=1, max_size=5))
    kind, pad, path = (
        one_of("csv", "csv", "csv", "xlsx", "parquet"),
        one_of("", " "),
        tmp_path_factory.mktemp("t") / name,
    )
    case = one_of(str, str.upper, lambda header: header.replace("_", " ").title())
    frame = pd.DataFrame(rows, columns=list(map(case, columns))).assign(Remark="none")
    if kind == "csv":
        separator, grouped, text = one_of(*",;\t|"), one_of(False, True), io.StringIO()
        if grouped and decimal == "comma" and name == "walkways":
            separator = ";"  # with no other sign of it, 1.250 m is one and a quarter
        writer = csv.writer(text, delimiter=separator, lineterminator=one_of("\n", "\r\n", "\r"))
        writer.writerows(
            [*one_of([], [["Export of 1 April, hall 2"], []]), frame.columns, *one_of([], [[]])]
        )
        writer.writerows(
            [pad + spelled(cell, clock, decimal, grouped) + pad for cell in row]
            for row in frame.itertuples(index=False)
        )
        writer.writerows(one_of([], [[""] * len(frame.columns)], [["Total"]]))
        path.write_bytes(text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    elif kind == "xlsx":
        with path.open("wb") as file:
            options = {"options": {"strings_to_formulas": False}}
            frame.to_excel(
                file, index=False, startrow=one_of(0, 3), engine="xlsxwriter", engine_kwargs=options
            )
    else:
        frame.to_parquet(path)

    expected = [list(row) for row in rows]
    settled = ReadRules(decimal=decimal, date_order=CLOCKS[clock])
    assert read_table([path], name, settled).rows.to_numpy().tolist() == expected
    try:
        assert read_table([path], name).rows.to_numpy().tolist() == expected
    except InputError as error:
        assert all("could h" in fault.problem for fault in error.faults)


PIECES = [
    *(bytes([byte]) for byte in b',;\t|"\r\n\0\xff 0-.'),
    b"1",
    b"2026-04-01 06:00",
    b"Total",
    b"03/04/26",
    b"1e999",
]
STARTS = [b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"sep=;\n"]


@settings(max_examples=400)
@given(
    st.sampled_from(list(TABLES)),
    st.sampled_from([None] * 6 + STARTS),
    st.binary() | st.lists(st.sampled_from(PIECES)).map(b"".join),
)
def test_any_bytes_give_a_table_or_our_own_error(tmp_path_factory, name, start, rest):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    header = ",".join(column.name for column in TABLES[name]).encode() + b"\n"
    path.write_bytes((header if start is None else start) + rest)
    with suppress(InputError):
        assert {column.name for column in TABLES[name] if column.required} <= set(
            read_table([path], name).rows
        )


@settings(max_examples=200)
@given(st.sampled_from(list(TABLES)), st.data())
def test_any_cells_give_a_table_or_our_own_error(tmp_path_factory, name, data):
    cells = st.sampled_from(
        [
            "",
            "1",
            "2,5",
            "-",
            "9" * 400,
            "2026-04-01 06:00",
            "1/13/26 25:00",
            "46125",
            "٣",
            "+",
            "99999999",
        ]
    )
    rows = data.draw(st.lists(st.tuples(*[cells] * len(TABLES[name])), max_size=3))
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    pd.DataFrame(rows, columns=[column.name for column in TABLES[name]]).to_csv(path, index=False)
    with suppress(InputError):
        assert len(read_table([path], name).rows) <= len(rows)
