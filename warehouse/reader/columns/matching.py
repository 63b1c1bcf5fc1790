"""Pair a file's headers with a table's columns: by the settings, by our name, or by a usual one."""

import re
from dataclasses import dataclass, field

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.columns.names import (
    BATCHES,
    HEADER_PATTERNS,
    PACK_WORDS,
    PIECE_WORDS,
    cannot_be_unit,
)
from pickwise.warehouse.reader.columns.preview import MOST_PREVIEWS, Preview
from pickwise.warehouse.reader.columns.sap import is_from_sap
from pickwise.warehouse.reader.columns.spellings import HeaderSpelling, list_spellings
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.schema import COLUMNS, PAST_LINES, Column, Kind
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain, plain_set


@dataclass(frozen=True)
class Match:
    """Where one of our columns stands in a file, and in which unit."""

    # There are several for an identifier in parts, or for a date and a time.
    positions: tuple[int, ...]
    unit: str | None = None
    unit_in_header: bool = False


Matches = dict[str, Match]  # by our column


@dataclass
class Matching:
    """The columns that a file has, and what the user should know of the choice."""

    matches: Matches = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def file_headers(cells: Table) -> list[str]:
    """The headers as the file has them, trimmed."""
    return [str(header).strip() for header in cells.rows.columns]


def unread_positions(cells: Table, matches: Matches) -> list[int]:
    """The positions of the file's columns that are none of ours."""
    taken = {position for match in matches.values() for position in match.positions}
    return [position for position in range(cells.rows.shape[1]) if position not in taken]


def match_columns(cells: Table, table: str, rules: TableRules) -> Matching:
    """Find the table's columns that the file has, whether or not those are enough."""
    return _Matcher(cells, table, rules).run()


