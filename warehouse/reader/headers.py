"""Which header of a file is which column of a table: by the settings, by its own name, or by a common one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.reader.cells import FLAGS
from pickwise.warehouse.reader.likeness import KEYWORD, NUMBER, Sample, likeliest
from pickwise.warehouse.reader.names import (
    BATCHES,
    PACK_WORDS,
    PIECE_WORDS,
    RESEMBLING,
    cannot_be_unit,
    measure_names,
    other_names,
    plain,
    plain_set,
)
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.reader.sap import is_from_sap
from pickwise.warehouse.schema import COLUMNS, TABLES, Column, Kind
from pickwise.warehouse.table import Table

HEADER_ROWS = 50  # a header is looked for this far down
MOST_SUGGESTED = 200  # headers that are looked at for a missing column


@dataclass(frozen=True)
class Match:
    # among the headers; several for an identifier in parts, or for a date and a time
    places: tuple[int, ...]
    unit: str | None = None
    unit_in_name: bool = False


class HeaderRow(NamedTuple):
    row: int
    known: int  # of its cells, how many are headers that we know
    filled: int


class _Spelling(NamedTuple):
    names: tuple[str, ...]
    unit: str | None = None
    unit_in_name: bool = False


def header_row(rows: Sequence[Sequence[object]], table: str | None, rules: TableRules) -> HeaderRow:
    """The likeliest of these rows. With no `table`, the headers of all tables count."""
    known = {
        name
        for each in ([table] if table else TABLES)
        for column in COLUMNS[each]
        for spelling in _spellings(each, column, rules)
        for name in spelling.names
    }
    candidates = [
        HeaderRow(
            number,
            len(known.intersection(map(plain, row))),
            sum(bool(str(cell).strip()) for cell in row),
        )
        for number, row in enumerate(rows[:HEADER_ROWS])
    ]
    # A single cell may be a name by chance: among the names of all tables, or as "Units" beside a quantity.
    for at, each in enumerate(candidates):
        if each.known == 1 and (
            table is None or any(re.fullmatch(NUMBER, str(cell)) for cell in rows[at])
        ):
            candidates[at] = each._replace(known=0)
    return max(candidates, key=lambda each: (each.known, each.filled), default=HeaderRow(0, 0, 0))


def headers_of(cells: Table) -> list[str]:
    return [str(header).strip() for header in cells.rows.columns]


def unread_places(cells: Table, found: dict[str, Match]) -> list[int]:
    taken = {place for each in found.values() for place in each.places}
    return [place for place in range(cells.rows.shape[1]) if place not in taken]


def match(cells: Table, table: str, rules: TableRules) -> tuple[dict[str, Match], list[str]]:
    """Each column that the file has, and what the user should know of the choice."""
    faults: list[Fault] = []
    found, notices = recognised(cells, table, rules, faults)
    headers = headers_of(cells)
    spare = [place for place in unread_places(cells, found) if plain(headers[place])]
    missing = [
        column
        for column in COLUMNS[table]
        if column.name not in found and column.unless not in found
    ]
    wanted = [
        column
        for column in missing
        if column.required or column.if_missing or rules.columns.get(column.name)
    ]
    samples = [Sample.of(cells.rows, place) for place in spare[:MOST_SUGGESTED]] if wanted else []
    likely = likeliest(samples, table, wanted, known={})
    near = {name: sample.header for name, (sample, score) in likely.items() if score >= KEYWORD}
    for column in missing:
        setting = f"input.tables.{table}.columns.{column.name}"
        if column.required or rules.columns.get(column.name):
            problem = f"the column is missing (found: {', '.join(filter(None, headers))[:200]})"
            remedy = f"Add it, or map it: {setting} names its header."
            if column.name in near:
                remedy = f"Add it; or if {near[column.name]!r} is it, rename that or set {setting} to it."
            faults.append(Fault(problem, remedy, cells.source, column=column.name))
        elif column.name in rules.columns:
            continue
        elif column.if_missing:
            advice = (
                f" If {near[column.name]!r} is it, set {setting} to that."
                if column.name in near
                else ""
            )
            notices.append(f"{cells.source} has no {column.name}, so {column.if_missing}.{advice}")
        elif unitless := [
            headers[place] for place in spare if plain(headers[place]) in measure_names(column.name)
        ]:
            setting = f"input.tables.{table}.units.{column.name}"
            notices.append(
                f"{cells.source}: {unitless[0]!r} has no unit, so it is not read. Give one in {setting}."
            )
    refuse(faults)
    if table == "stock" and not {"expiry", "received"} & {*found, *rules.columns}:
        notices += _unread_dates(cells, spare)
    return found, notices


def _unread_dates(stock: Table, spare: list[int]) -> list[str]:
    samples = (Sample.of(stock.rows, place) for place in spare[:MOST_SUGGESTED])
    return [
        f"{stock.source}: the dates in {sample.header!r} are not read, so the nearest stock is taken. "
        "To go by them, name that header in input.tables.stock.columns.expiry or received."
        for sample in samples
        if len(sample.values) and sample.are_dates
    ]


def recognised(
    cells: Table, table: str, rules: TableRules, faults: list[Fault]
) -> tuple[dict[str, Match], list[str]]:
    """The columns that are there, whether or not those are enough."""
    headers, found, rivals = headers_of(cells), dict[str, Match](), {}
    names = [plain(header) for header in headers]
    lots = [name for name in names if name in plain_set(BATCHES)] if is_from_sap(names) else []
    free = set(names) - set(map(plain, rules.mapped_headers))
    for column in COLUMNS[table]:
        if column.unless in found and not rules.columns.get(column.name):
            continue
        spellings = list(_spellings(table, column, rules, has_units=column.unit_column in found))
        if column.name in rules.columns:
            fitting = [each for each in spellings if set(each.names) <= set(names)]
        else:
            spellings += [
                _Spelling((name,)) for name in lots if column.name == "lot" and table == "orders"
            ]
            usable = free - set(lots) if column.name == "batch_id" else free
            fitting = [each for each in spellings if set(each.names) <= usable]
            fitting = [
                each
                for each in fitting
                if _plausible(table, column, cells, names.index(each.names[0]), found)
            ]
            fitting = fitting or _resembling(table, column, cells, usable)
        if not fitting:
            continue
        best = fitting[0]
        if any(names.count(name) > 1 for name in best.names):
            faults.append(
                Fault("the header has it twice", "Keep one.", cells.source, column=column.name)
            )
        found[column.name] = Match(
            tuple(map(names.index, best.names)), best.unit, best.unit_in_name
        )
        free -= set(best.names)
        if best.names != (plain(column.name),) or (
            column.name == "quantity" and table != "pick_log"
        ):
            rivals[column.name] = [other.names[0] for other in fitting]

    notices = []
    for name, others in rivals.items():
        chosen = cells.rows.iloc[:, found[name].places[0]]
        spare = [names.index(other) for other in others if other in free]
        if passed_over := [
            headers[place] for place in spare if not cells.rows.iloc[:, place].equals(chosen)
        ]:
            notices.append(
                f"{cells.source}: {name} is read from {headers[found[name].places[0]]!r}, not {passed_over[0]!r}. "
                f"input.tables.{table}.columns.{name} names its header."
            )
    if table == "pick_log" and lots and lots[0] in free and "batch_id" not in found:
        notices.append(
            f"{cells.source}: in SAP {headers[names.index(lots[0])]!r} is the lot, so it is not read as batch_id. "
            "If it is the picker's tour here, set input.tables.pick_log.columns.batch_id to it."
        )
    return found, notices


def _plausible(
    table: str, column: Column, cells: Table, place: int, found: dict[str, Match]
) -> bool:
    """Some headers mean different things in different files, and only their values tell."""
    if column.kind is Kind.POINT:
        return Sample.of(cells.rows, place).are_points
    if column.name == "x" and "aisle" in found:
        return Sample.of(cells.rows, place).are_numbers
    if column.name == "unit":
        sample = Sample.of(cells.rows, place)
        return column.required or sample.values.empty or not sample.are_numbers
    # it may name what is picked there: pieces or cases
    if table == "locations" and column.name == "pickable":
        sample = Sample.of(cells.rows, place)
        return sample.values.empty or bool(sample.values.str.lower().isin(FLAGS).any())
    if plain(cells.rows.columns[place]) == "available":  # an amount, or yes and no
        sample = Sample.of(cells.rows, place)
        return (
            bool(sample.values.str.lower().isin(FLAGS).all())
            if column.kind is Kind.FLAG
            else sample.are_numbers
        )
    return True


def _resembling(table: str, column: Column, cells: Table, free: set[str]) -> list[_Spelling]:
    """A unit or an expiry date under a header of the site's own: to miss one would change what is picked."""
    if column.name not in RESEMBLING or table not in ("orders", "stock"):
        return []
    by_header, by_values = [], []
    for place, name in enumerate(map(plain, cells.rows.columns[:MOST_SUGGESTED])):
        if not name or name not in free or (sample := Sample.of(cells.rows, place)).values.empty:
            continue
        if column.name == "unit" and cannot_be_unit(name):
            continue
        could_be = sample.are_dates if column.kind is Kind.DATE else not sample.are_numbers
        if could_be and re.fullmatch(RESEMBLING[column.name], name):
            by_header.append(name)
        elif column.name == "unit" and _has_pieces_and_packs(sample):
            by_values.append(name)
    return [_Spelling((name,)) for name in sorted(by_header, key=len) or by_values]


def _has_pieces_and_packs(sample: Sample) -> bool:
    words, pieces, packs = (
        set(map(plain, sample.values.unique())),
        plain_set(PIECE_WORDS),
        plain_set(PACK_WORDS),
    )
    return bool(words & pieces and words & packs) and words <= pieces | packs


def _spellings(
    table: str, column: Column, rules: TableRules, has_units: bool = False
) -> Iterator[_Spelling]:
    """The headers that would make this column, the best first. With `has_units`, each row names its own unit."""
    unit = plain(rules.units[column.name]) if column.name in rules.units else None
    with_units = {name + own: own for name in measure_names(column.name) for own in column.units}
    if column.name in rules.columns:
        if names := tuple(map(plain, rules.headers_of(column.name))):
            yield _Spelling(names, unit or with_units.get(names[0]), names[0] in with_units)
        return
    own_name, others = plain(column.name), other_names(table, column.name)
    if (own_name,) not in others:
        yield _Spelling((own_name,), unit, own_name in with_units)
    yield from (_Spelling(names, unit) for names in others)
    yield from (
        _Spelling((name,), unit or own, unit_in_name=True) for name, own in with_units.items()
    )
    if unit or has_units:
        yield from (_Spelling((name,), unit) for name in measure_names(column.name))
