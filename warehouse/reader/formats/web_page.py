"""The rows of the tables on a web page."""

from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple

from lxml import etree

from pickwise.warehouse.reader.formats.sheets import Rows, refuse_large_sheet

WIDEST_SPAN = 1000  # columns, as in a browser


def parse_web_page(text: bytes, source: str) -> dict[str, Rows]:
    """The rows of each table, by its number on the page."""
    grids: dict[etree._Element | None, _Grid] = {}
    rows = etree.iterparse(BytesIO(text), tag="tr", html=True, encoding="utf-8", huge_tree=True)
    for _, row in rows:
        table = next(row.iterancestors("table"), None)
        if table not in grids:
            grids[table] = _Grid(source)
        grids[table].add_row(list(row.iterchildren("td", "th")))
        row.clear()
    return {str(number): grid.rows for number, grid in enumerate(grids.values(), 1)}


class _TallCell(NamedTuple):
    """A cell that spans rows."""

    text: str
    last_row: int


class _Grid:
    """The rows of one table. A cell stands in each row that it spans, and in its first column."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.rows: Rows = []
        self.width = 0
        self.tall_cells: dict[int, _TallCell] = {}  # by column

    def add_row(self, cells: list[etree._Element]) -> None:
        row: list[object] = []
        for cell in cells:
            row += self._cells_from_above(len(row))
            height = _span(cell, "rowspan")
            width = min(_span(cell, "colspan"), WIDEST_SPAN)
            for text in [_visible_text(cell), *[""] * (width - 1)]:
                if height > 1:
                    self.tall_cells[len(row)] = _TallCell(text, len(self.rows) + height - 1)
                row.append(text)
            self.width = max(self.width, len(row))
            refuse_large_sheet(len(self.rows) + 1, self.width, self.source)
        row += self._cells_from_above(len(row))
        self.rows.append(row)
        refuse_large_sheet(len(self.rows), self.width, self.source)

    def _cells_from_above(self, column: int) -> Iterator[str]:
        """The tall cells that reach into the next row, from this column up to the first gap."""
        while column in self.tall_cells and self.tall_cells[column].last_row >= len(self.rows):
            yield self.tall_cells[column].text
            column += 1


def _visible_text(cell: etree._Element) -> str:
    for line_break in cell.iter("br"):
        line_break.text = " "
    return " ".join("".join(cell.itertext()).split())


def _span(cell: etree._Element, attribute: str) -> int:
    given = cell.get(attribute, "").strip()
    return int(given) if given.isdecimal() else 1
