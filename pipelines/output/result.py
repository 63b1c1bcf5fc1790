"""What every job returns: the files to write, the figures for the summary, and what to say."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import pandas as pd

Content: TypeAlias = pd.DataFrame | str | bytes
Figures = dict[str, Any]  # as they stand in summary.json


@dataclass(frozen=True, eq=False)
class Output:
    """A job's result. Nothing of it has been written or printed yet."""

    files: Mapping[str, Content] = field(default_factory=dict)  # the most important first
    summary: Figures = field(default_factory=dict)
    headlines: list[str] = field(default_factory=list)
    notices: tuple[str, ...] = ()
    private: Collection[str] = ()  # files that stay out of MLflow, such as those with real ids
    outdated: Collection[str] = ()  # files of an earlier run that must not be taken for this one's
    failure: str | None = None  # why there is no feasible result

    @property
    def skip_reason(self) -> str | None:
        """Why the job had nothing to do, if so."""
        return self.summary.get("skipped")

    def with_files(self, files: Mapping[str, Content]) -> "Output":
        """This output with more files after its own."""
        return replace(self, files={**self.files, **files})

    def with_figures(self, **figures: Any) -> "Output":
        """This output with more figures in its summary."""
        return replace(self, summary=self.summary | figures)

    def followed_by(self, other: "Output") -> "Output":
        """This output with another's files, figures, headlines and notices after its own."""
        return replace(
            self.with_files(other.files).with_figures(**other.summary),
            headlines=self.headlines + other.headlines,
            notices=self.notices + other.notices,
        )

    def replacing(self, names: Collection[str]) -> "Output":
        """This output, with those of the files `names` that it lacks marked as outdated."""
        return replace(self, outdated=sorted(set(names) - set(self.files)))


def skipped(reason: str) -> Output:
    """The output of a job that has nothing to do."""
    return Output(summary={"skipped": reason}, headlines=[f"Nothing to do: {reason}."])
