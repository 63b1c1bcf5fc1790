"""Take in the site's tables, part by part: read what has changed, check it, and store it.

A part with a fault stores nothing, so its tables stay as they last were.
"""

import json
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import PICKER_MODEL
from pickwise.pipelines.output.result import Content, Output
from pickwise.pipelines.output.write import write
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.tables import arrivals
from pickwise.pipelines.workspace.tables.parquet import read_frame
from pickwise.pipelines.workspace.tables.parts import (
    DAY,
    PARTS,
    CheckedPart,
    Part,
    Receipts,
    StoredFile,
)
from pickwise.pipelines.workspace.tables.sources import DOCUMENTS, READ_AHEAD, Sources
from pickwise.pipelines.workspace.tables.stored import (
    ABOUT,
    ABSENT,
    LAYOUT,
    StoredSite,
    file_name_of,
)
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.files import read_text
from pickwise.warehouse.floor.recipe import LayoutFile
from pickwise.warehouse.loading import Readings, assemble_site, read_each
from pickwise.warehouse.reader.origins import origins_of
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import Table

NEWER_TABLES = ("stock", "carts", "packs")
NEVER_DROPPED = ("orders", "pick_log")  # if one of these goes, its export has most likely failed
LARGE_BYTES = 2_000_000  # a smaller table is read sooner than another process starts

Digests = Mapping[str, str]  # by table or document, of what it is made from


class Delivery(NamedTuple):
    """A part that has been read and has passed its checks."""

    tables: dict[str, Table]
    documents: dict[str, str]
    notices: tuple[str, ...]


class Intake:
    """One run's taking in. With `afresh`, nothing that an earlier run has learned counts."""

    def __init__(self, workspace: Workspace, sources: Sources, *, afresh: bool) -> None:
        self.sources = sources
        self.afresh = afresh
        self.rules = sources.settings.input
        self.stored = StoredSite(workspace.results_of(Stage.INGEST))
        self.receipts_file = workspace.cache / "ingest.json"
        self.receipts = Receipts() if afresh else Receipts.load(self.receipts_file)
        self.taken: dict[str, str] = {}  # what one part has taken in stays so for the others

    def has_news(self, part: Part) -> bool:
        """Whether the part's stored files are not those that its sources would give."""
        digests = self._digests(part)
        checked = self.receipts.parts.get(part.name)
        is_intact = all(self._is_intact(name) for name in digests)
        return not (is_intact and checked and checked.origins == self._digest_of_all(digests))

    def is_overtaken(self) -> bool:
        """Whether an export has landed since its table was taken in."""
        return any(self.sources.digest_of(name) != taken for name, taken in self.taken.items())

    def large_and_unread(self, tables: Iterable[str]) -> list[str]:
        """Those of these tables whose files have changed, and take a while to read."""
        large = [name for name in tables if _bytes_in(self.sources.files(name)) >= LARGE_BYTES]
        digests = {name: self.sources.digest_of(name) for name in large}
        return [name for name in large if not self._is_stored(name, digests)]

    def take_in(self, part: Part) -> None:
        """Bring the part up to date, or raise with its faults."""
        deadline = time.monotonic() + self.rules.wait_s
        while self.has_news(part):
            files = [path for name in _names_in(part) for path in self.sources.files(name)]
            arrivals.await_whole(files, self.rules, deadline)
            digests = self._digests(part)
            try:
                delivery = self._read(part, digests)
            except InputError:
                if self._digests(part) == digests:
                    raise
            else:
                if self._digests(part) == digests:
                    self._store(part, digests, delivery)
            if time.monotonic() > deadline and self._digests(part) != digests:
                raise arrivals.still_being_written(self.sources.raw, self.rules)
        self.take_as_stored([part])

    def take_as_stored(self, parts: Iterable[Part]) -> None:
        """Keep to what is stored of these parts, for the rest of the run."""
        for part in parts:
            self.taken |= {name: self.receipts.files[name].origin for name in _names_in(part)}

    def store_as_absent(self, part: Part) -> None:
        """Forget the part's own tables."""
        self.receipts.parts.pop(part.name, None)
        self._write({file_name_of(name): pd.DataFrame() for name in part.own})

    def leave_sample_behind(self) -> None:
        """Once the simulated sample is gone, none of its tables may stand in for a faulty one."""
        with suppress(InputError):  # nothing is stored yet
            if self.stored.is_simulated() and not self.sources.files(ABOUT):
                for part in PARTS:
                    self.store_as_absent(part)

    def row_counts(self) -> dict[str, int]:
        """Of each stored table that the site has."""
        files = {name: self.receipts.files.get(name) for name in TABLES}
        return {name: file.rows for name, file in files.items() if file and file.rows is not None}

    def notices(self) -> tuple[str, ...]:
        """What the user should know of how the stored tables were read."""
        parts = [self.receipts.parts.get(part.name) for part in PARTS]
        return tuple(dict.fromkeys(note for part in parts if part for note in part.notices))

    def _digests(self, part: Part) -> Digests:
        names = _names_in(part)
        return {name: self.taken.get(name) or self.sources.digest_of(name) for name in names}

    def _digest_of_all(self, digests: Digests) -> str:
        return digest(*digests.values(), str(self.rules.max_set_aside))

    def _is_intact(self, name: str) -> bool:
        receipt = self.receipts.files.get(name)
        return bool(receipt and receipt.is_at(self.stored.folder / _file_name(name)))

    def _is_stored(self, name: str, digests: Digests) -> bool:
        return self._is_intact(name) and self.receipts.files[name].origin == digests[name]

    def _read(self, part: Part, digests: Digests) -> Delivery:
        tables, unreadable = read_each(part.tables, partial(self._table, digests=digests))
        documents = {name: self._document(name, digests) for name in digests if name in DOCUMENTS}
        notices: tuple[str, ...] = ()
        if unreadable or not tables.keys().isdisjoint(part.own):
            layout = json.loads(documents[LAYOUT])
            readings = Readings(part.tables, tables, unreadable, layout and LayoutFile(**layout))
            leave_faulty = self.sources.settings.plan.leave_faulty
            site, faults = assemble_site(readings, self.rules, leave_faulty)
            refuse(faults)
            notices = site.notices
        return Delivery(tables, documents, notices)

    def _table(self, name: str, digests: Digests) -> Table | None:
        """One that is stored as absent is tried again: it may have had a fault and no use."""
        if self._is_stored(name, digests) and self.stored.has(name):
            return self.stored.table(name)
        receipt = self.receipts.files.get(name)
        if receipt and receipt.ended_lines:
            texts = arrivals.text_files_among(self.sources.files(name))
            refuse(_cut_off(str(path)) for path in texts if arrivals.ends_in_mid_line(path))
        read_ahead = self.sources.file_read_ahead(name, digests[name])
        table = read_frame(read_ahead) if read_ahead.exists() else self.sources.read(name)
        if name in NEVER_DROPPED and self.stored.has(name) and not self.afresh:
            refuse(_signs_of_lost_export(name, table, self.sources.raw))
        return table

    def _document(self, name: str, digests: Digests) -> str:
        if self._is_stored(name, digests):
            return (self.stored.folder / name).read_text("utf-8")
        return self.sources.document(name)

    def _store(self, part: Part, digests: Digests, delivery: Delivery) -> None:
        changed = [name for name in digests if not self._is_stored(name, digests)]
        contents = {name: self._content(name, digests[name], delivery) for name in changed}
        self._write({_file_name(name): content for name, content in contents.items()})
        for name in changed:
            self.receipts.files[name] = self._receipt(name, digests[name], delivery)
        self.receipts.parts[part.name] = CheckedPart(
            origins=self._digest_of_all(digests), notices=delivery.notices
        )
        self.receipts.save(self.receipts_file)

    def _content(self, name: str, origin: str, delivery: Delivery) -> Content:
        if name in DOCUMENTS:
            return delivery.documents[name]
        if name not in delivery.tables:
            return pd.DataFrame()
        read_ahead = self.sources.file_read_ahead(name, origin)
        if read_ahead.exists():
            return read_ahead.read_bytes()
        return self.sources.frame_to_store(name, delivery.tables[name])

    def _receipt(self, name: str, origin: str, delivery: Delivery) -> StoredFile:
        status = (self.stored.folder / _file_name(name)).stat()
        table = delivery.tables.get(name)
        texts = arrivals.text_files_among(self.sources.files(name)) if table else []
        return StoredFile(
            origin=origin,
            size=status.st_size,
            modified_ns=status.st_mtime_ns,
            rows=len(table.rows) if table else None,
            ended_lines=bool(texts) and not any(map(arrivals.ends_in_mid_line, texts)),
        )

    def _write(self, files: dict[str, Content]) -> None:
        """Whatever has never been stored is stored as absent, since DVC needs every file."""
        absent: dict[str, Content] = {LAYOUT: ABSENT, PICKER_MODEL: ABSENT}
        absent |= {file_name_of(name): pd.DataFrame() for name in TABLES}
        missing = {
            name: absent[name] for name in absent if not (self.stored.folder / name).exists()
        }
        write(Output(missing | files), self.stored.folder, summaries=())


