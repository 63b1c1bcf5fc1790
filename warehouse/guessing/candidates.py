"""The files of a folder that may hold a table which the site lacks."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pickwise.warehouse.errors import InputError
from pickwise.warehouse.guessing.signs import NEEDED_COLUMNS
from pickwise.warehouse.reader.columns.matching import file_headers
from pickwise.warehouse.reader.columns.preview import MOST_PREVIEWS, Preview
from pickwise.warehouse.reader.finding import find_table, may_hold_table
from pickwise.warehouse.reader.formats.archive import bare_name, files_in
from pickwise.warehouse.reader.formats.detect import read_cells
from pickwise.warehouse.reader.rules import ReadRules, TableRules
from pickwise.warehouse.reader.values.text import tidy
from pickwise.warehouse.schema import TABLES, WITH_BINS, Kind
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table

MOST_SHEETS = 10  # of a workbook, that are looked at


@dataclass(frozen=True, eq=False)
class Candidate:
    """A file, a sheet or a member of an archive that may be one of our tables."""

    name: str
    place: dict[str, str]  # the settings `file` and perhaps `sheet`
    cells: Table
    previews: list[Preview]  # of the columns that are not empty
    meant_as: str | None  # the table that its name or the settings make it
    is_read: bool  # whether the site has it as that table

    def values(self, header: str) -> set[str]:
        """The distinct values under a header."""
        column = self.cells.rows.iloc[:, file_headers(self.cells).index(header)]
        return set(tidy(column, Kind.TEXT).dropna())


class _Part(NamedTuple):
    name: str
    place: dict[str, str]
    cells: Table


def find_candidates(
    folder: Path, site: Site, rules: ReadRules, elsewhere: Mapping[str, Path]
) -> Iterator[Candidate]:
    """The files that are not read; and, if the site lacks locations, those read that name bins."""
    table_by_path = {path: name for name, path in elsewhere.items()}
    for name in TABLES:
        with suppress(InputError):
            table_by_path |= dict.fromkeys(find_table(folder, name, rules), name)

    for path in sorted(folder.iterdir()):
        if not path.is_file() or not may_hold_table(Path(path.name)):
            continue
        meant_as = table_by_path.get(path)
        is_read = meant_as in site.tables or meant_as in elsewhere
        may_hold_locations = meant_as in WITH_BINS and "locations" not in site.tables
        if is_read and not may_hold_locations:
            continue
        with suppress(InputError):  # then it is no table
            for part in _read_parts(path, meant_as, rules.of(meant_as or "")):
                yield Candidate(
                    name=part.name,
                    place=part.place,
                    cells=part.cells,
                    previews=_preview_columns(part.cells),
                    meant_as=meant_as,
                    is_read=is_read,
                )


def _read_parts(path: Path, meant_as: str | None, rules: TableRules) -> Iterator[_Part]:
    """One file may hold several tables: as sheets, or as an archive's members with their names."""
    place = {"file": path.name}
    files = files_in(path, meant_as)
    named_as_tables = [file for file in files if bare_name(Path(file.name).name) in NEEDED_COLUMNS]
    if len(named_as_tables) > 1:
        for file in named_as_tables:
            name = f"{Path(file.name).name} in {path.name}"
            yield _Part(name, place, read_cells(file, meant_as, rules))
        return

    cells = read_cells(files[0], meant_as, rules)
    if meant_as or len(cells.sheets) < 2:
        yield _Part(path.name, place, cells)
        return
    for sheet in cells.sheets[:MOST_SHEETS]:
        of_sheet = read_cells(files[0], None, rules.model_copy(update={"sheet": sheet}))
        yield _Part(f"{sheet} in {path.name}", place | {"sheet": sheet}, of_sheet)


def _preview_columns(cells: Table) -> list[Preview]:
    count = min(len(cells.rows.columns), MOST_PREVIEWS)
    previews = [Preview.of(cells, position) for position in range(count)]
    return [preview for preview in previews if not preview.is_empty]
