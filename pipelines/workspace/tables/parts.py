"""The parts in which a site's tables are taken in, and the record of what has been."""

from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field

from pickwise.pipelines.output.write import write_whole
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.schema import FORECAST_TABLES
from pickwise.warehouse.site import FLOOR_TABLES

FORMAT = 1


class Part(NamedTuple):
    """Tables that are checked and stored together. A fault in one part stops no other."""

    name: str
    own: tuple[str, ...]
    shared: tuple[str, ...]  # those that its own are checked against

    @property
    def tables(self) -> tuple[str, ...]:
        """All that it needs."""
        return (*self.own, *self.shared)


DAY = Part(
    "the day's tables",
    own=("orders", "stock", "carts", "pickers", "trucks", "order_sets"),
    shared=(*FLOOR_TABLES, "packs"),
)
DEVICES = Part("the devices", ("devices", "demand", "handling", "current"), ("articles",))
LOG = Part("the log", ("pick_log", "batch_times"), DAY.shared)
HISTORY = Part("the order history", FORECAST_TABLES, DAY.shared)
PARTS = (DAY, DEVICES, LOG, HISTORY)  # the most urgent first


class StoredFile(Frozen):
    """What a file in `data/ingest` was made from."""

    origin: str  # a digest
    size: int
    modified_ns: int
    rows: int | None = None  # None for a document, or an absent table
    ended_lines: bool = False  # it came from text files, which all ended their last line

    def is_at(self, path: Path) -> bool:
        """Whether that file is still the one that was stored."""
        if not path.is_file():
            return False
        status = path.stat()
        return (status.st_size, status.st_mtime_ns) == (self.size, self.modified_ns)


class CheckedPart(Frozen):
    """A part that has passed its checks."""

    origins: str  # a digest of those of its files
    notices: tuple[str, ...] = ()


class Receipts(Frozen):
    """What has been taken in. If they are lost, everything is read again."""

    format: Literal[1] = 1
    files: dict[str, StoredFile] = Field(default_factory=dict)
    parts: dict[str, CheckedPart] = Field(default_factory=dict)

    @classmethod
    def load(cls, path: Path) -> "Receipts":
        """The stored ones, or none."""
        with suppress(InputError):
            return read_stored(cls, path, FORMAT, remedy="")
        return cls()

    def save(self, path: Path) -> None:
        """Replace the stored ones."""
        write_whole(path, self.model_dump_json())