@contextmanager
def taking_in(
    workspace: Workspace, settings: Settings, *, afresh: bool = False
) -> Iterator[Intake]:
    """An intake for the block. Any database is asked at once, for the most urgent tables first."""
    names = dict.fromkeys(name for part in PARTS for name in part.tables)
    stages = read_text(workspace.stages_file)
    unwatched = tuple(name for name in NEWER_TABLES if file_name_of(name) not in stages)
    with origins_of(names, workspace.raw, settings.input, elsewhere={}) as origins:
        sources = Sources(origins, settings, workspace.cache, unwatched)
        intake = Intake(workspace, sources, afresh=afresh)
        intake.leave_sample_behind()
        try:
            yield intake
        finally:
            shutil.rmtree(workspace.cache / READ_AHEAD, ignore_errors=True)


def _names_in(part: Part) -> tuple[str, ...]:
    return (*part.tables, *(DOCUMENTS if part is DAY else (ABOUT, LAYOUT)))


def _file_name(name: str) -> str:
    return name if name in DOCUMENTS else file_name_of(name)


def _bytes_in(files: list[Path]) -> int:
    with suppress(OSError):  # an export may be replaced at any moment
        return sum(path.stat().st_size for path in files)
    return 0


def _signs_of_lost_export(name: str, table: Table | None, raw: Path) -> Iterator[Fault]:
    """A day may have no orders, but a log does not become empty."""
    if table is None:
        problem = f"there is no {name} table, and the last run had one"
        remedy = "Export it again. To do without it, use `pickwise run --force`."
        yield Fault(problem, remedy, str(raw))
    elif name == "pick_log" and table.rows.empty:
        yield Fault("the table has no rows", "Export it again.", table.source)


def _cut_off(file: str) -> Fault:
    problem = "it ends in the middle of a line, which the last export did not, so it may be cut off"
    remedy = "Export it again. If it is whole, `pickwise run --force` takes it and its like."
    return Fault(problem, remedy, file)
