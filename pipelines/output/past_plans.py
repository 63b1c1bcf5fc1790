"""Keep each plan's forecasts, to hold them against the log once its day has been picked.

A record names no picker and no order.
"""

from pathlib import Path
from typing import Literal

import pandas as pd

from pickwise.features.fingerprints import fingerprints
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.write import write_whole
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
FOLDER = "plans"  # of the history
MOST_KEPT = 200
TIMES = ["time_s", "picking_s", "low_s", "high_s"]
IF_DAMAGED = "Delete it: only that plan's forecast against actual is lost."


class BatchForecast(Frozen):
    """One batch's times, as in `batches.csv`."""

    fingerprint: int
    time_s: float
    picking_s: float | None = None
    low_s: float | None = None
    high_s: float | None = None


class PastPlan(Frozen):
    """The forecasts of one plan."""

    format: Literal[1] = 1
    batches: tuple[BatchForecast, ...]

    @classmethod
    def of(cls, batches: pd.DataFrame, lists: pd.DataFrame) -> "PastPlan":
        """The record of a plan's two tables, which must have rows."""
        batch, batch_ids = pd.factorize(lists["batch_id"])
        times = batches.set_index("batch_id").reindex(index=batch_ids, columns=TIMES).round(1)
        rows = times.astype(object).where(times.notna(), None)
        rows["fingerprint"] = fingerprints(lists, batch)
        return cls(batches=rows[times["time_s"].notna()].to_dict("records"))

    def table(self) -> pd.DataFrame:
        """A row for each batch."""
        rows = [batch.model_dump() for batch in self.batches]
        table = pd.DataFrame(rows, columns=list(BatchForecast.model_fields))
        return table.astype({"fingerprint": "int64", **dict.fromkeys(TIMES, float)})

    def keep(self, history: Path) -> None:
        """Add it to the history unless it is there, and let the oldest go."""
        text = self.model_dump_json(exclude_none=True)
        paths = _paths(history)
        if any(path.stem.endswith(digest(text)) for path in paths):
            return
        number = int(paths[-1].stem.partition("-")[0]) + 1 if paths else 1
        (history / FOLDER).mkdir(parents=True, exist_ok=True)
        write_whole(history / FOLDER / f"{number:08}-{digest(text)}.json", text)
        for path in paths[: 1 - MOST_KEPT]:
            path.unlink()


def past_plans(history: Path) -> list[PastPlan]:
    """The plans that are kept, the oldest first."""
    return [read_stored(PastPlan, path, FORMAT, IF_DAMAGED) for path in _paths(history)]


def _paths(history: Path) -> list[Path]:
    return sorted((history / FOLDER).glob("[0-9]" * 8 + "-*.json"))
