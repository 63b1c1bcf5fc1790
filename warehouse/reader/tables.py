"""Find a table's files, and read them as one table: known columns only, each of its own kind and unit."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from pickwise.warehouse.errors import Fault, InputError, collecting, refuse, some_of
from pickwise.warehouse.files import MOST_BYTES, MOST_CELLS, MOST_ROWS, opening, within
from pickwise.warehouse.reader.cells import convert, tidy
from pickwise.warehouse.reader.delimited import read_delimited
from pickwise.warehouse.reader.headers import Match, match
from pickwise.warehouse.reader.rules import ReadRules, TableRules
from pickwise.warehouse.reader.strays import without_strays
from pickwise.warehouse.reader.workbook import read_workbook
from pickwise.warehouse.schema import COLUMNS, Kind
from pickwise.warehouse.table import DUPLICATE, Table

SUFFIXES = (".csv", ".csv.gz", ".tsv", ".xlsx", ".parquet")
RARER_SUFFIXES = (".txt", ".tsv.gz", ".txt.gz", ".xlsm")


def find_table(folder: Path, name: str, rules: ReadRules | None = None) -> list[Path]:
    """The files in `folder` that hold the table: those in the settings, or the file or the folder of its name."""
    with opening(folder, ValueError):
        if pattern := (rules or ReadRules()).of(name).file:
            found = [folder / pattern] if (folder / pattern).exists() else sorted(folder.glob(pattern))
            if not found:
                raise InputError(Fault(f"no file matches {pattern}", f"Correct input.tables.{name}.file.", str(folder)))
            return [file for path in found if not path.name.startswith("~$") for file in files_at(path)]
        for suffixes in (SUFFIXES, (*RARER_SUFFIXES, "")):
            found = sorted(path for path in folder.iterdir() if path.name.lower() in {name + end for end in suffixes})
            if len(found) > 1:
                names = " and ".join(path.name for path in found)
                raise InputError(Fault(f"{names} both hold the table {name}", "Keep one of them.", str(folder)))
            if found:
                return files_at(found[0])
    return []


def files_at(path: Path) -> list[Path]:
    """The file, or every table in the folder and in its folders."""
    if not path.is_dir():
        return [path]
    seen = (each for each in path.rglob("*") if not any(part[0] in ".~" for part in each.relative_to(path).parts))
    if not (
        found := sorted(
            each for each in seen if each.is_file() and each.name.lower().endswith(SUFFIXES + RARER_SUFFIXES)
        )
    ):
        raise InputError(
            Fault("the folder holds no table", f"Put files there that end in {', '.join(SUFFIXES)}.", str(path))
        )
    return found


def read_table(paths: Sequence[Path], name: str, rules: ReadRules | None = None) -> Table:
    """Several files are converted together, so that a date in one of them can show the order of all."""
    own, faults, read = (rules or ReadRules()).of(name), list[Fault](), []
    for path in paths:
        with collecting(faults):
            read.append(_known_columns(_cells(path, name, own), name, own, as_text=len(paths) > 1))
            within(sum(len(table.rows) for table, _ in read), MOST_ROWS, "rows", path.parent)
    if read:
        table, (_, matches) = _joined([table for table, _ in read]), read[0]
        for other, found in read:
            if {key: each.unit for key, each in found.items()} != {key: each.unit for key, each in matches.items()}:
                problem = f"its columns or units are not those of {read[0][0].source}"
                raise InputError(*faults, Fault(problem, "Export all the files in the same way.", other.source))
        columns = [each for each in COLUMNS[name] if each.name in matches and (each.required or table.has(each.name))]
        with collecting(faults):
            converted = convert(table, columns, own)
    refuse(faults)
    rows = converted.rows
    for column in columns:
        if unit := matches[column.name].unit:
            rows[column.name] = (rows[column.name] * column.units[unit]).round(12)
    if DUPLICATE in table.rows and "timestamp" in rows:
        twice = rows.assign(others=table.rows[DUPLICATE]).duplicated()
        rows = rows.assign(**{DUPLICATE: twice}) if twice.any() else rows
    return replace(converted, rows=rows, decimal=own.decimal)


def _cells(path: Path, name: str, rules: TableRules) -> Table:
    """The file's cells under its own headers. Its first bytes tell what it is, whatever its name."""
    with opening(path, pa.ArrowException):
        with path.open("rb") as file:
            opens_with = file.read(4)
        if opens_with == b"\xd0\xcf\x11\xe0":
            raise InputError(Fault("this workbook is old or has a password", "Save it as a plain .xlsx.", str(path)))
        if opens_with == b"PK\x03\x04":
            return read_workbook(path, name, rules)
        return _read_parquet(path) if opens_with == b"PAR1" else read_delimited(path, name, rules)


