"""What a job gives back, and how it gets to disk whole or not at all."""

import hashlib
import json
import math
import os
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pickwise.pipelines.output.atomic_swap import PREVIOUS, UNFINISHED, at_once
from pickwise.warehouse.errors import Fault, InputError

SUMMARY = "summary.json"
FORMAT = 1
FORMULA_STARTS = tuple("=+-@\t\r")
# Other systems read these, so identifiers stand in them exactly. Every other CSV file is for spreadsheets.
FOR_IMPORT = {
    "pick_lists.csv",
    "batches.csv",
    "unplanned.csv",
    "schedule.csv",
    "order_slots.csv",
    "assignment.csv",
    "staffing.csv",
    "moves.csv",
}


@dataclass(frozen=True, eq=False)
class Output:
    files: Mapping[str, pd.DataFrame | str | bytes]
    summary: dict[str, Any]
    headlines: list[str]
    notices: tuple[str, ...] = ()
    private: Collection[str] = ()  # files that hold real picker ids, whatever the settings
    outdated: Collection[str] = ()  # files of an earlier run that must not be taken for this one's
    failure: str | None = None  # why there is no feasible result


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A hidden folder inside `folder` to write in. Failing to write is a fault, and leaves nothing behind."""
    fresh = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=UNFINISHED, dir=folder) as staged:
            yield Path(staged)
    except OSError as error:
        remedy = "Choose a folder that you may write to and that has room, and close any of its files that are open."
        raise InputError(
            Fault(f"cannot be written ({error.strerror or error})", remedy, str(folder))
        ) from error
    finally:
        if fresh:
            with suppress(OSError):
                folder.rmdir()


def write(output: Output, folder: Path, with_summary: bool = True) -> None:
    """Write all files aside, then put them in place at once. Failing that, the earlier files stay or are put back."""
    summary = {"format": FORMAT, **output.summary, "notices": list(output.notices)}
    described = (
        {SUMMARY: json.dumps(plain(summary), indent=2, ensure_ascii=False) + "\n"}
        if with_summary
        else {}
    )
    files = {**output.files, **described}
    with staging(folder) as staged:
        for name, content in files.items():
            _write_file(content, staged / name)
        with at_once(folder) as target:
            moves = []
            if outdated := [name for name in output.outdated if (target / name).is_file()]:
                (target / PREVIOUS).mkdir(exist_ok=True)
                moves += [
                    (target / name, target / PREVIOUS / name) for name in [*outdated, *described]
                ]
            moves += [(target / name, staged / f"old-{name}") for name in reversed(files)]
            _move_all([*moves, *((staged / name, target / name) for name in files)])


def write_whole(path: Path, content: str | bytes) -> None:
    """One file. Whenever the power fails, it is the old one or the new one."""
    with staging(path.parent) as staged:
        _write_file(content, staged / path.name)
        (staged / path.name).replace(path)


def digest(*parts: str | bytes) -> str:
    """A short name for this content."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.encode() if isinstance(part, str) else part)
    return hashed.hexdigest()[:16]


def skipped(reason: str) -> Output:
    return Output({}, {"skipped": reason}, [f"Nothing to do: {reason}."])


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            if source.is_file():
                source.replace(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _write_file(content: pd.DataFrame | str | bytes, path: Path) -> None:
    with path.open("wb") as file:
        if isinstance(content, str | bytes):
            file.write(content.encode() if isinstance(content, str) else content)
        elif path.suffix == ".parquet":
            content.to_parquet(file, index=False)
        else:
            table = content if path.name in FOR_IMPORT else _inert(content)
            table.to_csv(file, index=False, float_format="%.9g", lineterminator="\n")
        file.flush()
        os.fsync(file.fileno())


def _inert(table: pd.DataFrame) -> pd.DataFrame:
    """With an apostrophe before any text that a spreadsheet would take for a formula."""

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    texts = table.select_dtypes(["str", "object", "category"])
    return table.assign(**{name: texts[name].astype(object).map(guarded) for name in texts}).rename(
        columns=guarded
    )


def plain(value: Any) -> Any:
    """The value in types that JSON has, with floats cut to nine digits."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value
