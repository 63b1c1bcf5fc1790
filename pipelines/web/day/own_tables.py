"""Tables that come as JSON and not as an export: the day's orders, and a crew's names."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pickwise.pipelines.output.write import staging
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.site.files import put_file
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.loading import inspect_site
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.site import DAY_TABLES

FILE_SUFFIX = ".json"


def put_table(desk: Desk, table: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Replace the table by these rows, unless they have faults or would hide an export."""
    settings = desk.settings()
    name = table + FILE_SUFFIX
    others = [path for path in desk.reader.files_of(table, settings) if path.name != name]
    if others or settings.input.tables.get(table, TableRules()) != TableRules():
        problem = f"the table {table} is set up to be read from an export or a query"
        remedy = "Send that export as a file, or first remove it and the table's settings."
        raise InputError(Fault(problem, remedy))

    with staging(desk.workspace.data) as staged:
        path = staged / name
        path.write_text(json.dumps(rows, indent=0), "utf-8")
        _, faults = inspect_site(
            desk.workspace.raw,
            DAY_TABLES,
            {table: path},
            settings.input,
            settings.plan.leave_faulty,
        )
        refuse(replace(fault, file=name) for fault in faults if fault.file == str(path))
        put_file(desk.workspace, path, name)
