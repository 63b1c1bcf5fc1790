"""The ledger of which model of each kind is in use, its champion, and of which were before it.

The ledger is the truth, and MLflow's `champion` alias follows it: DVC can see a file change but
not an alias move, and a plan must not need a server.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
LEDGER = "champions.json"
IF_DAMAGED = "Restore it from a backup, or delete it to start again with the next models."


class Entry(Frozen):
    """A model in the ledger, and what it was trained on."""

    digest: str  # of its text
    # Models of another lineage cannot stand in for it: other devices, another key, simulated data.
    lineage: str
    recipe: str  # a digest of its settings
    error: float | None  # on held-out data, when it was trained
    until: str | None = None  # for a picker model, the start of its latest batch
    solves: tuple[str, ...] = ()  # for a model that learns from solves
    turn: int = 0  # counts the runs that promoted a model


class Champions(Frozen):
    """The content of the ledger."""

    format: Literal[1] = 1
    # for each kind of model, the line of succession, with the champion last
    lines: dict[str, tuple[Entry, ...]] = Field(default_factory=dict)
    withdrawn: tuple[str, ...] = ()  # rolled back, and so never promoted again
    aliased: dict[str, str] = Field(default_factory=dict)  # what MLflow is known to point at

    def save(self, root: Path) -> None:
        """Replace the stored ledger."""
        write_whole(root / LEDGER, self.model_dump_json(indent=1))

    def of(self, kind: ModelKind) -> Entry | None:
        """The champion of this kind, if there is one."""
        line = self.lines.get(kind)
        return line[-1] if line else None

    @property
    def last_turn(self) -> int:
        """The turn of the champion that was promoted last."""
        return max((line[-1].turn for line in self.lines.values()), default=0)

    def with_champion(self, kind: ModelKind, champion: Entry) -> "Champions":
        """The ledger with a new champion. Models of another lineage leave its line."""
        earlier = [entry for entry in self.lines.get(kind, ()) if entry.lineage == champion.lineage]
        return self.model_copy(update={"lines": self.lines | {kind.value: (*earlier, champion)}})

    def rolled_back(self, kind: ModelKind) -> "Champions":
        """The ledger with the champion of this kind withdrawn."""
        *earlier, champion = self.lines[kind]
        lines = self.lines | {kind.value: tuple(earlier)}
        withdrawn = (*self.withdrawn, champion.digest)
        return self.model_copy(update={"lines": lines, "withdrawn": withdrawn})


@dataclass(frozen=True)
class Registry:
    """The folder that holds the ledger, and every model that has been a champion."""

    root: Path

    def champions(self) -> Champions:
        """The stored ledger, or an empty one."""
        path = self.root / LEDGER
        return read_stored(Champions, path, FORMAT, IF_DAMAGED) if path.exists() else Champions()

    def file_of(self, entry: Entry) -> Path:
        """Where a model is kept: under the name of its content."""
        return self.root / "models" / f"{entry.digest}.json"

    def promote(self, kind: ModelKind, text: str, entry: Entry, turn: int) -> None:
        """Store a model, and then make it the champion."""
        write_whole(self.file_of(entry), text)
        champion = entry.model_copy(update={"turn": turn})
        self.champions().with_champion(kind, champion).save(self.root)

    def align_mlflow(self, store: Path, progress: Progress, *, force: bool = False) -> None:
        """Point MLflow's aliases at the champions, if they are behind or if `force` is on.

        The ledger is saved before this, so a kill in between is mended the next time.
        `store` is the folder of MLflow's database, where no server is named.
        """
        ledger = self.champions()
        champions = {kind: line[-1] for kind, line in ledger.lines.items()}
        digests = {kind: champion.digest for kind, champion in champions.items()}
        if not champions or (digests == ledger.aliased and not force):
            return
        files = {ModelKind(kind): self.file_of(champion) for kind, champion in champions.items()}
        moved = tracking.point_aliases(store, files, progress)
        ledger.model_copy(update={"aliased": digests if moved else {}}).save(self.root)
