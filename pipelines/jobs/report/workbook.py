"""The pick lists as a workbook: a sheet for each picker, and a page for each batch."""

import re
import textwrap
from datetime import datetime
from io import BytesIO
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from pickwise.pipelines.jobs.report.stored_plan import StoredPlan

# Widths are in letters. Those of a page hold for A4 and Letter, and for a wider font than Excel's.
PORTRAIT_WIDTH = 68
LANDSCAPE_WIDTH = 93
LONGEST_CELL = 30  # longer text is wrapped
CELL_GAP = 2
MARGIN_INCHES = 0.4

# Excel's own rules and codes
MOST_PAGES_IN_SHEET = 1000
LONGEST_SHEET_NAME = 31
NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
RESERVED_SHEET_NAME = "history"
MEDIUM_LINE = 2
HAIRLINE = 7

ROOM_FOR_NUMBER = 8  # at the end of a sheet's name, where that is taken
CREATED = datetime(2000, 1, 1)  # fixed, so that the same plan gives the same file


class _Styles(NamedTuple):
    title: Format
    rules: Format
    heading: Format
    cell: Format


def workbook(plan: StoredPlan, *, simulated: bool) -> bytes:
    """The content of pick_lists.xlsx."""
    widths = [_column_width(plan.printed_lists, heading) for heading in plan.headings]
    # A picker with more batches than a sheet has pages gets further sheets.
    sheet_number = plan.batches.groupby("picker_id").cumcount() // MOST_PAGES_IN_SHEET
    taken_names = {RESERVED_SHEET_NAME}

    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": "Pick lists", "created": CREATED})
        styles = _add_styles(book)
        for (picker_id, _), batches in plan.batches.groupby(["picker_id", sheet_number]):
            name = _free_sheet_name(picker_id, taken_names)
            taken_names.add(name.lower())
            sheet = book.add_worksheet(name)
            _fit_across_one_page(sheet, widths)
            _write_batches(sheet, batches, plan, styles, sum(widths), simulated=simulated)
    return file.getvalue()


def _add_styles(book: Workbook) -> _Styles:
    cell = {"bottom": HAIRLINE, "align": "left", "valign": "top", "text_wrap": True}
    return _Styles(
        title=book.add_format({"bold": True, "font_size": 14}),
        rules=book.add_format({"bold": True}),
        heading=book.add_format({"bold": True, "bottom": MEDIUM_LINE}),
        cell=book.add_format(cell),
    )


def _write_batches(
    sheet: Worksheet,
    batches: pd.DataFrame,
    plan: StoredPlan,
    styles: _Styles,
    width: int,
    *,
    simulated: bool,
) -> None:
    row = 0
    page_breaks = []
    for batch in batches.itertuples():
        if row > 0:
            page_breaks.append(row)
        facts = f"{batch.begins} to {batch.ends}"
        if batch.date:
            facts = f"{batch.date}, {facts}"
        if batch.drop_offs:
            facts += f", then to {batch.drop_offs}"
        if simulated:
            facts += " (simulated data)"
        sheet.write_string(row, 0, f"Batch {batch.batch_id}, {batch.picker_id}", styles.title)
        sheet.write_string(row + 1, 0, facts)
        row += 2
        for text in _rule_rows(plan.rules_by_batch[batch.batch_id], width):
            sheet.write_string(row, 0, text, styles.rules)
            row += 1
        sheet.write_row(row, 0, plan.headings, styles.heading)
        row += 1
        for line in plan.lines_by_batch[batch.batch_id]:
            _write_line(sheet, row, line, styles.cell)
            row += 1
        row += 1  # an empty one between batches
    sheet.set_h_pagebreaks(page_breaks)


def _rule_rows(rules: list[str], width: int) -> list[str]:
    """Each rule starts a row, and a long one goes on in the next, so that it stays on the page."""
    return [text for rule in rules for text in textwrap.wrap(rule, width)]


def _write_line(sheet: Worksheet, row: int, line: list[Any], style: Format) -> None:
    """Text is written as text, so that no id can be a formula or a link."""
    for column, value in enumerate(line):
        if isinstance(value, str):
            sheet.write_string(row, column, value, style)
        else:
            sheet.write_number(row, column, value, style)
    sheet.write_blank(row, len(line), None, style)  # for the picker's tick


def _column_width(lists: pd.DataFrame, heading: str) -> int:
    cells = lists[heading].unique() if heading in lists else ()
    longest = max(len(str(text)) for text in (heading, *cells))
    return min(longest, LONGEST_CELL) + CELL_GAP


def _fit_across_one_page(sheet: Worksheet, widths: list[int]) -> None:
    """Turn a wide sheet, and then shrink it. Excel's own fitting would drop the page breaks."""
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.set_margins(left=MARGIN_INCHES, right=MARGIN_INCHES)
    if sum(widths) > PORTRAIT_WIDTH:
        sheet.set_landscape()
    if sum(widths) > LANDSCAPE_WIDTH:
        sheet.set_print_scale(100 * LANDSCAPE_WIDTH // sum(widths))


def _free_sheet_name(picker_id: str, taken_names: set[str]) -> str:
    """Excel takes two names for the same if they differ only in case."""
    allowed = NOT_IN_SHEET_NAMES.sub("_", picker_id) or "_"
    name = allowed[:LONGEST_SHEET_NAME]
    number = 1
    while name.lower() in taken_names:
        number += 1
        name = f"{allowed[: LONGEST_SHEET_NAME - ROOM_FOR_NUMBER]} ({number})"
    return name
