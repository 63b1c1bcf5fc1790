"""A history of solves, from which a metamodel learns.

It has a folder for each setup of a site and a file for each solve, and it only grows. A snapshot
says which of the solves the metamodel is to learn from.
"""

import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.write import write_whole
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
SNAPSHOT = "snapshot.json"
SOLVES_FOLDER = "solves"
IF_DAMAGED = "Delete it, and it will be made again."


class Solve(Frozen):
    """One solve: the state of its instance and, if there is a solution, its results."""

    format: Literal[1] = 1
    added_ns: int
    record: dict[str, Any]


@dataclass(frozen=True)
class History:
    """The solves for one setup."""

    folder: Path

    @classmethod
    def named(cls, root: Path, name: str) -> "History":
        """The history of this name, which is a digest of its setup."""
        return cls(root / SOLVES_FOLDER / name)

    def names(self) -> set[str]:
        """The names of all its solves."""
        return {path.stem for path in self.folder.glob("*.json")}

    def add(self, name: str, record: dict[str, Any], added_ns: int | None = None) -> None:
        """Store a solve, unless one of that name is there."""
        path = self.folder / f"{name}.json"
        if not path.exists():
            solve = Solve(added_ns=added_ns or time.time_ns(), record=json_ready(record))
            write_whole(path, solve.model_dump_json())

    def load(self, name: str) -> Solve:
        """Read one solve."""
        return read_stored(Solve, self.folder / f"{name}.json", FORMAT, IF_DAMAGED)

    def table(self, names: Collection[str], result: str) -> pd.DataFrame:
        """A row for each of these solves that has this result, oldest first."""
        solves = {name: self.load(name) for name in sorted(self.names() & set(names))}
        oldest_first = sorted(solves, key=lambda name: solves[name].added_ns)
        rows = [{"solve": name} | solves[name].record for name in oldest_first]
        return pd.DataFrame([row for row in rows if row.get(result)])


class Snapshot(Frozen):
    """The solves to learn from. A subclass adds what the latest design was drawn around."""

    format: Literal[1] = 1
    history: str | None = None
    design: str | None = None  # a digest of its settings
    solves: tuple[str, ...] = ()

    @classmethod
    def load(cls, root: Path) -> Self:
        """The stored snapshot, or an empty one."""
        path = root / SNAPSHOT
        return read_stored(cls, path, FORMAT, IF_DAMAGED) if path.exists() else cls()

    def save(self, root: Path) -> None:
        """Replace the stored snapshot."""
        write_whole(root / SNAPSHOT, self.model_dump_json())

    def is_of(self, history: History, design: str) -> bool:
        """Whether it is of that history and a design with those settings, and lacks no solve."""
        is_whole = set(self.solves) <= history.names()
        return is_whole and (self.history, self.design) == (history.folder.name, design)

    def taking_in(self, names: Collection[str]) -> Self:
        """The same snapshot with these solves too."""
        return self.model_copy(update={"solves": tuple(sorted({*self.solves, *names}))})
