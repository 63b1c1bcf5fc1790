"""The headers that would make one of our columns, the best first."""

from typing import NamedTuple

from pickwise.warehouse.reader.columns.names import measure_names, other_names
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import Column
from pickwise.warehouse.words import plain


class HeaderSpelling(NamedTuple):
    """One way in which a file may name a column."""

    # Plain headers. There are several for an identifier in parts, or for a date and a time.
    names: tuple[str, ...]
    unit: str | None = None
    unit_in_header: bool = False


def list_spellings(
    table: str, column: Column, rules: TableRules, *, rows_have_units: bool = False
) -> list[HeaderSpelling]:
    """The spellings of a column: only that in the settings, or else its own and the usual ones."""
    set_unit = plain(rules.units[column.name]) if column.name in rules.units else None
    measures = measure_names(column.name)
    unit_by_header = {measure + unit: unit for measure in measures for unit in column.units}

    if column.name in rules.columns:
        names = tuple(map(plain, rules.headers_for(column.name)))
        if not names:
            return []
        unit = set_unit or unit_by_header.get(names[0])
        return [HeaderSpelling(names, unit, unit_in_header=names[0] in unit_by_header)]

    own = plain(column.name)
    usual = other_names(table, column.name)
    spellings = []
    if (own,) not in usual:
        spellings.append(HeaderSpelling((own,), set_unit, unit_in_header=own in unit_by_header))
    spellings += [HeaderSpelling(names, set_unit) for names in usual]
    for header, unit in unit_by_header.items():
        spellings.append(HeaderSpelling((header,), set_unit or unit, unit_in_header=True))
    if set_unit or rows_have_units:
        spellings += [HeaderSpelling((measure,), set_unit) for measure in measures]
    return spellings
