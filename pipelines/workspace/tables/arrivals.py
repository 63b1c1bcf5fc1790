"""Tell whether exports have changed without reading them, and whether they are whole yet."""

import os
import time
from collections.abc import Collection, Iterable
from pathlib import Path

import psutil

from pickwise.pipelines.output.digest import digest
from pickwise.warehouse import ReadRules
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import opening

POLL_S = 0.25
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# The last two end a line in UTF-16, and a file under DOS.
LAST_BYTES_OF_A_LINE = (b"\n", b"\r", b"\0", b"\x1a")
WRITE_ONLY_MODES = ("w", "a")  # an editor that shows a file has it open for reading too


def stamp_of(paths: Iterable[Path]) -> str:
    """A name that changes with any of these files, also where a copy keeps the old date."""
    entries = []
    for path in paths:
        try:
            status = path.stat()
            entries.append((str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
        except OSError:
            entries.append((str(path), -1, -1, -1))
    return digest(repr(entries))


def await_whole(paths: Collection[Path], rules: ReadRules, deadline: float) -> None:
    """Return once these files have stopped changing, and no program has one open for writing."""
    while unfinished := _changing(paths, rules.settle_s) or _open_for_writing(paths):
        if time.monotonic() > deadline:
            raise still_being_written(unfinished[0], rules)
        time.sleep(POLL_S)


def still_being_written(path: Path, rules: ReadRules) -> InputError:
    """The fault for a file that we have waited for in vain."""
    problem = f"it is still being written after {rules.wait_s:g} s"
    remedy = "Run this again once the export is done, or raise input.wait_s."
    return InputError(Fault(problem, remedy, str(path)))


def text_files_among(paths: Iterable[Path]) -> list[Path]:
    """Those that can be cut off and still be read. Any other kind shows the damage."""
    return [path for path in paths if path.suffix.lower() in TEXT_SUFFIXES]


def ends_in_mid_line(path: Path) -> bool:
    """Whether a text file's last line has no line end."""
    with opening(path), path.open("rb") as file:
        if file.seek(0, os.SEEK_END) == 0:
            return False
        file.seek(-1, os.SEEK_END)
        return file.read() not in LAST_BYTES_OF_A_LINE


def _changing(paths: Collection[Path], settle_s: float) -> list[Path]:
    """Watch the files until the youngest is `settle_s` old. A share's clock may be ahead."""
    before = {path: stamp_of([path]) for path in paths}
    newest = max((path.stat().st_mtime for path in paths if path.exists()), default=0)
    age_s = max(time.time() - newest, 0)
    time.sleep(max(settle_s - age_s, 0))
    return [path for path in paths if stamp_of([path]) != before[path]]


def _open_for_writing(paths: Collection[Path]) -> list[Path]:
    """Only Linux tells this, and only of processes that we may look into."""
    if not psutil.LINUX or not paths:
        return []
    written = {
        file.path
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
        if file.mode in WRITE_ONLY_MODES
    }
    return [path for path in paths if str(path.resolve()) in written]
