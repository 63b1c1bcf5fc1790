"""Change several files of a folder in one step, so that a kill leaves all old or all new ones.

The changes are made in a copy of the folder that consists of hard links. Linux can then exchange
the copy and the folder in a single system call.
"""

import ctypes
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PREVIOUS = "previous"  # the subfolder for outdated results
UNFINISHED = ".writing-"  # begins the name of a temporary folder
MOST_FILES = 200  # a folder with more is changed in place

# arguments of renameat2
AT_FDCWD = -100
RENAME_EXCHANGE = 2


@contextmanager
def changing_at_once(folder: Path) -> Iterator[Path]:
    """Give a copy of the folder that takes its place after the block.

    Where that cannot be done, give the folder itself: off Linux, on a file system without the
    means, and for the working folder or one with folders of its own.
    """
    folder = folder.resolve()
    with ExitStack() as stack:
        copy = None
        with suppress(OSError, AttributeError):  # AttributeError: the C library lacks renameat2
            if _may_be_exchanged(folder):
                copy = _linked_copy(folder, stack.enter_context(scratch_folder(folder.parent)))
        yield copy or folder
        if copy:
            _exchange(copy, folder)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Give a new, hidden folder for the block, with the rights that its parent hands down.

    `tempfile` makes one for its owner alone, and on Windows a file keeps that when it is moved out.
    """
    scratch = parent / f"{UNFINISHED}{secrets.token_hex(4)}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _may_be_exchanged(folder: Path) -> bool:
    if sys.platform != "linux" or folder.is_mount() or Path.cwd().is_relative_to(folder):
        return False
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(UNFINISHED)]
    if len(entries) > MOST_FILES:
        return False
    return not any(entry.is_dir() and entry.name != PREVIOUS for entry in entries)


def _linked_copy(folder: Path, scratch: Path) -> Path:
    """A copy with the same owner. A trial exchange raises early if the file system has none."""
    copy = scratch / "copy"
    trial = scratch / "trial"
    copy.mkdir()
    trial.mkdir()
    _exchange(copy, trial)

    owner = folder.stat()
    os.chown(copy, owner.st_uid, owner.st_gid)
    return shutil.copytree(
        folder,
        copy,
        symlinks=True,
        ignore=shutil.ignore_patterns(f"{UNFINISHED}*"),
        copy_function=os.link,
        dirs_exist_ok=True,
    )


def _exchange(one: Path, other: Path) -> None:
    c_library = ctypes.CDLL(None, use_errno=True)
    failed = c_library.renameat2(AT_FDCWD, bytes(one), AT_FDCWD, bytes(other), RENAME_EXCHANGE)
    if failed:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))
