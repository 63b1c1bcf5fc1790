"""How many pieces a line's unit is: cartons and pallets, through the table `packs`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.reader.names import PIECE_WORDS, plain, plain_set
from pickwise.warehouse.table import Table, among

PACK_SIZE = "pack_size"  # a column that is added: the pieces in one of the row's unit
WITH_UNITS: tuple[str, ...] = ("orders", "stock", "pick_log")
ANY_ARTICLE = "*"
PIECE = "piece"
PIECES = plain_set(f"{PIECE_WORDS} st un unit units no item items h87 c62")
# any part of one of these can be picked
BULK = plain_set("kg g t to lb lbs oz l ltr ml m cm mm ft m2 m3")


def pieces_of(rows: pd.DataFrame) -> pd.Series:
    """Each row's quantity in pieces."""
    return rows["quantity"] * rows[PACK_SIZE] if PACK_SIZE in rows else rows["quantity"]


def pack_sizes(rows: pd.DataFrame) -> Floats:
    """The pieces in one of each row's unit."""
    return rows[PACK_SIZE].to_numpy(float) if PACK_SIZE in rows else np.ones(len(rows))


def unit_names(rows: pd.DataFrame) -> pd.Series:
    """Each row's unit with no case or punctuation. All words for a piece, and an empty cell, are `PIECE`."""
    if "unit" not in rows:
        return pd.Series(PIECE, rows.index, "str")
    names = {
        unit: PIECE if plain(unit) in PIECES else plain(unit)
        for unit in rows["unit"].dropna().unique()
    }
    return rows["unit"].map(names).astype("str").fillna(PIECE)


def with_pack_sizes(tables: Mapping[str, Table], faults: list[Fault]) -> dict[str, Table]:
    """Each table that has units gets the column `PACK_SIZE`, which is missing where `packs` does not tell it."""
    tables = dict(tables)
    names = [name for name in WITH_UNITS if name in tables and tables[name].has("unit")]
    names = [name for name in names if PACK_SIZE not in tables[name].rows]
    if not names:
        return tables
    if "packs" not in tables or tables["packs"].rows.empty:
        return _without_packs(tables, names, faults)
    sizes = _sizes(tables["packs"], faults)
    for name in names:
        rows = tables[name].rows
        found = _looked_up(rows, sizes)
        if name == "pick_log" and found.isna().any():
            tables[name], found = (
                tables[name].noting(_counted_as_pieces(tables[name], found.isna())),
                found.fillna(1.0),
            )
        tables[name] = replace(tables[name], rows=rows.assign(**{PACK_SIZE: found}))
    return tables


def sizes_in(packs: Table | None, rows: pd.DataFrame) -> Floats:
    """As `pack_sizes`, for rows that are in none of the site's tables. A unit that `packs` lacks is one piece."""
    if packs is None or packs.rows.empty:
        return np.ones(len(rows))
    return _looked_up(rows, _sizes(packs, [])).fillna(1.0).to_numpy(float)


def _looked_up(rows: pd.DataFrame, sizes: pd.Series) -> pd.Series:
    units = unit_names(rows)
    own = sizes.reindex(pd.MultiIndex.from_arrays([rows["sku"], units])).to_numpy()
    general = sizes.reindex(
        pd.MultiIndex.from_arrays([[ANY_ARTICLE] * len(rows), units])
    ).to_numpy()
    found = pd.Series(own, rows.index).fillna(pd.Series(general, rows.index))
    return found.mask(found.isna() & (units == PIECE), 1.0)


def unknown_packs(table: Table, matters: pd.Series | bool = True) -> Iterator[Fault]:
    if PACK_SIZE in table.rows:
        lines = replace(
            table, rows=table.rows.assign(unit=table.rows["unit"] + " of " + table.rows["sku"])
        )
        remedy = f"Add it to packs, with 1 if it is the article's own unit. The sku {ANY_ARTICLE} is every article."
        yield from lines.faults(
            table.rows[PACK_SIZE].isna() & matters, "unit", "packs has no size for {}", remedy
        )


def _sizes(packs: Table, faults: list[Fault]) -> pd.Series:
    """By article and unit."""
    rows = packs.rows[packs.rows["pieces"] > 0]
    pieces = rows["pieces"] / (rows["per"].fillna(1) if "per" in rows else 1)
    sizes = pd.DataFrame({"sku": rows["sku"], "unit": unit_names(rows), "pieces": pieces})
    differs = (sizes.duplicated(["sku", "unit"]) & ~sizes.duplicated()).reindex(
        packs.rows.index, fill_value=False
    )
    faults += packs.faults(
        differs, "sku", "{} has two sizes for one unit", "Keep one row for each article and unit."
    )
    return sizes.drop_duplicates(["sku", "unit"]).set_index(["sku", "unit"])["pieces"]


def _without_packs(
    tables: dict[str, Table], names: list[str], faults: list[Fault]
) -> dict[str, Table]:
    """One unit throughout needs no sizes. Several do, unless they are only in the log."""
    to_plan = [name for name in names if name != "pick_log" and "orders" in tables]
    units = {name: unit_names(tables[name].rows) for name in names}
    if "stock" in to_plan:  # only the stock of what is ordered matters
        units["stock"] = units["stock"][
            among(tables["stock"].rows["sku"], tables["orders"].rows["sku"])
        ]
    several = len({unit for name in to_plan for unit in units[name].unique()}) > 1
    for name in names:
        table, other = tables[name], units[name] != PIECE
        if several and name in to_plan and other.any():
            spelled = pd.concat(
                [tables[each].rows["unit"].loc[units[each].index] for each in to_plan]
            ).fillna(PIECE)
            problem = f"there are several units ({some_of(spelled.unique(), 10)}), and no packs"
            remedy = (
                "Add a packs table with the columns sku, unit and pieces; "
                f"or, if each counts as one piece, set input.tables.{name}.columns.unit to null."
            )
            faults.append(Fault(problem, remedy, *table.place(other.idxmax()), "unit"))
        elif other.any():
            tables[name] = table.noting(
                _counted_as_pieces(table, other.reindex(table.rows.index, fill_value=False))
            )
    return tables


def _counted_as_pieces(table: Table, rows: pd.Series) -> str:
    units = some_of(table.rows["unit"][rows].unique())
    return f"{table.source}: one {units} counts as one piece, as no packs table gives its size."
