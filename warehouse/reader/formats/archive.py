"""A file to read a table from: on disk, or inside a zip archive."""

import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import MOST_BYTES, opening, unpacked, within
from pickwise.warehouse.reader.finding import ALL_SUFFIXES, holding_tables

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_PARTS = {"[content_types].xml", "mimetype", "xl/workbook.xml", "xl/workbook.bin"}
ZIP_ERRORS = (zipfile.BadZipFile, RuntimeError, ValueError)  # a password is a RuntimeError


class File(NamedTuple):
    name: str
    read: Callable[[], bytes]


def files_in(path: Path, table: str | None) -> list[File]:
    """The file itself; or, of an archive, the files named as the table, and failing those all its tables."""
    with opening(path, *ZIP_ERRORS):
        with path.open("rb") as file:
            is_zip = file.read(len(ZIP_MARK)) == ZIP_MARK
        names = _member_names(path) if is_zip else None
    if names is None:
        return [File(str(path), partial(_read_file, path))]
    members = holding_tables(map(PurePosixPath, names))
    if not members:
        remedy = f"Pack files that end in {', '.join(ALL_SUFFIXES)}."
        raise InputError(Fault("the archive holds no table", remedy, str(path)))
    named = [
        member
        for member in members
        if table in [part.lower().partition(".")[0] for part in member.parts]
    ]
    return [
        File(f"{path}/{member}", partial(_read_member, path, names[str(member)]))
        for member in named or members
    ]


def refuse_too_large(archive: zipfile.ZipFile, source: Path | str) -> None:
    """A member is never unpacked past the size that it declares, so the declared sizes can be trusted."""
    within(
        sum(member.file_size for member in archive.infolist()), MOST_BYTES, "bytes unpacked", source
    )


def _member_names(path: Path) -> dict[str, str] | None:
    """Each member's path, and its name in the archive. None for a workbook, which is a zip file too."""
    with zipfile.ZipFile(path) as archive:
        refuse_too_large(archive, path)
        names = archive.namelist()
    if WORKBOOK_PARTS.intersection(map(str.lower, names)):
        return None
    return {str(PurePosixPath(name)): name for name in names if not name.endswith("/")}


def _read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return unpacked(file, path)


def _read_member(path: Path, name: str) -> bytes:
    with opening(path, *ZIP_ERRORS), zipfile.ZipFile(path) as archive, archive.open(name) as file:
        return unpacked(file, f"{path}/{name}")
