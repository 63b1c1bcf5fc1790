"""Write a job's output to a folder, either whole or not at all."""

import json
import os
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pickwise.pipelines.output.atomic_swap import PREVIOUS, changing_at_once, scratch_folder
from pickwise.pipelines.output.file_names import SUMMARY
from pickwise.pipelines.output.formats import dump, json_ready
from pickwise.pipelines.output.result import Content, Output
from pickwise.warehouse.errors import Fault, InputError

SUMMARY_FORMAT = 1
PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)  # between tries to rename a file


class _Move(NamedTuple):
    source: Path
    target: Path


def write(output: Output, folder: Path, *, summaries: Sequence[str] = (SUMMARY,)) -> None:
    """Write all files aside, and then put them in place at once.

    If that fails, the earlier files stay or are put back. Outdated files go into `previous`,
    with the summary that describes them. The summary is written under each of the `summaries`.
    """
    summary_file = dict.fromkeys(summaries, _summary_text(output))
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


def write_whole(path: Path, content: Content) -> None:
    """Write one file. Whenever the power fails, it is the old one or the new one."""
    with staging(path.parent) as staged:
        _write_and_sync(content, staged / path.name)
        _rename(staged / path.name, path)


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
        with scratch_folder(folder) as staged:
            yield staged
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
                _rename(move.source, move.target)
                done.append(move)
    except BaseException:
        for move in reversed(done):
            _rename(move.target, move.source)
        raise


def _rename(source: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner briefly does."""
    for pause_s in PAUSES_S:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause_s)
    source.replace(target)
