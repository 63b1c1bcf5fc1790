"""The tables that the picker model was last trained on.

`clean`, `fit` and `replay` read this copy, which is renewed only when there is reason to train. So
one more day in the log runs none of them, and running them again gives the same results.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.write import write
from pickwise.pipelines.workspace.tables.stored import ABOUT, LAYOUT, StoredSite, file_name_of
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.site import LOG_TABLES

FORMAT = 1
RECORD = "training.json"
FILES = (ABOUT, LAYOUT, *map(file_name_of, LOG_TABLES))
IF_DAMAGED = "Delete it, and the next run trains on the whole log."


class Record(Frozen):
    """What the copy holds, and why it was made."""

    format: Literal[1] = 1
    digest: str  # of its files
    recipe: str
    until: datetime | None  # its latest pick, on the site's clock
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class TrainingTables:
    """The copy in `folder`."""

    folder: Path

    def record(self) -> Record | None:
        """None if there is no whole copy."""
        if not all((self.folder / name).exists() for name in (*FILES, RECORD)):
            return None
        return read_stored(Record, self.folder / RECORD, FORMAT, IF_DAMAGED)

    def renew(self, stored: StoredSite, until: datetime | None, reasons: tuple[str, ...]) -> Record:
        """Replace the copy by the tables as they are now."""
        files = {name: (stored.folder / name).read_bytes() for name in FILES}
        recipe = recipe_of(stored, has_log=stored.has("pick_log"))
        record = Record(digest=digest(*files.values()), recipe=recipe, until=until, reasons=reasons)
        output = Output({**files, RECORD: record.model_dump_json(indent=1)})
        write(output, self.folder, summaries=())
        return record


def recipe_of(stored: StoredSite, *, has_log: bool) -> str:
    """A digest of what the user has asked for. With another, the model in use is the wrong one."""
    settings = stored.settings
    return digest(
        settings.clean.model_dump_json(),
        settings.fit.model_dump_json(),
        str((settings.privacy.pseudonyms, stored.is_simulated(), has_log)),
        stored.given_model_text() or "",
    )
