"""Find and read each job's results, in a workspace or in one folder."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import pandas as pd

from pickwise.pipelines.output.file_names import (
    FOR_IMPORT,
    PICK_LISTS,
    SUMMARY,
    UNPLANNED,
    summary_of,
)
from pickwise.pipelines.output.formats import unescape_formulas
from pickwise.pipelines.output.result import Figures
from pickwise.pipelines.output.write import SUMMARY_FORMAT
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.files import MOST_BYTES, read_text

# Several commands may write to one folder, whose summary.json is then that of the last. It does
# not name its job, so we tell it by a figure that only this job's summary has, in every release.
IDENTIFYING_FIGURE = {
    "plan": "total_time_s",
    "balance": "variance",
    "assign": "manpower",
    "replay": "logged_km",
    "fit": "residual_sd",
    "clean": "kept",
    "metamodel": "makespan_rmae",
    "forecast": "history_days",
}

# These are read as text, so that an id such as 007 keeps its zeros.
TEXT_COLUMNS = (
    "picker_id",
    "batch_id",
    "order_id",
    "sku",
    "location",
    "zone",
    "device",
    "truck",
    "person",
    "drop_off",
    "drop_offs",
    "cluster",
    "status",
    "start",
    "due",
    "cart",
    "needs",
    "kept_apart",
    "kept_together",
)
# Files of order lines hold the user's own columns too, so there all but our numbers are text.
FILES_OF_LINES = (PICK_LISTS, UNPLANNED)
NUMBER_COLUMNS_OF_LINES = ("stop", "quantity", "tote")

RUN_AGAIN = "Run the command that wrote it again."


@dataclass(frozen=True)
class Source:
    """The results of one job."""

    folder: Path
    summary: Figures  # empty if the job failed, or has left none

    def table(self, name: str, *required_columns: str) -> pd.DataFrame | None:
        """One of its CSV files, or None if that is not there."""
        path = self.folder / name
        if not path.is_file():
            return None
        table = _read_table(path)
        refuse(
            Fault("the column is missing", RUN_AGAIN, str(path), column=column)
            for column in required_columns
            if column not in table
        )
        return table


@dataclass(frozen=True)
class Sources:
    """The results of all jobs."""

    folders: dict[str, Path]  # by job
    summaries: dict[Path, Figures]  # by file, also of jobs that failed

    @classmethod
    def read(cls, results_of: Callable[[str], Path]) -> "Sources":
        """Read the summaries. Those of `ingest` and `drift` are read only for their notices."""
        folders = {job: results_of(job) for job in (*IDENTIFYING_FIGURE, "ingest", "drift")}
        files = [folder / SUMMARY for folder in folders.values()]
        files += [folder / summary_of(job) for job, folder in folders.items()]
        return cls(folders, {file: _read_summary(file) for file in dict.fromkeys(files)})

    def of(self, job: str) -> Source:
        """The results of this job."""
        folder = self.folders[job]
        summaries = [self.summaries[folder / name] for name in (SUMMARY, summary_of(job))]
        own = [summary for summary in summaries if IDENTIFYING_FIGURE.get(job) in summary]
        return Source(folder, own[0] if own else {})

    @property
    def simulated(self) -> bool:
        """Whether any result comes from simulated data."""
        return any(summary.get("simulated") for summary in self.summaries.values())

    @property
    def notices(self) -> set[str]:
        """The notices of all jobs."""
        summaries = self.summaries.values()
        return {notice for summary in summaries for notice in summary.get("notices", ())}


def _read_table(path: Path) -> pd.DataFrame:
    try:
        text = read_text(path, MOST_BYTES)
        headers = pd.read_csv(StringIO(text), nrows=0).columns
        if path.name in FILES_OF_LINES:
            text_columns = headers.difference(NUMBER_COLUMNS_OF_LINES)
        else:
            text_columns = headers.intersection(TEXT_COLUMNS)
        types = dict.fromkeys(text_columns, "str")
        table = pd.read_csv(StringIO(text), dtype=types, keep_default_na=False, na_values=[""])
    except ValueError as error:
        problem = "this is not a table that pickwise wrote"
        raise InputError(Fault(problem, RUN_AGAIN, str(path))) from error

    for column in text_columns:
        table[column] = table[column].fillna("")
        if path.name not in FOR_IMPORT:
            table[column] = unescape_formulas(table[column])
    return table


def _read_summary(path: Path) -> Figures:
    if not path.is_file():
        return {}
    try:
        summary = dict(json.loads(read_text(path)))
    except (ValueError, TypeError) as error:
        problem = "this is not a summary that pickwise wrote"
        raise InputError(Fault(problem, RUN_AGAIN, str(path))) from error
    if summary.get("format") != SUMMARY_FORMAT:
        problem = f"its format is {summary.get('format')}, and not {SUMMARY_FORMAT}"
        raise InputError(Fault(problem, RUN_AGAIN, str(path)))
    return summary
