"""The pick lists as a workbook: a sheet for each picker, and a page for each batch."""

import re
from datetime import datetime
from io import BytesIO
from itertools import count

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pickwise.pipelines.jobs.report.day import Planned

# Widths are in letters. Those of a page hold for A4 and Letter, and for a wider font than Excel's own.
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 68, 93
LONGEST_CELL, CELL_GAP = 30, 2  # longer text is wrapped
MARGIN_INCHES = 0.4
MOST_PAGES, LONGEST_NAME = 1000, 31  # Excel's limits on a sheet's page breaks and on its name
UNDATED = datetime(2000, 1, 1)  # so that the same plan gives the same file


def workbook(planned: Planned, simulated: bool) -> bytes:
    """Text is written as text, so that no id can be a formula or a link."""
    file, taken = BytesIO(), {"history"}  # Excel keeps that name for itself
    headings = [*planned.printed, "Picked"]
    widths = [_column_width(planned.printed, name) for name in headings]
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": "Pick lists", "created": UNDATED})
        title, heading = (
            book.add_format({"bold": True, "font_size": 14}),
            book.add_format({"bold": True, "bottom": 2}),
        )
        cell = book.add_format({"bottom": 7, "align": "left", "valign": "top", "text_wrap": True})
        turn = planned.batches.groupby("picker_id").cumcount() // MOST_PAGES
        for (picker_id, _), batches in planned.batches.groupby(["picker_id", turn]):
            sheet, row, breaks = book.add_worksheet(_sheet_name(picker_id, taken)), 0, []
            _fit_across_one_page(sheet, widths)
            for batch in batches.itertuples():
                breaks += [row] * bool(row)
                facts = f"{batch.begins} to {batch.ends}" + f", then to {batch.drop_offs}" * bool(
                    batch.drop_offs
                )
                sheet.write_string(row, 0, f"Batch {batch.batch_id}, {picker_id}", title)
                sheet.write_string(row + 1, 0, facts + " (simulated data)" * simulated)
                sheet.write_row(row + 2, 0, headings, heading)
                row += 3
                for line in planned.lines[batch.batch_id]:
                    for column, value in enumerate(line):
                        (sheet.write_string if isinstance(value, str) else sheet.write_number)(
                            row, column, value, cell
                        )
                    sheet.write_blank(row, len(line), None, cell)
                    row += 1
                row += 1
            sheet.set_h_pagebreaks(breaks)
    return file.getvalue()


def _column_width(printed: pd.DataFrame, heading: str) -> int:
    cells = printed[heading].unique() if heading in printed else ()
    longest = max(len(str(text)) for text in (heading, *cells))
    return min(longest, LONGEST_CELL) + CELL_GAP


def _fit_across_one_page(sheet: Worksheet, widths: list[int]) -> None:
    """Excel's own fitting to the page would drop the page breaks."""
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.set_margins(left=MARGIN_INCHES, right=MARGIN_INCHES)
    if sum(widths) > PORTRAIT_WIDTH:
        sheet.set_landscape()
    if sum(widths) > LANDSCAPE_WIDTH:
        sheet.set_print_scale(100 * LANDSCAPE_WIDTH // sum(widths))


def _sheet_name(picker_id: str, taken: set[str]) -> str:
    plain = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", picker_id) or "_"
    names = (
        plain[:LONGEST_NAME] if number == 1 else f"{plain[: LONGEST_NAME - 8]} ({number})"
        for number in count(1)
    )
    name = next(each for each in names if each.lower() not in taken)
    taken.add(name.lower())
    return name
