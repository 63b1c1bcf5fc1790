"""Read large tables while the pick lists are being made, so that `ingest` finds them read."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.tables.sources import Sources
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.reader.origins import origins_of


def read_ahead(workspace: Workspace, tables: Sequence[str]) -> None:
    """Read these tables from their files. Faults are left for `ingest` to find and report."""
    settings = read_settings(workspace.params_file)
    with origins_of(tables, workspace.raw, settings.input, elsewhere={}) as origins:
        sources = Sources(origins, settings, workspace.cache, unwatched=())
        for table in tables:
            with suppress(InputError):
                sources.read_ahead(table)


if __name__ == "__main__":
    read_ahead(Workspace(Path()), sys.argv[1:])
