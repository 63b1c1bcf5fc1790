"""What the command line asks of a command that works on a folder of tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pickwise.pipelines.output.file_names import SUMMARY, summary_of

DEFAULT_OUT = Path("out")


@dataclass
class Request:
    """The flags that were given, sorted by what they are for."""

    command: str
    data: Path = Path()
    out: Path = DEFAULT_OUT
    params: Path | None = None
    history: Path | None = None
    assignments: Sequence[str] = ()  # of --set
    settings: dict[str, Any] = field(default_factory=dict)  # by `section.key`
    files: dict[str, Path] = field(default_factory=dict)  # by the name of the flag
    changes: dict[str, float] = field(default_factory=dict)  # that `what-if` is asked about
    verify: bool = False

    @property
    def summaries(self) -> tuple[str, str]:
        """The names of its summary. The next command to write there replaces only the last."""
        return summary_of(self.command), SUMMARY

    @property
    def solves(self) -> Path:
        """The history in which a command that trains keeps its solves."""
        return self.history or self.out / "history"
