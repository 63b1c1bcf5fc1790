"""Bring masses, volumes and lengths into our units."""

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.headers import Match
from pickwise.warehouse.reader.names import plain
from pickwise.warehouse.schema import Column
from pickwise.warehouse.table import Table

# How a cell may name a unit: in words, by SAP's code, or by the UN's.
SPELLED = {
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
UNIT_OF = {name: unit for unit, names in SPELLED.items() for name in (unit, *names.split())}


def in_our_unit(table: Table, column: Column, found: Match, faults: list[Fault]) -> pd.Series:
    """A unit in the column's own header holds. Otherwise the row's unit goes before that in the settings."""
    values = table.rows[column.name]
    factor = column.units[found.unit] if found.unit else None
    if column.unit_column is None or not table.has(column.unit_column):
        return (values * factor).round(12) if factor else values
    if found.unit_in_name:
        return (values * (factor or 1.0)).round(12)
    units = table.rows[column.unit_column]
    known = {
        unit: column.units.get(UNIT_OF.get(plain(unit), plain(unit)))
        for unit in units.dropna().unique()
    }
    factors = units.map(known).astype(float).mask(units.isna(), factor)
    lacking = (values > 0) & factors.isna()
    remedy = f"Write one of {', '.join(column.units)}."
    faults += table.faults(
        lacking & units.notna(), column.unit_column, "{} is not a unit that we know", remedy
    )
    remedy = f"Fill in {column.unit_column}, or give the usual unit in input.tables.articles.units.{column.name}."
    faults += table.faults(lacking & units.isna(), column.name, "{} has no unit", remedy)
    return (values * factors).round(12)
