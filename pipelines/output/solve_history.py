"""The history of exact assignment solves, from which the metamodel learns.

It has a folder for each set of devices and a file for each solve, and it only grows. A snapshot
says which of the solves the metamodel is to learn from.
"""

import json
import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from pickwise.models.metamodel.model import Basis
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import RetrainThresholds
from pickwise.warehouse import Site
from pickwise.warehouse.devices.assortment import Assortment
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
    """The solves for one set of devices and one head count."""

    folder: Path

    @classmethod
    def of(cls, root: Path, site: Site, assortment: Assortment) -> "History":
        """The history that this site's solves belong to.

        How the head count splits into specialists and generalists is a factor of the design, so
        another split does not start another history.
        """
        devices = site.table("devices").rows
        devices = devices.drop(columns=["specialists", "generalists"], errors="ignore")
        devices = devices.sort_values("device").sort_index(axis=1)
        setup = devices.to_csv(index=False, lineterminator="\n")
        people = f"{assortment.operators} {assortment.efficiency}"
        return cls.named(root, digest(setup, people))

    @classmethod
    def named(cls, root: Path, name: str) -> "History":
        """The history that a snapshot names."""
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

    def table(self, names: Collection[str]) -> pd.DataFrame:
        """A row for each of these solves that has a solution, oldest first."""
        solves = {name: self.load(name) for name in sorted(self.names() & set(names))}
        oldest_first = sorted(solves, key=lambda name: solves[name].added_ns)
        rows = [{"solve": name} | solves[name].record for name in oldest_first]
        return pd.DataFrame([row for row in rows if row.get(MAKESPAN)])


class Snapshot(Frozen):
    """The solves to learn from, and the assortment that the latest design was drawn around."""

    format: Literal[1] = 1
    history: str | None = None
    design: str | None = None  # a digest of its settings
    basis: Basis | None = None
    demand: dict[str, float] = Field(default_factory=dict)
    solves: tuple[str, ...] = ()

    @classmethod
    def load(cls, root: Path) -> "Snapshot":
        """The stored snapshot, or an empty one."""
        path = root / SNAPSHOT
        return read_stored(cls, path, FORMAT, IF_DAMAGED) if path.exists() else cls()

    def save(self, root: Path) -> None:
        """Replace the stored snapshot."""
        write_whole(root / SNAPSHOT, self.model_dump_json())

    def reasons_for_new_design(
        self, history: History, assortment: Assortment, thresholds: RetrainThresholds
    ) -> list[str]:
        """How the site has changed since the design was drawn, if by enough to matter."""
        if not self.history:
            return ["there are no training solves yet"]
        if self.history != history.folder.name or not self.basis:
            return ["the devices or the head count changed"]

        before, now = pd.Series(self.demand).align(assortment.articles["demand"], fill_value=0.0)
        reasons = []
        added = int((before == 0).sum())
        removed = int((now == 0).sum())
        if added + removed >= thresholds.articles_changed * len(self.demand):
            reasons.append(f"{added:,} articles were added and {removed:,} removed")

        change_in_total = abs(now.sum() - before.sum())
        moved_between_articles = (now - before).abs().sum() / 2
        shift = max(change_in_total, moved_between_articles) / before.sum()
        if shift >= thresholds.demand_shift:
            reasons.append(f"demand shifted by {shift:.0%}")
        return reasons


def assortment_digest(assortment: Assortment) -> str:
    """A name that changes with the assortment's articles, handling times and people."""
    people = json.dumps([assortment.generalists, assortment.specialists.tolist()])
    arrays = (assortment.articles.to_numpy(float), assortment.pick_s, assortment.replenish_s)
    return digest(people, *(array.tobytes() for array in arrays))
