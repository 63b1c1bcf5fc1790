"""Write a job's output to a folder, either whole or not at all."""

import json
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pickwise.pipelines.output.atomic_swap import PREVIOUS, UNFINISHED, changing_at_once
from pickwise.pipelines.output.file_names import SUMMARY
from pickwise.pipelines.output.formats import dump, json_ready
from pickwise.pipelines.output.result import Content, Output, skipped  # noqa: F401
from pickwise.warehouse.errors import Fault, InputError

SUMMARY_FORMAT = 1


class _Move(NamedTuple):
    source: Path
    target: Path


def write(output: Output, folder: Path, *, with_summary: bool = True) -> None:
    """Write all files aside, and then put them in place at once.

    If that fails, the earlier files stay or are put back. Outdated files go into `previous`,
    with the summary that describes them.
    """
    summary_file = {SUMMARY: _summary_text(output)} if with_summary else {}
    files = {**output.files, **summary_file}
    with staging(folder) as staged:
        for name, content in files.items():
            _write_and_sync(content, staged / name)
        with changing_at_once(folder) as target:
            moves = _moves_to_previous(target, output.outdated, along=summary_file)
            # The summary leaves first and arrives last, so it never describes a mix of two runs.
            moves += [_Move(target / name, staged / f"old-{name}") for name in reversed(files)]
            moves += [_Move(staged / name, target / name) for name in files]
            _move_all_or_none(moves)


def write_whole(path: Path, content: str | bytes) -> None:
    """Write one file. Whenever the power fails, it is the old one or the new one."""
    with staging(path.parent) as staged:
        _write_and_sync(content, staged / path.name)
        (staged / path.name).replace(path)


def require_writable(folder: Path) -> None:
    """Raise now the fault that writing to this folder would raise later."""
    with staging(folder):
        pass


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Give a hidden folder inside `folder` to write in.

    Failing to write is a fault, and leaves nothing behind.
    """
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=UNFINISHED, dir=folder) as staged:
            yield Path(staged)
    except OSError as error:
        problem = f"cannot be written ({error.strerror or error})"
        remedy = (
            "Choose a folder that you may write to and that has room, "
            "and close any of its files that are open."
        )
        raise InputError(Fault(problem, remedy, str(folder))) from error
    finally:
        if is_new:
            with suppress(OSError):  # it is not empty, so something was written
                folder.rmdir()


def _summary_text(output: Output) -> str:
    summary = {"format": SUMMARY_FORMAT, **output.summary, "notices": list(output.notices)}
    return json.dumps(json_ready(summary), indent=2, ensure_ascii=False) + "\n"


def _write_and_sync(content: Content, path: Path) -> None:
    with path.open("wb") as file:
        dump(content, path.name, file)
        file.flush()
        os.fsync(file.fileno())


def _moves_to_previous(
    folder: Path, outdated: Collection[str], along: Collection[str]
) -> list[_Move]:
    """The files `along` move only if there is an outdated one for them to go with."""
    present = [name for name in outdated if (folder / name).is_file()]
    if not present:
        return []
    (folder / PREVIOUS).mkdir(exist_ok=True)
    return [_Move(folder / name, folder / PREVIOUS / name) for name in [*present, *along]]


def _move_all_or_none(moves: list[_Move]) -> None:
    done = []
    try:
        for move in moves:
            if move.source.is_file():
                move.source.replace(move.target)
                done.append(move)
    except BaseException:
        for move in reversed(done):
            move.target.replace(move.source)
        raise
