"""The pick lists as a workbook: a sheet for each picker, and a page for each batch."""

import re
from datetime import datetime
from io import BytesIO
from itertools import count

from xlsxwriter import Workbook

from pickwise.pipelines.report.day import Planned

WIDTHS = {"Stop": 6, "Description": 28, "Lot": 12, "Quantity": 9, "Unit": 6, "Tote": 6, "Part": 12, "Picked": 8}
USUAL_WIDTH, PAGE_WIDTH = 18, 84  # in letters
MOST_PAGES, LONGEST_NAME = 1000, 31  # Excel's limits on a sheet's page breaks and on its name
UNDATED = datetime(2000, 1, 1)  # so that the same plan gives the same file


def workbook(planned: Planned, simulated: bool) -> bytes:
    """Text is written as text, so that no id can be a formula or a link."""
    file, taken = BytesIO(), {"history"}  # Excel keeps that name for itself
    headings = [*planned.printed, "Picked"]
    width = sum(WIDTHS.get(name, USUAL_WIDTH) for name in headings)
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": "Pick lists", "created": UNDATED})
        title, heading = book.add_format({"bold": True, "font_size": 14}), book.add_format({"bold": True, "bottom": 2})
        cell = book.add_format({"bottom": 7, "align": "left"})
        turn = planned.batches.groupby("picker_id").cumcount() // MOST_PAGES
        for (picker_id, _), batches in planned.batches.groupby(["picker_id", turn]):
            sheet, row, breaks = book.add_worksheet(_sheet_name(picker_id, taken)), 0, []
            for column, name in enumerate(headings):
                sheet.set_column(column, column, WIDTHS.get(name, USUAL_WIDTH))
            if width > PAGE_WIDTH:  # Excel's own fitting to the page would drop the page breaks
                sheet.set_print_scale(100 * PAGE_WIDTH // width)
            for batch in batches.itertuples():
                breaks += [row] * bool(row)
                facts = f"{batch.begins} to {batch.ends}" + f", then to {batch.drop_offs}" * bool(batch.drop_offs)
                sheet.write_string(row, 0, f"Batch {batch.batch_id}, {picker_id}", title)
                sheet.write_string(row + 1, 0, facts + " (simulated data)" * simulated)
                sheet.write_row(row + 2, 0, headings, heading)
                row += 3
                for line in planned.lines[batch.batch_id]:
                    for column, value in enumerate(line):
                        (sheet.write_string if isinstance(value, str) else sheet.write_number)(row, column, value, cell)
                    sheet.write_blank(row, len(line), None, cell)
                    row += 1
                row += 1
            sheet.set_h_pagebreaks(breaks)
    return file.getvalue()


def _sheet_name(picker_id: str, taken: set[str]) -> str:
    plain = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", picker_id) or "_"
    names = (plain[:LONGEST_NAME] if number == 1 else f"{plain[: LONGEST_NAME - 8]} ({number})" for number in count(1))
    name = next(each for each in names if each.lower() not in taken)
    taken.add(name.lower())
    return name
