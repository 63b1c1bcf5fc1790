"""Write small exports into a folder, and read them back."""

from openpyxl import Workbook

from pickwise.warehouse import ReadRules, read_site
from pickwise.warehouse.reader.tables import read_table

ORDER_HEADER = "order_id,sku,location,quantity"
LOG_HEADER = "timestamp;picker_id;batch_id;order_id;sku;location;quantity\n"


def site_from(folder, settings=None, leave_faulty=False, **tables):
    """Add these tables to the folder and read it. Each is bytes, or rows set apart by ` / `."""
    for name, content in tables.items():
        if isinstance(content, str):
            content = content.replace(" / ", "\n").encode()
        (folder / f"{name}.csv").write_bytes(content)
    return read_site(folder, rules=ReadRules(tables=settings or {}), leave_faulty=leave_faulty)


def table_from(folder, name, content, **settings):
    """As `site_from`, for one table with its own settings."""
    return site_from(folder, {name: settings}, **{name: content}).tables[name]


def read_export(folder, content, name="orders", **rules):
    """Read text or bytes as one table, with none of the checks of a site."""
    path = folder / f"{name}.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table([path], name, ReadRules(**rules))


def write_workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def values_in(table, *columns):
    """The values of one column, or the rows of several."""
    if len(columns) == 1:
        return table.rows[columns[0]].tolist()
    return table.rows[list(columns)].to_numpy().tolist()
