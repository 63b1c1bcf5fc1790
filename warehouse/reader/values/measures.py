"""Bring masses, volumes and lengths into our units."""

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.schema import Column
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain

# How a cell may name a unit: in words, by SAP's code, or by the UN's.
UNIT_SPELLINGS = {
    "kg": "kgm kgs kilo kilogram kilograms kilogramm",
    "g": "grm gr gram grams gramm",
    "mg": "mgm",
    "t": "to tne tonne tonnes",
    "lb": "lbr pound pounds",
    "oz": "onz ounce ounces",
    "m3": "mtq cbm",
    "l": "ltr litre liter",
    "dm3": "cdm cd3 dmq",
    "cm3": "ccm cmq",
    "ml": "mlt",
    "ft3": "ftq cft",
    "in3": "inq",
}
UNIT_BY_SPELLING = {
    spelling: unit for unit, spellings in UNIT_SPELLINGS.items() for spelling in spellings.split()
}
DECIMALS = 12  # rounding to these removes the noise of multiplying


def convert_to_our_unit(
    table: Table, column: Column, faults: list[Fault], *, unit: str | None, unit_in_header: bool
) -> pd.Series:
    """The column's values in our unit. `unit` is the one that its header or the settings give.

    A unit in the header holds for all rows. One in the settings holds where a row names none.
    """
    values = table.rows[column.name]
    factor = column.units[unit] if unit else None
    if column.unit_column is None or not table.has(column.unit_column):
        return (values * factor).round(DECIMALS) if factor else values
    if unit_in_header:
        return (values * (factor or 1.0)).round(DECIMALS)

    units = table.rows[column.unit_column]
    factor_by_cell = {cell: _look_up_factor(column, cell) for cell in units.dropna().unique()}
    factors = units.map(factor_by_cell).astype(float).mask(units.isna(), factor)
    lacks_factor = (values > 0) & factors.isna()
    faults += table.faults(
        lacks_factor & units.notna(),
        column.unit_column,
        "{} is not a unit that we know",
        f"Write one of {', '.join(column.units)}.",
    )
    setting = f"input.tables.articles.units.{column.name}"
    remedy = f"Fill in {column.unit_column}, or give the usual unit in {setting}."
    faults += table.faults(lacks_factor & units.isna(), column.name, "{} has no unit", remedy)
    return (values * factors).round(DECIMALS)


def _look_up_factor(column: Column, cell: str) -> float | None:
    spelling = plain(cell)
    return column.units.get(UNIT_BY_SPELLING.get(spelling, spelling))
