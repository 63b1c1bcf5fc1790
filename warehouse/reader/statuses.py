"""Columns that we do not read, but which show that a row is not to be picked.

A row is left out only where the words leave no doubt. Otherwise the user is told what to put in `where`, and a column
that `where` names is never looked at here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.reader.cells import FLAGS
from pickwise.warehouse.reader.names import plain, plain_set

TAKE, PLACE = plain_set("take lagerentnahme entnahme prendre"), plain_set("place einlagerung placer")
ACTION_HEADERS = plain_set("action_type action aktionsart")
MOVES_AWAY = PLACE | plain_set("put put_away drop")
STATUS_HEADERS = plain_set(
    "status state line_status line_state order_status order_state order_line_status pick_status picking_status "
    "delivery_status document_status fulfillment_status fulfilment_status row_status task_status statut"
)
CANCEL_HEADERS = plain_set("cancelled canceled is_cancelled is_canceled deleted is_deleted void voided storniert LOEKZ")
CANCELLED = plain_set("cancelled canceled cancel void voided deleted storniert annulé annulée geannuleerd cancelado")
PERHAPS_CANCELLED = r"cancel|^canc?$|^cn[cx]?l|^cxl|storn|annul|reject|void"
CONFIRMED_HEADER = "pquit"  # SAP's mark on a transfer order's item that has been picked

BLOCK_HEADERS = plain_set(
    "blocked is_blocked on_hold hold locked quarantine quarantined gesperrt removal_block stock_removal_block "
    "SKZUA SKZSA"
)
CATEGORY_HEADERS = plain_set("BESTQ stock_category")  # SAP leaves it empty for stock that is free to use
FREE = plain_set("available ok good active released free unrestricted pickable in_stock on_hand sellable normal frei")
BLOCKED = plain_set(
    "blocked hold on_hold held locked quarantine quarantined damaged expired qc qa qc_hold quality_inspection "
    "inspection restricted unavailable not_available gesperrt"
)


@dataclass
class Screening:
    """Looks at one file's unread columns, and keeps what it finds."""

    source: str
    table: str
    lines: pd.DataFrame  # the columns that are read
    dropped: list[pd.Series] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def screen_lines(self, unread: Mapping[str, pd.Series]) -> None:
        """Of orders or of a log."""
        for header, cells in unread.items():
            name, words = plain(header), _words(cells)
            if name in CANCEL_HEADERS:
                self._cancel_flags(header, cells)
            elif name in STATUS_HEADERS or "status" in name:
                self._statuses(header, cells, words)
            elif name == CONFIRMED_HEADER and self.table == "orders" and cells.notna().any():
                self._advise(header, "shows lines that are confirmed already, and they are planned again", ["null"])
            else:
                self._actions(header, cells, words)

    def blocked_stock(self, unread: Mapping[str, pd.Series]) -> pd.Series:
        blocked = pd.Series(False, self.lines.index)
        for header, cells in unread.items():
            name = plain(header)
            if name in BLOCK_HEADERS:
                marked = self._flagged(header, cells)
            elif name in CATEGORY_HEADERS:
                marked = cells.notna()
            elif "status" in name or name == "state":
                marked = self._blocked_by_status(header, cells)
            else:
                continue
            if marked.any():
                self.notices.append(f"{self.source}: {header!r} shows {_rows(marked)} of stock as blocked.")
            blocked |= marked
        return blocked

    def _blocked_by_status(self, header: str, cells: pd.Series) -> pd.Series:
        words = _words(cells)
        unknown = cells.notna() & ~words.isin(FREE | BLOCKED)
        if unknown.any() and cells.nunique(dropna=False) > 1:
            problem = f"has the values {some_of(cells.dropna().unique())}, and we cannot tell which may be picked"
            self._doubt(header, unknown, problem, list(cells[words.isin(FREE)].unique()))
        return words.isin(BLOCKED)

    def _flagged(self, header: str, cells: pd.Series) -> pd.Series:
        flags = cells.str.lower().map(FLAGS)
        if (unclear := cells.notna() & flags.isna()).any():
            self._doubt(header, unclear, f"has {some_of(cells[unclear].unique())}, which is not yes or no", ["null"])
        return flags == 1

    def _cancel_flags(self, header: str, cells: pd.Series) -> None:
        self._drop(header, self._flagged(header, cells), "cancelled")

    def _statuses(self, header: str, cells: pd.Series, words: pd.Series) -> None:
        cancelled = words.isin(CANCELLED) & (plain(header) in STATUS_HEADERS)
        perhaps = words.str.contains(PERHAPS_CANCELLED, na=False) & ~cancelled
        others = list(cells[~cancelled & ~perhaps].dropna().unique())
        if perhaps.any():
            self._doubt(header, perhaps, f"has {some_of(cells[perhaps].unique())}, which may mean cancelled", others)
        elif len(others) > 1 and "status" in plain(header):
            self._advise(header, f"has the values {some_of(others)}, and all those rows are read", others)
        self._drop(header, cancelled, "cancelled")

    def _actions(self, header: str, cells: pd.Series, words: pd.Series) -> None:
        """Some systems give each line a row for where it is taken, and another for where it is put down."""
        takes, places, moves_away = words.isin(TAKE), words.isin(PLACE), words.isin(MOVES_AWAY)
        if takes.any() and places.any() and (takes | places | cells.isna()).all():
            self._drop(header, places, "the Place row of a line that has a Take row")
        elif moves_away.any() and (takes.any() or (words == "pick").any() or plain(header) in ACTION_HEADERS):
            picks = list(cells[takes | (words == "pick")].unique())
            self._doubt(header, moves_away, f"has {some_of(cells[moves_away].unique())}, which is no pick", picks)
        elif self._pairs_lines(cells, words):
            problem = f"has each line once as {' and once as '.join(cells.unique())}, so it would be picked twice"
            self._doubt(header, cells != cells.iloc[0], problem, [cells.iloc[0]])

    def _pairs_lines(self, cells: pd.Series, words: pd.Series) -> bool:
        """Whether the column has two words, and the rows under each are the same lines."""
        if len(cells) < 4 or cells.isna().any() or cells.nunique() != 2 or not words.str.isalpha().all():
            return False
        lines = self.lines.reindex(columns=["order_id", "sku", "quantity"]).astype("str").fillna("")
        first, second = (lines[cells == word].value_counts().sort_index() for word in cells.unique())
        return bool(first.equals(second))

    def _drop(self, header: str, rows: pd.Series, reason: str) -> None:
        if rows.any():
            self.dropped.append(rows)
            self.notices.append(f"{self.source}: left out {_rows(rows)} that {header!r} shows to be {reason}.")

    def _doubt(self, header: str, rows: pd.Series, problem: str, to_read: list[str]) -> None:
        """Past picks are only learned from, so a doubt about them does not stop the run."""
        if self.table == "pick_log":
            self._advise(header, problem, to_read)
        else:
            remedy = self._remedy(header, to_read)
            self.faults.append(Fault(f"the column {problem}", remedy, self.source, int(rows.idxmax()), header))

    def _advise(self, header: str, finding: str, to_read: list[str]) -> None:
        self.notices.append(f"{self.source}: {header!r} {finding}. {self._remedy(header, to_read)}")

    def _remedy(self, header: str, to_read: list[str]) -> str:
        example = f"{{{header}: [{', '.join(to_read[:5]) or '...'}]}}"
        return f"Name the values to read in input.tables.{self.table}.where, as in {example}."


def _words(cells: pd.Series) -> pd.Series:
    return cells.map({cell: plain(cell) for cell in cells.dropna().unique()}).astype("str")


def _rows(marked: pd.Series) -> str:
    return f"{marked.sum():,} row{'s' if marked.sum() > 1 else ''}"
