"""Numbers with either decimal mark, and with or without thousands separators."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table

LARGEST = 1e12
INTEGERS = {Kind.WHOLE: "of zero or more", Kind.COUNT: "above zero"}
# so 1.250 is as likely to mean thousands
MOSTLY_WHOLE = (*INTEGERS, Kind.QUANTITY, Kind.SIGNED_QUANTITY)
NUMERIC = (Kind.NUMBER, Kind.AMOUNT, *MOSTLY_WHOLE)
MARKS = {"point": (".", ","), "comma": (",", ".")}  # the decimal one, and the one between thousands
TYPED = "e0"  # ends a number that a file stored as one, which no setting on marks applies to
SPACES = "[ '’\u00a0\u202f]"


def marks_shown(columns: Iterable[pd.Series]) -> set[str]:
    """The decimal marks that cells which can be read in only one way have."""
    shown = set()
    for cells in columns:
        if not is_numeric_dtype(cells):
            text = pd.Series(cells.dropna().unique(), dtype="str")
            point, comma = (_read(text[~text.str.endswith(TYPED)], mark).notna() for mark in MARKS)
            shown |= {
                mark
                for mark, only in (("point", point & ~comma), ("comma", comma & ~point))
                if only.any()
            }
    return shown


def numbers(
    table: Table, column: Column, decimal: str | None, elsewhere: set[str], faults: list[Fault]
) -> pd.Series:
    """`elsewhere` holds the marks that the file's other columns show."""
    cells = table.rows[column.name]
    if is_numeric_dtype(cells):
        values = cells.astype(float)
    else:
        codes, distinct = pd.factorize(cells)
        text = pd.Series(distinct, dtype="str")
        read = {mark: _read(text, mark) for mark in MARKS}
        doubtful = read["point"].notna() & read["comma"].notna() & (read["point"] != read["comma"])
        shown = {decimal} if decimal else marks_shown([text]) or elsewhere
        points_are_usual = column.kind not in MOSTLY_WHOLE and "semicolon" not in table.reading
        if not shown and points_are_usual and not text.str.contains(",", regex=False).any():
            shown = {"point"}
        parsed = read["comma" if shown == {"comma"} else "point"]
        parsed = parsed if decimal else parsed.fillna(read["point"]).fillna(read["comma"])
        if len(shown) != 1:
            problem = "{} could hold a decimal mark or a thousands separator"
            remedy = "Set input.decimal to point or comma; or, if the files differ, decimal in input.tables."
            faults += table.doubts(np.append(doubtful, False)[codes], column.name, problem, remedy)
            parsed = parsed.mask(doubtful, 1.0)
        values = pd.Series(np.append(parsed, np.nan)[codes], cells.index)
        cells = cells.str.removesuffix(TYPED) if text.str.endswith(TYPED).any() else cells
    faults += _out_of_range(replace(table, rows=cells.to_frame()), column, values, decimal)
    return values


def whole_if_possible(values: pd.Series) -> pd.Series:
    """As integers, unless one has decimals or is missing."""
    return (
        values.astype("int64") if ((values % 1 == 0) & (values.abs() < LARGEST)).all() else values
    )


def _read(text: pd.Series, mark: str) -> pd.Series:
    """NaN where a cell is no number with this decimal mark."""
    decimal, group = MARKS[mark]
    # SAP puts the sign last
    text = text.str.replace("−", "-").str.replace(r"^([^+-].*)-$", r"-\1", regex=True)
    grouped, fraction = (
        rf"[1-9][0-9]{{0,2}}(?:(?:[{group}]|{SPACES})[0-9]{{3}})+",
        rf"(?:[{decimal}][0-9]*)?",
    )
    fits = text.str.fullmatch(rf"[+-]?(?:{grouped}{fraction}|[0-9]*{fraction}(?:[eE][+-]?[0-9]+)?)")
    bare = text.str.replace(f"[{group}]|{SPACES}", "", regex=True).str.replace(",", ".").where(fits)
    bare = bare.mask(text.str.fullmatch(rf"-?[0-9.]+{TYPED}"), text)
    return pd.Series([_float(each) for each in bare], text.index, float)


def _float(text: str | float) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _out_of_range(
    table: Table, column: Column, values: pd.Series, decimal: str | None
) -> Iterator[Fault]:
    name, usable = column.name, values.abs() < LARGEST
    remedy = "Write a plain number with no unit" + (
        f"; input.decimal is {decimal}." if decimal else ", such as 12 or 1.5."
    )
    yield from table.faults(
        ~usable & table.rows[name].notna(), name, "{} is not a usable number", remedy
    )
    if column.kind is Kind.AMOUNT:
        yield from table.faults(
            usable & (values < 0), name, "{} is negative", "Write zero or more."
        )
    if column.kind is Kind.QUANTITY:
        yield from table.faults(
            usable & (values <= 0), name, "{} is not above zero", "Correct it, or remove the row."
        )
    if column.kind in INTEGERS:
        least = 1 if column.kind is Kind.COUNT else 0
        problem = f"{{}} is not a whole number {INTEGERS[column.kind]}"
        wrong = usable & ((values < least) | (values % 1 != 0))
        yield from table.faults(wrong, name, problem, "Correct it, or remove the row.")


def rough_numbers(cells: pd.Series) -> pd.Series:
    """Good enough to compare cells before the file's decimal mark is known. What is no plain number is missing."""
    return pd.to_numeric(cells.astype("str").str.replace(",", "."), errors="coerce").astype(float)
