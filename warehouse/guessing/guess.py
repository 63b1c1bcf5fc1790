"""Say which table each unknown file looks like, and which of its headers is which column."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pickwise.warehouse.guessing.candidates import Candidate, find_candidates
from pickwise.warehouse.guessing.signs import FILE_NAME_WORDS, NEEDED_COLUMNS, NEVER_GUESSED
from pickwise.warehouse.reader.columns.likeness import (
    KEYWORD_SCORE,
    USUAL_NAME_SCORE,
    KnownValues,
    Likeness,
    find_likeliest,
)
from pickwise.warehouse.reader.columns.matching import file_headers, match_columns
from pickwise.warehouse.reader.rules import ReadRules, TableRules
from pickwise.warehouse.schema import MASTER_TABLES, TABLES
from pickwise.warehouse.site import Site
from pickwise.warehouse.words import plain

# For `location` and for `sku`, the values that each file shows.
ValuesByFile = dict[str, dict[str, set[str]]]


@dataclass(frozen=True)
class Guess:
    """A file that looks like one of our tables."""

    file: str  # with its sheet, or its member if it is an archive
    place: dict[str, str]  # the settings `file` and perhaps `sheet`
    table: str
    headers: dict[str, str]  # by our column
    to_map: tuple[str, ...]  # the columns whose headers would not be recognised
    score: float


def guess_tables(
    folder: Path, site: Site, rules: ReadRules, elsewhere: Mapping[str, Path]
) -> list[Guess]:
    """Guess at the tables that the site lacks. A guess that would change no setting is left out."""
    lacking = [name for name in NEEDED_COLUMNS if name not in site.tables and name not in elsewhere]
    if not lacking:
        return []
    files = list(find_candidates(folder, site, rules, elsewhere))
    first_look = _best_guesses(files, lacking, rules, _gather_values(site, files, guesses=[]))
    # The second look knows the bins and articles that the first has found.
    guesses = _best_guesses(files, lacking, rules, _gather_values(site, files, first_look))
    return [
        guess for guess in guesses if guess.to_map or _file_of(guess, files).meant_as != guess.table
    ]


def _file_of(guess: Guess, files: list[Candidate]) -> Candidate:
    return next(file for file in files if file.name == guess.file)


def _gather_values(site: Site, files: list[Candidate], guesses: list[Guess]) -> ValuesByFile:
    """The bins and the articles in the site's tables and in the files guessed so far."""
    values = {}
    for column in MASTER_TABLES:
        by_file = {}
        for table in site.tables.values():
            if column in table.rows:
                by_file[table.source] = set(table.rows[column].dropna().unique())
        for guess in guesses:
            if column in guess.headers:
                by_file[guess.file] = _file_of(guess, files).values(guess.headers[column])
        values[column] = by_file
    return values


def _values_elsewhere(file: Candidate, values: ValuesByFile) -> KnownValues:
    """A file is not judged by its own values."""
    known = {}
    for column, by_file in values.items():
        others = [shown for name, shown in by_file.items() if name != file.name]
        known[column] = set[str]().union(*others)
    return known


def _best_guesses(
    files: list[Candidate], lacking: list[str], rules: ReadRules, values: ValuesByFile
) -> list[Guess]:
    """Take each file as the table that it is most like, and each table from its likeliest file.

    Failing a file of their own, the locations may come from any file that has coordinates.
    """
    best_of_each_file = []
    with_coordinates: list[Guess] = []
    for file in files:
        known = _values_elsewhere(file, values)
        tried = (_try_as_table(file, name, rules.of(name), known) for name in NEEDED_COLUMNS)
        guesses = [guess for guess in tried if guess]
        allowed = [guess for guess in guesses if file.meant_as in (None, guess.table)]
        if allowed and not file.is_read:
            best_of_each_file.append(max(allowed, key=lambda guess: guess.score))
        with_coordinates += filter(_gives_coordinates, guesses)

    best_of_each_file.sort(key=lambda guess: -guess.score)
    by_table: dict[str, Guess] = {}
    for guess in (*best_of_each_file, *with_coordinates):
        by_table.setdefault(guess.table, guess)
    return [by_table[name] for name in lacking if name in by_table]


def _gives_coordinates(guess: Guess) -> bool:
    return guess.table == "locations" and ("y" in guess.headers or "point" in guess.headers)


def _try_as_table(
    file: Candidate, table: str, rules: TableRules, known: KnownValues
) -> Guess | None:
    """How the file would be read as this table, or None if it lacks what the table needs."""
    all_headers = file_headers(file.cells)
    matches = match_columns(file.cells, table, rules).matches
    recognised = {column: all_headers[match.positions[0]] for column, match in matches.items()}
    # For bins and articles, known values may overrule a usual name.
    settled = {
        column: header
        for column, header in recognised.items()
        if column not in MASTER_TABLES or column in rules.columns
    }
    guessed = _guess_columns(file, table, settled, known)

    found = settled | {column: likeness.header for column, likeness in guessed.items()}
    headers = {
        column.name: found[column.name]
        for column in TABLES[table]
        if column.name in found and column.unless not in found
    }
    if not all(choice & set(headers) for choice in NEEDED_COLUMNS[table]):
        return None

    score = USUAL_NAME_SCORE * len(settled) + sum(likeness.score for likeness in guessed.values())
    stem = plain(file.name.rpartition(".")[0])
    if any(word in stem for word in FILE_NAME_WORDS[table]):
        score += USUAL_NAME_SCORE
    to_map = tuple(column for column in headers if headers[column] != recognised.get(column))
    return Guess(
        file=file.name, place=file.place, table=table, headers=headers, to_map=to_map, score=score
    )


def _guess_columns(
    file: Candidate, table: str, settled: dict[str, str], known: KnownValues
) -> dict[str, Likeness]:
    """The likeliest header for each unsettled column. A weak likeness counts only where needed."""
    needed = set[str]().union(*NEEDED_COLUMNS[table])
    unsettled = [
        column
        for column in TABLES[table]
        if column.name not in (*settled, *NEVER_GUESSED) and column.unless not in settled
    ]
    spare = [preview for preview in file.previews if preview.header not in settled.values()]
    return {
        column: likeness
        for column, likeness in find_likeliest(spare, table, unsettled, known).items()
        if likeness.score >= KEYWORD_SCORE or column in needed
    }
