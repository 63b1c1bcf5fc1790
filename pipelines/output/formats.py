"""How tables and figures are written as CSV, Parquet and JSON."""

import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from pickwise.pipelines.output.file_names import FOR_IMPORT
from pickwise.pipelines.output.result import Content

FLOAT_FORMAT = "%.9g"
FORMULA_STARTS = tuple("=+-@\t\r")


def dump(content: Content, name: str, file: BinaryIO) -> None:
    """Write the content to an open file, in the format that the file's name calls for."""
    if isinstance(content, str):
        file.write(content.encode())
    elif isinstance(content, bytes):
        file.write(content)
    elif PurePath(name).suffix == ".parquet":
        content.to_parquet(file, index=False)
    else:
        table = content if name in FOR_IMPORT else _escape_formulas(content)
        table.to_csv(file, index=False, float_format=FLOAT_FORMAT, lineterminator="\n")


def json_ready(value: Any) -> Any:
    """The value in types that JSON has, with floats cut to nine digits."""
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(FLOAT_FORMAT % value) if math.isfinite(value) else None
    return value


def unescape_formulas(column: pd.Series) -> pd.Series:
    """A column of text that was written for spreadsheets, as it was before."""
    escaped = column.str.startswith(tuple(f"'{sign}" for sign in FORMULA_STARTS))
    return column.mask(escaped, column.str[1:])


def _escape_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before any text that a spreadsheet would take for a formula."""
    texts = table.select_dtypes(["str", "object", "category"])
    escaped = {name: texts[name].astype(object).map(_escape_formula) for name in texts}
    return table.assign(**escaped).rename(columns=_escape_formula)


def _escape_formula(cell: object) -> object:
    if isinstance(cell, str) and cell.startswith(FORMULA_STARTS):
        return f"'{cell}"
    return cell
