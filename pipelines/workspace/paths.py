"""Where the stages of the workspace in this folder leave what later stages read."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.pipelines.output.write import SUMMARY, Output, write

DATA = Path("data")
ORDER_SLOTS, PAGE, WORKBOOK = "order_slots.csv", "report.html", "pick_lists.xlsx"
SITE = DATA / "ingest"
IN_USE = {
    "picker_model": DATA / "model/picker_model.json",
    "metamodel": DATA / "assign_model/metamodel.json",
}


def summary(stage: str) -> dict[str, Any]:
    return dict(json.loads((DATA / stage / SUMMARY).read_text("utf-8")))


def cleaned_log() -> CleanedLog:
    return CleanedLog(
        pd.read_parquet(DATA / "clean/batches.parquet"), tuple(summary("clean")["notices"])
    )


def solves() -> pd.DataFrame:
    return pd.read_csv(DATA / "solve_instances/solves.csv", dtype={"solve": str})


def model_text(stage: str, kind: str) -> str:
    return (DATA / stage / f"{kind}.json").read_text("utf-8")


def hand_over(kind: str, text: str | None) -> None:
    """A model in use has a folder of its own, so that a solver depends on nothing else."""
    path = IN_USE[kind]
    if not text:
        path.unlink(missing_ok=True)
    write(Output({path.name: text} if text else {}, {"has_model": bool(text)}, []), path.parent)


def in_use(kind: str) -> Path | None:
    return IN_USE[kind] if IN_USE[kind].exists() else None
