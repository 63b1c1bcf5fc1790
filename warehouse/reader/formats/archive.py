"""A file to read a table from: on disk, or inside a zip archive."""

import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import MOST_BYTES, check_limit, opening, read_unpacked
from pickwise.warehouse.reader.finding import ALL_SUFFIXES, keep_table_files

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_PARTS = {"[content_types].xml", "mimetype", "xl/workbook.xml", "xl/workbook.bin"}
ZIP_ERRORS = (zipfile.BadZipFile, RuntimeError, ValueError)  # a password is a RuntimeError


class File(NamedTuple):
    """A file's name for messages, and a way to get its bytes when they are needed."""

    name: str
    read: Callable[[], bytes]
    path: Path  # of the file on disk, which may be an archive


def files_in(path: Path, table: str | None) -> list[File]:
    """The file itself; or those in an archive that are named as the table, or else all in it."""
    with opening(path, *ZIP_ERRORS):
        stored_names = _list_members(path)
    if stored_names is None:
        return [File(str(path), partial(_read_file, path), path)]

    members = keep_table_files(map(PurePosixPath, stored_names))
    if not members:
        remedy = f"Pack files that end in {', '.join(ALL_SUFFIXES)}."
        raise InputError(Fault("the archive holds no table", remedy, str(path)))
    named = [member for member in members if table and table in map(bare_name, member.parts)]
    return [
        File(f"{path}/{member}", partial(_read_member, path, stored_names[str(member)]), path)
        for member in named or members
    ]


def bare_name(file_name: str) -> str:
    """A file's name in lower case, with none of its suffixes."""
    return file_name.lower().partition(".")[0]


def refuse_large_archive(archive: zipfile.ZipFile, source: Path | str) -> None:
    """Check the sizes that the members declare. None is ever unpacked past that size."""
    unpacked_bytes = sum(member.file_size for member in archive.infolist())
    check_limit(unpacked_bytes, MOST_BYTES, "bytes unpacked", source)


def _list_members(path: Path) -> dict[str, str] | None:
    """By each member's path, the name that it is stored under. None if the file is no archive."""
    with path.open("rb") as file:
        if file.read(len(ZIP_MARK)) != ZIP_MARK:
            return None
    with zipfile.ZipFile(path) as archive:
        refuse_large_archive(archive, path)
        names = archive.namelist()
    if WORKBOOK_PARTS.intersection(map(str.lower, names)):
        return None  # a workbook is a zip file too
    return {str(PurePosixPath(name)): name for name in names if not name.endswith("/")}


def _read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return read_unpacked(file, path)


def _read_member(path: Path, name: str) -> bytes:
    with opening(path, *ZIP_ERRORS), zipfile.ZipFile(path) as archive, archive.open(name) as file:
        return read_unpacked(file, f"{path}/{name}")
