"""Put exports into `data/raw`, and take them out. What is replaced or removed is kept."""

import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from pickwise.pipelines.output.file_names import PARAMS
from pickwise.pipelines.output.write import staging
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.loading import LAYOUT_FILE
from pickwise.warehouse.reader.finding import ALL_SUFFIXES, HIDDEN_PREFIXES, may_hold_table

REPLACED = "replaced"  # a folder of the history
LONGEST_NAME = 200  # bytes
# What makes a path or a pattern of a name on any system, and the devices of Windows.
NOT_IN_NAMES = re.compile(r'[/\\:*?"<>|]|^ |^(con|prn|aux|nul|com\d|lpt\d) *\.', re.IGNORECASE)
WHOLE_SINCE_S = 60


def require_file_name(name: str) -> None:
    """Refuse all but the bare name of a file that we read."""
    is_bare = name.isprintable() and not NOT_IN_NAMES.search(name)
    if not is_bare or name.startswith(HIDDEN_PREFIXES) or len(name.encode()) > LONGEST_NAME:
        remedy = "Give the file a short and plain name, with no folder."
        raise InputError(Fault(f"{name[:LONGEST_NAME]!r} cannot be a file's name", remedy))
    if name == PARAMS:
        remedy = "Drop only the exports, or copy this file to the top of the workspace."
        raise InputError(Fault("settings cannot be uploaded", remedy, name))
    if name != LAYOUT_FILE and not may_hold_table(Path(name)):
        remedy = f"Export it as one of {', '.join(ALL_SUFFIXES)}."
        raise InputError(Fault("pickwise reads no such kind of file", remedy, name))


def visible_files(workspace: Workspace) -> list[Path]:
    """The files and folders at the top of `data/raw`."""
    paths = workspace.raw.glob("*")
    return sorted(path for path in paths if not path.name.startswith(HIDDEN_PREFIXES))


def put_file(workspace: Workspace, whole: Path, name: str) -> None:
    """Move a file into `data/raw`, from a scratch folder of the workspace.

    A run waits until a new file has stopped changing. This one is whole, so it is dated back.
    """
    target = workspace.raw / name
    with staging(workspace.raw) as staged:
        _keep_copy(workspace, target)
        arrived = Path(shutil.move(whole, staged / name))  # data/raw may be on another disk
        with arrived.open("r+b") as file:
            os.fsync(file.fileno())
        written = time.time() - WHOLE_SINCE_S
        os.utime(arrived, (written, written))
        arrived.replace(target)


def put_text(workspace: Workspace, text: str, name: str) -> None:
    """Write a file into `data/raw`."""
    with staging(workspace.data) as staged:
        (staged / name).write_bytes(text.encode())
        put_file(workspace, staged / name, name)


def remove_file(workspace: Workspace, name: str) -> None:
    """Take a file out of `data/raw`."""
    with staging(workspace.raw):  # it turns a failure into a fault
        _keep_copy(workspace, workspace.raw / name)
        (workspace.raw / name).unlink()


def _keep_copy(workspace: Workspace, path: Path) -> None:
    """One copy is kept for each name."""
    if path.is_dir():
        raise InputError(Fault("this is a folder", "Use another name.", str(path)))
    with staging(workspace.history / REPLACED) as staged, suppress(FileNotFoundError):
        shutil.copyfile(path, staged / path.name)
        (staged / path.name).replace(staged.with_name(path.name))
