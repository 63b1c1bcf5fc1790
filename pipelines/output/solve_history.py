"""The training history: every exact solve, a file each, in a folder for each set of devices. It only grows."""

import json
import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from pickwise.models.metamodel import Basis
from pickwise.pipelines.output.write import digest, plain, write_whole
from pickwise.pipelines.settings import Thresholds
from pickwise.warehouse import Site
from pickwise.warehouse.assortment import Assortment
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
SNAPSHOT = "snapshot.json"
DAMAGED = "Delete it, and it will be made again."


class Solve(Frozen):
    format: Literal[1] = 1
    added_ns: int
    record: dict[str, Any]


@dataclass(frozen=True)
class History:
    folder: Path

    @classmethod
    def of(cls, root: Path, site: Site, assortment: Assortment) -> "History":
        """How the head count splits into specialists and generalists is a factor of the design, not a new setup."""
        devices = site.table("devices").rows.drop(
            columns=["specialists", "generalists"], errors="ignore"
        )
        setup = (
            devices.sort_values("device")
            .sort_index(axis=1)
            .to_csv(index=False, lineterminator="\n")
        )
        return cls(
            root / "solves" / digest(setup, f"{assortment.operators} {assortment.efficiency}")
        )

    def names(self) -> set[str]:
        return {path.stem for path in self.folder.glob("*.json")}

    def add(self, name: str, record: dict[str, Any], added_ns: int | None = None) -> None:
        if not (path := self.folder / f"{name}.json").exists():
            write_whole(
                path,
                Solve(added_ns=added_ns or time.time_ns(), record=plain(record)).model_dump_json(),
            )

    def solve(self, name: str) -> Solve:
        return read_stored(Solve, self.folder / f"{name}.json", FORMAT, DAMAGED)

    def table(self, names: Collection[str]) -> pd.DataFrame:
        """Those of these solves that have a solution, oldest first."""
        solves = {name: self.solve(name) for name in sorted(self.names() & set(names))}
        oldest_first = sorted(solves, key=lambda name: solves[name].added_ns)
        rows = [{"solve": name} | solves[name].record for name in oldest_first]
        return pd.DataFrame([row for row in rows if row.get("makespan_s")])


class Snapshot(Frozen):
    """The solves that the metamodel is to learn from, and the assortment that the latest design was drawn around."""

    format: Literal[1] = 1
    history: str | None = None
    design: str | None = None  # a digest of its settings
    basis: Basis | None = None
    demand: dict[str, float] = Field(default_factory=dict)
    solves: tuple[str, ...] = ()

    @classmethod
    def load(cls, root: Path) -> "Snapshot":
        return (
            read_stored(cls, root / SNAPSHOT, FORMAT, DAMAGED)
            if (root / SNAPSHOT).exists()
            else cls()
        )

    def save(self, root: Path) -> None:
        write_whole(root / SNAPSHOT, self.model_dump_json())

    def changes(
        self, history: History, assortment: Assortment, thresholds: Thresholds
    ) -> list[str]:
        """The reasons for a new design."""
        if self.history != history.folder.name or not self.basis:
            return [
                "the devices or the head count changed"
                if self.history
                else "there are no training solves yet"
            ]
        before, now = pd.Series(self.demand).align(assortment.articles["demand"], fill_value=0.0)
        added, removed, reasons = int((before == 0).sum()), int((now == 0).sum()), []
        if added + removed >= thresholds.articles_changed * len(self.demand):
            reasons.append(f"{added:,} articles were added and {removed:,} removed")
        shift = max(abs(now.sum() - before.sum()), (now - before).abs().sum() / 2) / before.sum()
        if shift >= thresholds.demand_shift:
            reasons.append(f"demand shifted by {shift:.0%}")
        return reasons


def assortment_digest(assortment: Assortment) -> str:
    numbers = assortment.articles.to_numpy(float), assortment.pick_s, assortment.replenish_s
    people = json.dumps([assortment.generalists, assortment.specialists.tolist()])
    return digest(people, *(array.tobytes() for array in numbers))
