"""Keep every plan that the pipeline hands out, in a folder that is named for the day it was made.

Each such folder serves for `plan --previous` and for `report`.
"""

import shutil
from datetime import date
from io import BytesIO
from pathlib import Path

from pickwise.pipelines.output.file_names import BATCHES, PICK_LISTS, PLANNED_ON
from pickwise.pipelines.output.formats import dump
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.write import write

FOLDER = "days"  # of the history


def today() -> date:
    """The date that a new plan is marked with."""
    return date.today()


def keep_day(plan: Output, history: Path) -> Output:
    """Keep the plan, and give it with the file that says when it was made.

    A plan that is the same as the last one is that one, and has its date.
    """
    kept = _folders(history)
    if is_latest(plan, history):
        return plan.with_files({PLANNED_ON: f"{_day_of(kept[-1])}\n"})
    day = today().isoformat()
    numbers = [int(folder.name.partition("_")[2]) for folder in kept if _day_of(folder) == day]
    plan = plan.with_files({PLANNED_ON: f"{day}\n"})
    write(plan, history / FOLDER / f"{day}_{max(numbers, default=0) + 1:03}")
    return plan


def is_latest(plan: Output, history: Path) -> bool:
    """Whether it has the very lists that were handed out last."""
    latest = latest_day(history)
    return latest is not None and not plan.failure and _holds(latest, plan)


def planned_on(folder: Path) -> str | None:
    """The day on which the plan in this folder was made, if the pipeline made it."""
    path = folder / PLANNED_ON
    return path.read_text("utf-8").strip() if path.is_file() else None


def latest_day(history: Path) -> Path | None:
    """The folder of the plan that was handed out last, if there is any."""
    return max(_folders(history), default=None)


def folder_of_day(history: Path, name: str) -> Path:
    """The folder of this name. It may have been cleared away."""
    return history / FOLDER / Path(name).name


def drop_old_days(history: Path, most_days: int) -> None:
    """Keep the plans of the latest days that have any."""
    kept = _folders(history)
    latest = sorted({_day_of(folder) for folder in kept})[-most_days:]
    for folder in kept:
        if _day_of(folder) not in latest:
            shutil.rmtree(folder, ignore_errors=True)


def _folders(history: Path) -> list[Path]:
    return sorted((history / FOLDER).glob("????-??-??_[0-9][0-9][0-9]"))


def _day_of(folder: Path) -> str:
    return folder.name.partition("_")[0]


def _holds(folder: Path, plan: Output) -> bool:
    for name in (PICK_LISTS, BATCHES):
        content = BytesIO()
        dump(plan.files[name], name, content)
        if not (folder / name).is_file() or (folder / name).read_bytes() != content.getvalue():
            return False
    return True