def _read_parquet(path: Path) -> Table:
    with opening(path, ValueError), pa.parquet.ParquetFile(path) as file:
        about = file.metadata
        within(about.num_rows, MOST_ROWS, "rows", path)
        within(about.num_rows * about.num_columns, MOST_CELLS, "cells", path)
        within(
            sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)),
            MOST_BYTES,
            "bytes unpacked",
            path,
        )
        (table := file.read()).validate(full=True)
        cells = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return Table(str(path), cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), "Parquet")


def _known_columns(cells: Table, name: str, rules: TableRules, as_text: bool) -> tuple[Table, dict[str, Match]]:
    headers = [str(header).strip() for header in cells.rows.columns]
    matches, notices = match(headers, name, rules, cells.source)
    kinds, kept, said, numbered = {column.name: column.kind for column in COLUMNS[name]}, {}, [], {}
    for column, found in matches.items():
        first, *clock = (cells.rows.iloc[:, place] for place in found.places)
        kept[column] = tidy(first, Kind.NUMBER if column == "size" else kinds[column], as_text or column == "size")
        kept |= {f"{column} time": tidy(each, Kind.TEXT) for each in clock}
        if kinds[column] is Kind.TEXT and first.dtype == object:
            numbered[column] = frozenset(kept[column][[type(cell) in (int, float) for cell in first]].dropna())
        spelled = " and ".join(repr(headers[place]) for place in found.places)
        said.append(f"{column} from {spelled}" + f" in {found.unit}" * bool(found.unit))
    rows, skipped = without_strays(cells, pd.DataFrame(kept, copy=False), COLUMNS[name])
    unread = sorted(set(range(len(headers))) - {place for found in matches.values() for place in found.places})
    if name == "pick_log":  # a scan is a duplicate only if the columns that are not read are equal too
        others = cells.rows.iloc[:, unread].astype("str")
        rows = rows.assign(**{DUPLICATE: pd.util.hash_pandas_object(others, index=False)[rows.index] if unread else 0})
    if ignored := [headers[place] for place in unread if headers[place]]:
        said.append(f"not read: {some_of(ignored, 30)}")
    reading, notices = "\n  ".join([cells.reading, *said]), [*cells.notices, *notices, *skipped]
    return Table(cells.source, rows, reading, tuple(notices), numbered=numbered), matches


def _joined(tables: Sequence[Table]) -> Table:
    """Rows are numbered on from one file to the next."""
    if len(tables) == 1:
        return tables[0]
    offsets = np.cumsum([0, *(table.rows.index.max() if len(table.rows) else 0 for table in tables[:-1])]).tolist()
    rows = pd.concat([table.rows.set_axis(table.rows.index + at) for table, at in zip(tables, offsets, strict=True)])
    notices = [notice for table in tables for notice in table.notices]
    return Table(
        str(Path(tables[0].source).parent),
        rows,
        f"{len(tables):,} files; the first is {tables[0].reading}",
        (*notices[:5], *[f"There are {len(notices) - 5:,} more notes like these."] * (len(notices) > 5)),
        tuple((table.source, at) for table, at in zip(tables, offsets, strict=True)),
        numbered={name: frozenset().union(*(each.numbered.get(name, ()) for each in tables)) for name in rows},
    )
