"""Keep what each file of a table gave, so that a log with a file a day is read a day at a time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.workspace.tables.arrivals import stamp_of
from pickwise.pipelines.workspace.tables.parquet import as_frame, table_of
from pickwise.warehouse.reader.columns.matching import Match
from pickwise.warehouse.reader.formats.archive import File
from pickwise.warehouse.reader.one_file import Selection
from pickwise.warehouse.reader.tables import Memory


@dataclass
class FileMemory(Memory):
    """The memory of one table. `recipe` changes with the code and the settings that read it."""

    folder: Path
    recipe: str
    recalled: set[Path] = field(default_factory=set)

    def recall(self, file: File, read: Callable[[], Selection]) -> Selection:
        """What the file gave before, unless it has changed."""
        path = self.folder / f"{digest(self.recipe, file.name, stamp_of([file.path]))}.parquet"
        self.recalled.add(path)
        with suppress(OSError, pa.ArrowException):
            return _load(path)
        selection = read()
        matches = {name: asdict(match) for name, match in selection.matches.items()}
        write_whole(path, as_frame(selection.table, matches=matches))
        return selection

    def forget_the_rest(self) -> None:
        """Drop what is kept of files that have changed or gone."""
        for path in set(self.folder.glob("*.parquet")) - self.recalled:
            path.unlink()


def _load(path: Path) -> Selection:
    frame = pd.read_parquet(path)
    matches = {
        name: Match(**match | {"positions": tuple(match["positions"])})
        for name, match in frame.attrs["matches"].items()
    }
    return Selection(table_of(frame), matches)