class _Matcher:
    """Takes our columns in the schema's order. Each gets the best header that is still free."""

    def __init__(self, cells: Table, table: str, rules: TableRules) -> None:
        self.cells = cells
        self.table = table
        self.rules = rules
        self.headers = file_headers(cells)
        self.names = [plain(header) for header in self.headers]
        self.free = set(self.names) - set(map(plain, rules.mapped_headers))
        self.matches: Matches = {}
        self.faults: list[Fault] = []
        # What SAP calls a batch is a lot.
        self.sap_lots: list[str] = []
        if is_from_sap(self.names):
            batches = plain_set(BATCHES)
            self.sap_lots = [name for name in self.names if name in batches]

    def run(self) -> Matching:
        candidates = {}
        for column in COLUMNS[self.table]:
            if column.unless in self.matches and not self.rules.columns.get(column.name):
                continue
            if fitting := self._fitting_spellings(column):
                self._take(column, fitting[0])
                if self._may_surprise(column, fitting[0]):
                    candidates[column.name] = fitting

        notices = []
        for name, fitting in candidates.items():
            notices += self._note_rival(name, fitting)
        notices += self._note_sap_lot()
        return Matching(self.matches, notices, self.faults)

    def _fitting_spellings(self, column: Column) -> list[HeaderSpelling]:
        """The column's spellings that the file has, the best first."""
        rows_have_units = column.unit_column in self.matches
        spellings = list_spellings(self.table, column, self.rules, rows_have_units=rows_have_units)
        if column.name in self.rules.columns:
            return [each for each in spellings if set(each.names) <= set(self.names)]

        free = self.free
        if column.name == "batch_id":
            free = free - set(self.sap_lots)
        if column.name == "lot" and self.table == "orders":
            spellings += [HeaderSpelling((name,)) for name in self.sap_lots]
        present = [each for each in spellings if set(each.names) <= free]
        fitting = [each for each in present if self._values_fit(column, each.names[0])]
        return fitting or self._unusual_spellings(column)

    def _values_fit(self, column: Column, name: str) -> bool:
        """Some headers mean different things in different files, and only their values tell."""
        if column.kind is Kind.POINT:
            return self._preview(name).holds_points
        if column.name == "x" and "aisle" in self.matches:
            return self._preview(name).holds_numbers
        if column.name == "unit":
            preview = self._preview(name)
            return column.required or preview.is_empty or not preview.holds_numbers
        if self.table == "locations" and column.name == "pickable":
            # It may name what is picked there: pieces or cases.
            preview = self._preview(name)
            return preview.is_empty or bool(preview.are_flags.any())
        if name == "available":
            # It is an amount, or it is yes and no.
            preview = self._preview(name)
            if column.kind is Kind.FLAG:
                return bool(preview.are_flags.all())
            return preview.holds_numbers
        return True

    def _preview(self, name: str) -> Preview:
        return Preview.of(self.cells, self.names.index(name))

    def _unusual_spellings(self, column: Column) -> list[HeaderSpelling]:
        """A unit or an expiry date under the site's own header. To miss one changes the picks."""
        if column.name not in HEADER_PATTERNS or self.table not in ("orders", "stock"):
            return []
        is_unit = column.name == "unit"
        by_header = []
        by_values = []
        for position, name in enumerate(self.names[:MOST_PREVIEWS]):
            if not name or name not in self.free or (is_unit and cannot_be_unit(name)):
                continue
            preview = Preview.of(self.cells, position)
            if preview.is_empty:
                continue
            values_fit = not preview.holds_numbers if is_unit else preview.holds_dates
            if values_fit and re.fullmatch(HEADER_PATTERNS[column.name], name):
                by_header.append(name)
            elif is_unit and _holds_pieces_and_packs(preview):
                by_values.append(name)
        return [HeaderSpelling((name,)) for name in sorted(by_header, key=len) or by_values]

    def _take(self, column: Column, spelling: HeaderSpelling) -> None:
        if any(self.names.count(name) > 1 for name in spelling.names):
            problem = "the header has it twice"
            self.faults.append(Fault(problem, "Keep one.", self.cells.source, column=column.name))
        positions = tuple(self.names.index(name) for name in spelling.names)
        self.matches[column.name] = Match(positions, spelling.unit, spelling.unit_in_header)
        self.free -= set(spelling.names)

    def _may_surprise(self, column: Column, chosen: HeaderSpelling) -> bool:
        """Our own name is no surprise, but for a quantity: another column may be what is open."""
        is_own_name = chosen.names == (plain(column.name),)
        return not is_own_name or (column.name == "quantity" and self.table not in PAST_LINES)

    def _note_rival(self, column: str, fitting: list[HeaderSpelling]) -> list[str]:
        """Name an unread header that could be the column too, and that has other values."""
        rows = self.cells.rows
        chosen = self.matches[column].positions[0]
        rivals = [self.names.index(each.names[0]) for each in fitting if each.names[0] in self.free]
        for rival in rivals:
            if not rows.iloc[:, rival].equals(rows.iloc[:, chosen]):
                return [
                    f"{self.cells.source}: {column} is read from {self.headers[chosen]!r}, "
                    f"not {self.headers[rival]!r}. "
                    f"input.tables.{self.table}.columns.{column} names its header."
                ]
        return []

    def _note_sap_lot(self) -> list[str]:
        lacks_batches = self.table == "pick_log" and "batch_id" not in self.matches
        if not (lacks_batches and self.sap_lots and self.sap_lots[0] in self.free):
            return []
        header = self.headers[self.names.index(self.sap_lots[0])]
        return [
            f"{self.cells.source}: in SAP {header!r} is the lot, so it is not read as batch_id. "
            "If it is the picker's tour here, set input.tables.pick_log.columns.batch_id to it."
        ]


def _holds_pieces_and_packs(preview: Preview) -> bool:
    words = set(map(plain, preview.values.unique()))
    pieces = plain_set(PIECE_WORDS)
    packs = plain_set(PACK_WORDS)
    return bool(words & pieces and words & packs) and words <= pieces | packs
