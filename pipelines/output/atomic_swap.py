"""Change several files of a folder in one step, so that a kill leaves all the old ones or all the new ones."""

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PREVIOUS, UNFINISHED = "previous", ".writing-"
MOST_FILES = 200
AT_FDCWD, RENAME_EXCHANGE = -100, 2


@contextmanager
def at_once(folder: Path) -> Iterator[Path]:
    """A twin of the folder, made of hard links, that takes its place after the block.

    Where that cannot be done, it is the folder itself: off Linux, on a file system without the means, and for the
    working folder or one with folders of its own.
    """
    folder, scratch, twin = folder.resolve(), None, None
    try:
        with suppress(OSError, AttributeError):
            if _is_plain(folder):
                scratch = Path(tempfile.mkdtemp(prefix=UNFINISHED, dir=folder.parent))
                twin = _twin(folder, scratch)
        yield twin or folder
        if twin:
            _exchange(twin, folder)
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _is_plain(folder: Path) -> bool:
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(UNFINISHED)]
    flat = len(entries) <= MOST_FILES and all(
        entry.name == PREVIOUS or not entry.is_dir() for entry in entries
    )
    return (
        sys.platform == "linux"
        and flat
        and not folder.is_mount()
        and not Path.cwd().is_relative_to(folder)
    )


def _twin(folder: Path, scratch: Path) -> Path:
    twin, probe, owner = scratch / "twin", scratch / "probe", folder.stat()
    twin.mkdir()
    probe.mkdir()
    _exchange(twin, probe)
    os.chown(twin, owner.st_uid, owner.st_gid)
    unfinished = shutil.ignore_patterns(f"{UNFINISHED}*")
    return shutil.copytree(
        folder, twin, symlinks=True, ignore=unfinished, copy_function=os.link, dirs_exist_ok=True
    )


def _exchange(one: Path, other: Path) -> None:
    library = ctypes.CDLL(None, use_errno=True)
    if library.renameat2(AT_FDCWD, bytes(one), AT_FDCWD, bytes(other), RENAME_EXCHANGE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
