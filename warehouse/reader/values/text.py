"""Bring a column of cells back to the text that was typed, whatever type its file gave it."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
from pandas.api.types import (
    is_bool_dtype,
    is_datetime64_any_dtype,
    is_float_dtype,
    is_numeric_dtype,
)

from pickwise.warehouse.reader.values.numbers import NUMERIC_KINDS, STORED_NUMBER_SUFFIX
from pickwise.warehouse.schema import Kind
from pickwise.warehouse.units import HOUR_S

# In a column that is not text, these stand for an empty cell.
NO_VALUE = [
    *("", "-", "NULL", "null", "NA", "N/A", "n/a", "#N/A", "NaN", "nan"),
    *("00.00.0000", "00000000", "0000-00-00"),
]
YES = ("1", "1.0", "true", "t", "yes", "y", "x", "ja", "j", "wahr", "oui", "vrai")
NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
FLAGS = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0)

SHEET_PRECISION_LIMIT = 1e15  # a sheet does not keep all digits of a number this large
# A sheet shows a time of 24:00 or more as a date just after the day that it counts from.
SHEET_EPOCHS = (datetime(1899, 12, 31), datetime(1904, 1, 1))
LONGEST_DURATION = timedelta(days=31)


def tidy(cells: pd.Series, kind: Kind, as_text: bool = False) -> pd.Series:
    """The cells as trimmed text, with empty ones missing.

    A column that has the right type for its `kind` already keeps it, unless `as_text` is set.
    """
    if not as_text and _has_right_type(cells, kind):
        return cells
    holds_durations = cells.dtype.kind == "m"
    if cells.dtype == object or is_float_dtype(cells) or holds_durations:
        typed = [_as_typed(cell, kind) for cell in cells]
        cells = pd.Series(typed, cells.index, "str").mask(cells.isna())
    text = cells.astype("str").str.strip()

    # Quotes are still there if padding came before them, or if ="007" was to keep its zeros.
    is_quoted = text.str.endswith('"', na=False)
    if is_quoted.any():
        text = text.mask(is_quoted, text.str.replace(r'^=?"(.*)"$', r"\1", regex=True))
    is_empty = text == "" if kind is Kind.TEXT else text.isin(NO_VALUE)
    return text.mask(is_empty) if is_empty.any() else text


def _has_right_type(cells: pd.Series, kind: Kind) -> bool:
    if kind in NUMERIC_KINDS:
        return is_numeric_dtype(cells) and not is_bool_dtype(cells)
    return kind in (Kind.DATE, Kind.TIME, Kind.MOMENT) and is_datetime64_any_dtype(cells)


def _as_typed(cell: object, kind: Kind) -> str:
    """What was typed, from a value that a file stored with a type."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal) and kind in NUMERIC_KINDS:
        cell = float(cell)
    if isinstance(cell, float):
        return _number_as_typed(cell, kind)
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, date) and cell is not pd.NaT and kind is not Kind.DATE:
        cell = _duration_if_near_epoch(cell)
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        seconds = round(cell.total_seconds())
        return f"{seconds // HOUR_S:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)


def _number_as_typed(number: float, kind: Kind) -> str:
    if kind is Kind.TEXT and abs(number) >= SHEET_PRECISION_LIMIT:
        return f"{number:.5E}"  # in this form it is refused as an identifier that has lost digits
    if number.is_integer():
        return str(int(number))
    if kind in NUMERIC_KINDS:
        return np.format_float_positional(number) + STORED_NUMBER_SUFFIX
    return repr(number)


def _duration_if_near_epoch(cell: date) -> date | timedelta:
    if cell.year > SHEET_EPOCHS[-1].year:
        return cell
    if isinstance(cell, datetime):
        moment = cell.replace(tzinfo=None)
    else:
        moment = datetime(cell.year, cell.month, cell.day)
    for epoch in SHEET_EPOCHS:
        if moment.year >= epoch.year and timedelta(0) <= moment - epoch < LONGEST_DURATION:
            return moment - epoch
    return cell
