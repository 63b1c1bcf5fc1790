"""Which model of each kind is in use, and which were before it.

This file is the truth, and MLflow's `champion` alias follows it: DVC can see a file change and not an alias move, and a
plan must not need a server.
"""

from pathlib import Path
from typing import Literal

from pydantic import Field

from pickwise.pipelines.output.write import digest, write_whole
from pickwise.pipelines.registry import tracking
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
LEDGER = "champions.json"


class Entry(Frozen):
    """A model, and what it was trained on."""

    digest: str
    # models of another lineage cannot stand in for it: other devices, another key, simulated data
    lineage: str
    recipe: str  # a digest of its settings
    error: float | None  # on held-out data, when it was trained
    until: str | None = None  # the start of its latest batch
    solves: tuple[str, ...] = ()
    turn: int = 0  # of promotion


class Champions(Frozen):
    format: Literal[1] = 1
    # for each kind of model, the champion last
    lines: dict[str, tuple[Entry, ...]] = Field(default_factory=dict)
    withdrawn: tuple[str, ...] = ()  # rolled back, and so never promoted again
    aliased: dict[str, str] = Field(default_factory=dict)  # what MLflow is known to point at

    @classmethod
    def load(cls, root: Path) -> "Champions":
        remedy = "Restore it from a backup, or delete it to start again with the next models."
        return (
            read_stored(cls, root / LEDGER, FORMAT, remedy) if (root / LEDGER).exists() else cls()
        )

    def save(self, root: Path) -> None:
        write_whole(root / LEDGER, self.model_dump_json(indent=1))

    def of(self, kind: str) -> Entry | None:
        return self.lines[kind][-1] if self.lines.get(kind) else None

    @property
    def last_turn(self) -> int:
        return max((line[-1].turn for line in self.lines.values()), default=0)

    def with_champion(self, kind: str, entry: Entry) -> "Champions":
        line = tuple(each for each in self.lines.get(kind, ()) if each.lineage == entry.lineage)
        return self.model_copy(update={"lines": self.lines | {kind: (*line, entry)}})

    def rolled_back(self, kind: str) -> "Champions":
        *earlier, last = self.lines[kind]
        update = {
            "lines": self.lines | {kind: tuple(earlier)},
            "withdrawn": (*self.withdrawn, last.digest),
        }
        return self.model_copy(update=update)

    def align_mlflow(self, workspace: Path, root: Path, anyway: bool = False) -> None:
        """Move the aliases if they are behind. Save this ledger first: a kill in between is mended the next time."""
        champions = {kind: line[-1].digest for kind, line in self.lines.items()}
        if champions and (anyway or champions != self.aliased):
            moved = tracking.point_aliases(
                workspace, {kind: stored(root, name) for kind, name in champions.items()}
            )
            self.model_copy(update={"aliased": champions if moved else {}}).save(root)


def stored(root: Path, name: str) -> Path:
    return root / "models" / f"{name}.json"


def store(root: Path, text: str) -> None:
    """Keep a model under the name of its content."""
    write_whole(stored(root, digest(text)), text)
