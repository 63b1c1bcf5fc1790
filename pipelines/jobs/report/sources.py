"""Find and read each job's results, in a workspace or in one folder."""

import json
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

import pandas as pd

from pickwise.pipelines.output.write import FOR_IMPORT, FORMAT, FORMULA_STARTS, SUMMARY
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import MOST_BYTES, read_text

# A key that only this job's summary has. In one folder, the summary is that of the job that ran last.
MARKS = {
    "plan": "total_time_s",
    "balance": "variance",
    "assign": "manpower",
    "replay": "logged_km",
    "fit": "residual_sd",
    "clean": "kept",
    "metamodel": "makespan_rmae",
}
NAMES = (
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
)
TEXTS = (*NAMES, "drop_offs", "cluster", "status", "start")
# they hold the user's own columns, so all but ours are text
OF_LINES = ("pick_lists.csv", "unplanned.csv")
NUMBERS_OF_LINES = ("stop", "quantity", "tote")
AGAIN = "Run the command that wrote it again."


@dataclass(frozen=True)
class Source:
    folder: Path
    summary: dict[str, Any]  # empty if another job's lies there

    def table(self, name: str, *columns: str) -> pd.DataFrame | None:
        """None if the file is not there. It must have these columns."""
        if not (path := self.folder / name).is_file():
            return None
        try:
            text = read_text(path, MOST_BYTES)
            headers = pd.read_csv(StringIO(text), nrows=0).columns
            texts = (
                headers.difference(NUMBERS_OF_LINES)
                if name in OF_LINES
                else headers.intersection(TEXTS)
            )
            table = pd.read_csv(
                StringIO(text),
                dtype=dict.fromkeys(texts, "str"),
                keep_default_na=False,
                na_values=[""],
            )
        except ValueError as error:
            raise InputError(
                Fault("this is not a table that pickwise wrote", AGAIN, str(path))
            ) from error
        if missing := [column for column in columns if column not in table]:
            raise InputError(
                *(Fault("the column is missing", AGAIN, str(path), column=each) for each in missing)
            )
        for column in texts:
            table[column] = table[column].fillna("")
            if name not in FOR_IMPORT:
                guarded = table[column].str.startswith(tuple(f"'{sign}" for sign in FORMULA_STARTS))
                table[column] = table[column].mask(guarded, table[column].str[1:])
        return table


@dataclass(frozen=True)
class Sources:
    jobs: dict[str, Source]
    summaries: dict[Path, dict[str, Any]]  # all that were found, also of jobs that failed

    @classmethod
    def of(cls, folder: Path, workspace: bool) -> "Sources":
        if not folder.is_dir():
            raise InputError(
                Fault(
                    "there is no such folder",
                    "Give a workspace or a folder of results.",
                    str(folder),
                )
            )
        places = {job: folder / "data" / job if workspace else folder for job in MARKS}
        read = [*places.values(), *([folder / "data/ingest"] if workspace else [])]
        summaries = {place: _summary(place / SUMMARY) for place in dict.fromkeys(read)}
        jobs = {
            job: Source(at, summaries[at] if MARKS[job] in summaries[at] else {})
            for job, at in places.items()
        }
        return cls(jobs, summaries)

    @property
    def simulated(self) -> bool:
        return any(summary.get("simulated") for summary in self.summaries.values())


def _summary(path: Path) -> dict[str, Any]:
    try:
        summary = dict(json.loads(read_text(path))) if path.is_file() else {"format": FORMAT}
    except (ValueError, TypeError) as error:
        raise InputError(
            Fault("this is not a summary that pickwise wrote", AGAIN, str(path))
        ) from error
    if summary.get("format") != FORMAT:
        raise InputError(
            Fault(f"its format is {summary.get('format')}, and not {FORMAT}", AGAIN, str(path))
        )
    return summary
