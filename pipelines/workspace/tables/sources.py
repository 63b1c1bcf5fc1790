"""What each file of `data/ingest` is made from: exports, a query, or a document in `data/raw`."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from pickwise.models import PickerModel
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import PARAMS, PICKER_MODEL
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.installation import code_fingerprint
from pickwise.pipelines.workspace.params_file import holds_settings
from pickwise.pipelines.workspace.tables.arrivals import stamp_of
from pickwise.pipelines.workspace.tables.memory import FileMemory
from pickwise.pipelines.workspace.tables.parquet import as_frame
from pickwise.pipelines.workspace.tables.stored import ABOUT, ABSENT, FORMAT, LAYOUT
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.floor.recipe import LayoutFile
from pickwise.warehouse.loading import LAYOUT_FILE
from pickwise.warehouse.reader.origins import Origins
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import Table

# By the name under which a document is stored, the file in data/raw that it is made from.
DOCUMENTS = {ABOUT: MARKER, LAYOUT: LAYOUT_FILE, PICKER_MODEL: PICKER_MODEL}
READ_AHEAD = "read_ahead"  # a folder among the memories


@dataclass
class Sources:
    """A `name` here is that of a table, or one of the `DOCUMENTS`."""

    origins: Origins
    settings: Settings
    memories: Path
    # Tables that an earlier release's dvc.yaml does not know. All its stages watch about.json.
    unwatched: tuple[str, ...]
    _answer_digests: dict[str, str] = field(default_factory=dict)

    @property
    def raw(self) -> Path:
        """The folder of the exports."""
        return self.origins.folder

    @cached_property
    def code(self) -> str:
        """The fingerprint of the code that reads them."""
        return code_fingerprint()

    def has(self, table: str) -> bool:
        """Whether the table has a query or a file."""
        return table in self.origins.answers or bool(self.files(table))

    def files(self, name: str) -> list[Path]:
        """The files behind this name. A fault in finding them is left for reading to raise."""
        if name in DOCUMENTS:
            path = self.raw / DOCUMENTS[name]
            return [path] if path.exists() else []
        try:
            return self.origins.files(name)
        except InputError:
            return []

    def digest_of(self, name: str) -> str:
        """It changes with the files or the answer, with the settings and with the code."""
        if name == ABOUT:
            return digest(self.document(name))
        if name in DOCUMENTS:
            return digest(self.code, stamp_of(self.files(name)))
        try:
            is_query = name in self.origins.answers
            content = self._answer_digest(name) if is_query else stamp_of(self.origins.files(name))
        except InputError as error:
            content = str(error)
        return digest(self.code, self.recipe_of(name), content)

    def recipe_of(self, table: str) -> str:
        """A digest of the settings by which this table is read."""
        leaves_faulty = table == "orders" and self.settings.plan.leave_faulty
        return digest(self.settings.input.of(table).model_dump_json(), str(leaves_faulty))

    def read(self, table: str) -> Table | None:
        """Read the table, but for those of its files that are remembered."""
        memory = FileMemory(self.memories / table, digest(self.code, self.recipe_of(table)))
        read = self.origins.read(table, self.settings.plan.leave_faulty, memory)
        memory.forget_the_rest()
        return read

    def read_ahead(self, table: str) -> None:
        """Leave the table as it is to be stored, under the name that `file_read_ahead` gives."""
        origin = self.digest_of(table)
        read = self.read(table)
        if read and self.digest_of(table) == origin:
            write_whole(self.file_read_ahead(table, origin), self.frame_to_store(table, read))

    def file_read_ahead(self, table: str, origin: str) -> Path:
        """Where the table is, if it was read ahead while it had this digest."""
        return self.memories / READ_AHEAD / f"{table}-{origin}.parquet"

    def frame_to_store(self, name: str, table: Table) -> pd.DataFrame:
        """A table carries the digest of its settings, so that DVC sees those change too."""
        return as_frame(table, recipe=self.recipe_of(name))

    def document(self, name: str) -> str:
        """The text to store for a document."""
        paths = self.files(name)
        if name == ABOUT:
            about = {"format": FORMAT, "code": self.code, "simulated": bool(paths)}
            return json.dumps(about | {table: self.digest_of(table) for table in self.unwatched})
        if not paths:
            return ABSENT
        if name == LAYOUT:
            return json.dumps(LayoutFile.read(*paths)._asdict())
        return PickerModel.load(*paths).to_json()

    def unread_files(self) -> list[str]:
        """The visible files and folders in `data/raw` that nothing is made from."""
        paths = [path for name in (*TABLES, *DOCUMENTS) for path in self.files(name)]
        read = {path.relative_to(self.raw).parts[0] for path in paths}
        if holds_settings(self.raw / PARAMS, self.settings):
            read.add(PARAMS)
        visible = {path.name for path in self.raw.iterdir() if not path.name.startswith(".")}
        return sorted(visible - read)

    def _answer_digest(self, table: str) -> str:
        if table not in self._answer_digests:
            cells = self.origins.answers.cells(table).rows
            hashes = [_hashes(column) for _, column in cells.items()]
            self._answer_digests[table] = digest(str(list(cells.dtypes.items())), *hashes)
        return self._answer_digests[table]


def _hashes(column: pd.Series) -> bytes:
    hashable = column.astype("str") if column.dtype == object else column
    return bytes(pd.util.hash_pandas_object(hashable, index=False).to_numpy().tobytes())
