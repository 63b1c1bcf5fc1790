"""Say which table each unknown file looks like, and write the settings that would read it so."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pickwise.warehouse.errors import InputError
from pickwise.warehouse.reader.cells import tidy
from pickwise.warehouse.reader.finding import find_table, may_hold_table
from pickwise.warehouse.reader.formats.archive import files_in
from pickwise.warehouse.reader.formats.detect import read_cells
from pickwise.warehouse.reader.headers import MOST_SUGGESTED, headers_of, recognised
from pickwise.warehouse.reader.likeness import KEYWORD, USUAL_NAME, Sample, likeliest
from pickwise.warehouse.reader.names import plain
from pickwise.warehouse.reader.rules import ReadRules, TableRules
from pickwise.warehouse.schema import TABLES, Kind
from pickwise.warehouse.site import WITH_BINS, Site
from pickwise.warehouse.table import Table

# What a file must have to be each table: one column of each group.
NEEDS: dict[str, tuple[tuple[str, ...], ...]] = {
    "locations": (("location",), ("y", "point", "aisle")),
    "articles": (("sku",), ("mass_kg", "volume_m3", "description")),
    "packs": (("sku",), ("unit",), ("pieces",)),
    "stock": (("sku",), ("location",), ("quantity",)),
    "orders": (("order_id",), ("sku",), ("quantity",)),
    "pick_log": (
        ("sku",),
        ("location",),
        ("quantity",),
        ("batch_id", "order_id"),
        ("batch_id", "picker_id", "timestamp"),
    ),
}
# A wrong guess at one of these would cost more than a missing one, so they count only under a usual name.
NEVER_GUESSED = (
    "mass_kg",
    "volume_m3",
    "size",
    "due",
    "release",
    "drop_off",
    "truck",
    "carrier",
    "pickable",
    "per",
)
IN_FILE_NAMES = {
    "locations": ("location", "bin", "slot", "lagerpl"),
    "articles": ("article", "item", "product", "material", "artikel"),
    "packs": ("pack", "uom", "unit"),
    "stock": ("stock", "invent", "hand", "quant", "bestand", "content"),
    "orders": ("order", "open", "deliver", "auftr"),
    "pick_log": ("log", "hist", "wave", "pick", "scan"),
}
MOST_SHEETS = 10  # of a workbook, that are looked at
LISTING = {"location": "locations", "sku": "articles"}  # the tables that have a row for each


@dataclass(frozen=True)
class Guess:
    file: str  # with its sheet, or its member if it is an archive
    place: dict[str, str]  # the settings `file` and perhaps `sheet`
    table: str
    headers: dict[str, str]  # by our column
    to_map: tuple[str, ...]  # the columns whose headers would not be recognised
    score: float


@dataclass(frozen=True, eq=False)
class _File:
    name: str
    place: dict[str, str]
    cells: Table
    samples: list[Sample]
    meant_as: str | None  # the table that its name or the settings make it
    is_read: bool

    def values(self, header: str) -> set[str]:
        return set(
            tidy(self.cells.rows.iloc[:, headers_of(self.cells).index(header)], Kind.TEXT).dropna()
        )


def guess_tables(
    folder: Path, site: Site, rules: ReadRules, elsewhere: Mapping[str, Path]
) -> list[Guess]:
    """For the tables that the site lacks. A second look uses the bins and articles that the first has found."""
    lacking = [name for name in NEEDS if name not in site.tables and name not in elsewhere]
    files = list(_unread_files(folder, site, rules, elsewhere)) if lacking else []
    guesses: list[Guess] = []
    for _ in range(2):
        guesses = _best_guesses(files, lacking, rules, _known_values(site, files, guesses))
    return [
        guess for guess in guesses if guess.to_map or _file_of(guess, files).meant_as != guess.table
    ]


def settings_for(guesses: list[Guess], rules: ReadRules) -> str:
    """The `input.tables` block, with whatever the settings have there already."""
    tables: dict[str, Any] = {
        name: own.model_dump(mode="json", exclude_defaults=True)
        for name, own in rules.tables.items()
    }
    for guess in guesses:
        own = guess.place | tables.get(guess.table, {})
        columns = own.get("columns", {}) | {
            column: guess.headers[column] for column in guess.to_map
        }
        tables[guess.table] = own | ({"columns": columns} if columns else {})
    lines = [f"    {name}: {_on_one_line(own)}" for name, own in tables.items()]
    return "\n".join(["input:", "  tables:", *lines, ""])


def _on_one_line(settings: dict[str, Any]) -> str:
    text = yaml.safe_dump(
        settings, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
    )
    return text.strip()


def _unread_files(
    folder: Path, site: Site, rules: ReadRules, elsewhere: Mapping[str, Path]
) -> Iterator[_File]:
    table_of = {path: name for name, path in elsewhere.items()}
    for name in TABLES:
        with suppress(InputError):
            table_of |= dict.fromkeys(find_table(folder, name, rules), name)
    for path in sorted(folder.iterdir()):
        meant_as = table_of.get(path)
        is_read = meant_as in site.tables or meant_as in elsewhere
        may_hold_locations = meant_as in WITH_BINS and "locations" not in site.tables
        if (
            not path.is_file()
            or not may_hold_table(Path(path.name))
            or (is_read and not may_hold_locations)
        ):
            continue
        with suppress(InputError):  # it is no table, then
            for name, place, cells in _parts(path, meant_as, rules.of(meant_as or "")):
                samples = [
                    Sample.of(cells.rows, place)
                    for place in range(min(cells.rows.shape[1], MOST_SUGGESTED))
                ]
                yield _File(
                    name,
                    place,
                    cells,
                    [each for each in samples if len(each.values)],
                    meant_as,
                    is_read,
                )


def _parts(
    path: Path, meant_as: str | None, rules: TableRules
) -> Iterator[tuple[str, dict[str, str], Table]]:
    """One file may hold several tables: as sheets, or as members of an archive that are named as tables."""
    files, place = files_in(path, meant_as), {"file": path.name}
    if (
        len(
            named := [
                file for file in files if Path(file.name).name.lower().partition(".")[0] in NEEDS
            ]
        )
        > 1
    ):
        for file in named:
            yield f"{Path(file.name).name} in {path.name}", place, read_cells(file, meant_as, rules)
        return
    cells = read_cells(files[0], meant_as, rules)
    if meant_as or len(cells.sheets) < 2:
        yield path.name, place, cells
        return
    for sheet in cells.sheets[:MOST_SHEETS]:
        cells = read_cells(files[0], None, rules.model_copy(update={"sheet": sheet}))
        yield f"{sheet} in {path.name}", place | {"sheet": sheet}, cells


def _file_of(guess: Guess, files: list[_File]) -> _File:
    return next(file for file in files if file.name == guess.file)


def _known_values(
    site: Site, files: list[_File], guesses: list[Guess]
) -> dict[str, dict[str, set[str]]]:
    """The bins and the articles, by the file that shows them: a file is not judged by its own values."""
    known: dict[str, dict[str, set[str]]] = {column: {} for column in LISTING}
    for column, by_file in known.items():
        for table in site.tables.values():
            if column in table.rows:
                by_file[table.source] = set(table.rows[column].dropna().unique())
        for guess in guesses:
            if column in guess.headers:
                by_file[guess.file] = _file_of(guess, files).values(guess.headers[column])
    return known


def _best_guesses(
    files: list[_File],
    lacking: list[str],
    rules: ReadRules,
    known: Mapping[str, Mapping[str, set[str]]],
) -> list[Guess]:
    """Each file is the table that it is most like. One with a row for each line may hold the locations as well."""
    likeliest_first, also = [], []
    for file in files:
        values = {
            column: set().union(*(each for name, each in by_file.items() if name != file.name))
            for column, by_file in known.items()
        }
        found = [
            guess for name in NEEDS if (guess := _as_table(file, name, rules.of(name), values))
        ]
        possible = [
            guess for guess in found if file.meant_as in (None, guess.table) and not file.is_read
        ]
        likeliest_first += sorted(possible, key=lambda guess: -guess.score)[:1]
        also += [
            guess
            for guess in found
            if guess.table == "locations" and {"y", "point"} & set(guess.headers)
        ]
    chosen: dict[str, Guess] = {}
    for guess in (*sorted(likeliest_first, key=lambda guess: -guess.score), *also):
        chosen.setdefault(guess.table, guess)
    return [chosen[name] for name in lacking if name in chosen]


def _as_table(
    file: _File, table: str, rules: TableRules, known: Mapping[str, Collection[str]]
) -> Guess | None:
    names = headers_of(file.cells)
    usual = {
        column: names[found.places[0]]
        for column, found in recognised(file.cells, table, rules, [])[0].items()
    }
    settled = {
        column: header
        for column, header in usual.items()
        if column not in LISTING or column in rules.columns
    }
    needed = {column for group in NEEDS[table] for column in group}
    open_ = [
        each
        for each in TABLES[table]
        if each.name not in (*settled, *NEVER_GUESSED) and each.unless not in settled
    ]
    spare = [sample for sample in file.samples if sample.header not in settled.values()]
    guessed = {
        column: (sample.header, score)
        for column, (sample, score) in likeliest(spare, table, open_, known).items()
        if score >= KEYWORD or column in needed
    }
    headers = settled | {column: header for column, (header, _) in guessed.items()}
    headers = {
        each.name: headers[each.name]
        for each in TABLES[table]
        if each.name in headers and each.unless not in headers
    }
    if not all(set(group) & set(headers) for group in NEEDS[table]):
        return None
    score = USUAL_NAME * len(settled) + sum(score for _, score in guessed.values())
    score += (
        USUAL_NAME
        if any(word in plain(file.name.rpartition(".")[0]) for word in IN_FILE_NAMES[table])
        else 0
    )
    to_map = tuple(column for column, header in headers.items() if usual.get(column) != header)
    return Guess(file.name, file.place, table, headers, to_map, score)
