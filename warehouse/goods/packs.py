"""How many pieces a line's unit is: cartons and pallets, through the table `packs`."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.reader.columns.names import PIECE_WORDS
from pickwise.warehouse.schema import PAST_LINES
from pickwise.warehouse.table import Table, among
from pickwise.warehouse.words import plain, plain_set

PACK_SIZE = "pack_size"  # a column that is added: the pieces in one of the row's unit
WITH_UNITS = ("orders", "stock", *PAST_LINES)
ANY_ARTICLE = "*"
PIECE = "piece"
PIECE_UNITS = plain_set(f"{PIECE_WORDS} st un unit units no item items h87 c62")
# Any part of one of these units can be picked.
BULK = plain_set("kg g t to lb lbs oz l ltr ml m cm mm ft m2 m3")
MOST_UNITS_SHOWN = 10


def pieces_of(rows: pd.DataFrame) -> pd.Series:
    """Each row's quantity in pieces."""
    return rows["quantity"] * rows[PACK_SIZE] if PACK_SIZE in rows else rows["quantity"]


def pack_sizes(rows: pd.DataFrame) -> Floats:
    """The pieces in one of each row's unit."""
    return rows[PACK_SIZE].to_numpy(float) if PACK_SIZE in rows else np.ones(len(rows))


def sizes_in(packs: Table | None, rows: pd.DataFrame) -> Floats:
    """As `pack_sizes`, for rows from outside the site. A unit that `packs` lacks is one piece."""
    if packs is None or packs.rows.empty:
        return np.ones(len(rows))
    return _look_up(rows, _read_sizes(packs, faults=[])).fillna(1.0).to_numpy(float)


def unit_names(rows: pd.DataFrame) -> pd.Series:
    """Each row's unit in plain form. All words for a piece, and an empty cell, become `PIECE`."""
    if "unit" not in rows:
        return pd.Series(PIECE, rows.index, "str")
    names = {
        unit: PIECE if plain(unit) in PIECE_UNITS else plain(unit)
        for unit in rows["unit"].dropna().unique()
    }
    return rows["unit"].map(names).astype("str").fillna(PIECE)


def with_pack_sizes(tables: Mapping[str, Table], faults: list[Fault]) -> dict[str, Table]:
    """Give each table that has units the column `PACK_SIZE`, if the site has `packs`.

    Where `packs` does not tell a size it is missing, but in past lines it is one piece.
    """
    tables = dict(tables)
    names = [name for name in WITH_UNITS if name in tables and _needs_sizes(tables[name])]
    if not names:
        return tables
    if "packs" not in tables or tables["packs"].rows.empty:
        return _count_units_as_pieces(tables, names, faults)

    sizes = _read_sizes(tables["packs"], faults)
    for name in names:
        table = tables[name]
        row_sizes = _look_up(table.rows, sizes)
        if name in PAST_LINES and row_sizes.isna().any():
            table = _note_counted_as_pieces(table, row_sizes.isna())
            row_sizes = row_sizes.fillna(1.0)
        tables[name] = table.with_column(PACK_SIZE, row_sizes)
    return tables


def unknown_pack_faults(table: Table, matters: pd.Series | bool = True) -> Iterator[Fault]:
    """The rows whose unit has no size, of those where that `matters`."""
    if PACK_SIZE not in table.rows:
        return
    rows = table.rows
    described = table.with_column("unit", rows["unit"] + " of " + rows["sku"])
    remedy = (
        "Add it to packs, with 1 if it is the article's own unit. "
        f"The sku {ANY_ARTICLE} is every article."
    )
    is_unknown = rows[PACK_SIZE].isna() & matters
    yield from described.faults(is_unknown, "unit", "packs has no size for {}", remedy)


def _needs_sizes(table: Table) -> bool:
    return table.has("unit") and PACK_SIZE not in table.rows


def _read_sizes(packs: Table, faults: list[Fault]) -> pd.Series:
    """The pieces in a pack, by article and unit."""
    rows = packs.rows[packs.rows["pieces"] > 0]
    per = rows["per"].fillna(1) if "per" in rows else 1
    sizes = pd.DataFrame(
        {"sku": rows["sku"], "unit": unit_names(rows), "pieces": rows["pieces"] / per}
    )
    key = ["sku", "unit"]
    contradicts = sizes.duplicated(key) & ~sizes.duplicated()
    contradicts = contradicts.reindex(packs.rows.index, fill_value=False)
    remedy = "Keep one row for each article and unit."
    faults += packs.faults(contradicts, "sku", "{} has two sizes for one unit", remedy)
    return sizes.drop_duplicates(key).set_index(key)["pieces"]


def _look_up(rows: pd.DataFrame, sizes: pd.Series) -> pd.Series:
    """The size of each row's unit: that for its article, or else that for any article."""
    units = unit_names(rows)

    def sizes_for(skus: pd.Series | list[str]) -> pd.Series:
        keys = pd.MultiIndex.from_arrays([skus, units])
        return pd.Series(sizes.reindex(keys).to_numpy(), rows.index)

    found = sizes_for(rows["sku"]).fillna(sizes_for([ANY_ARTICLE] * len(rows)))
    return found.mask(found.isna() & (units == PIECE), 1.0)


def _count_units_as_pieces(
    tables: dict[str, Table], names: list[str], faults: list[Fault]
) -> dict[str, Table]:
    """For a site with no `packs`. That will do unless the day to plan has several units."""
    units = {name: unit_names(tables[name].rows) for name in names}
    to_plan = [name for name in names if name not in PAST_LINES] if "orders" in tables else []
    if "stock" in to_plan:
        is_ordered = among(tables["stock"].rows["sku"], tables["orders"].rows["sku"])
        units["stock"] = units["stock"][is_ordered]
    units_to_plan = {unit for name in to_plan for unit in units[name].unique()}

    for name in names:
        table = tables[name]
        is_pack = units[name] != PIECE
        if not is_pack.any():
            continue
        if name in to_plan and len(units_to_plan) > 1:
            as_typed = [tables[each].rows["unit"].loc[units[each].index] for each in to_plan]
            faults.append(_several_units_fault(table, name, is_pack, pd.concat(as_typed)))
        else:
            is_pack = is_pack.reindex(table.rows.index, fill_value=False)
            tables[name] = _note_counted_as_pieces(table, is_pack)
    return tables


def _several_units_fault(table: Table, name: str, is_pack: pd.Series, units: pd.Series) -> Fault:
    shown = some_of(units.fillna(PIECE).unique(), MOST_UNITS_SHOWN)
    remedy = (
        "Add a packs table with the columns sku, unit and pieces; "
        f"or, if each counts as one piece, set input.tables.{name}.columns.unit to null."
    )
    file, row = table.place(is_pack.idxmax())
    return Fault(f"there are several units ({shown}), and no packs", remedy, file, row, "unit")


def _note_counted_as_pieces(table: Table, rows: pd.Series) -> Table:
    units = some_of(table.rows["unit"][rows].unique())
    return table.noting(
        f"{table.source}: one {units} counts as one piece, as no packs table gives its size."
    )
