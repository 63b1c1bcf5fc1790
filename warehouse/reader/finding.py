"""Find the files that hold a table."""

from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath
from typing import TypeVar

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import opening
from pickwise.warehouse.reader.rules import ReadRules

SUFFIXES = (".csv", ".csv.gz", ".tsv", ".xlsx", ".parquet")
RARER_SUFFIXES = (".txt", ".tsv.gz", ".txt.gz", ".xlsm")
JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".json.gz", ".jsonl.gz")
RAREST_SUFFIXES = (
    ".xls",
    ".xlsb",
    ".ods",
    ".zip",
    ".csv.zip",
    ".html",
    ".htm",
    ".mhtml",
    ".xml",
    *JSON_SUFFIXES,
)
ALL_SUFFIXES = (*SUFFIXES, *RARER_SUFFIXES, *RAREST_SUFFIXES)
# beside other tables, such a file is a manifest or a read-me
NOTE_SUFFIXES = (".json", ".xml", ".html", ".htm")
HIDDEN_STARTS = (".", "~", "__MACOSX")

AnyPath = TypeVar("AnyPath", bound=PurePath)


def find_table(folder: Path, name: str, rules: ReadRules | None = None) -> list[Path]:
    """The files in `folder` that hold the table: those in the settings, or the file or the folder of its name."""
    with opening(folder, ValueError):
        if pattern := (rules or ReadRules()).of(name).file:
            found = (
                [folder / pattern] if (folder / pattern).exists() else sorted(folder.glob(pattern))
            )
            if not found:
                raise InputError(
                    Fault(
                        f"no file matches {pattern}",
                        f"Correct input.tables.{name}.file.",
                        str(folder),
                    )
                )
            return [
                file for path in found if not path.name.startswith("~$") for file in files_at(path)
            ]
        for suffixes in (SUFFIXES, (*RARER_SUFFIXES, ""), RAREST_SUFFIXES):
            found = sorted(
                path
                for path in folder.iterdir()
                if path.name.lower() in {name + end for end in suffixes}
            )
            if len(found) > 1:
                names = " and ".join(path.name for path in found)
                raise InputError(
                    Fault(f"{names} both hold the table {name}", "Keep one of them.", str(folder))
                )
            if found:
                return files_at(found[0])
    return []


def files_at(path: Path) -> list[Path]:
    """The file, or every table in the folder and in its folders."""
    if not path.is_dir():
        return [path]
    inside = (each.relative_to(path) for each in path.rglob("*") if each.is_file())
    if not (found := holding_tables(inside)):
        remedy = f"Put files there that end in {', '.join(SUFFIXES)}."
        raise InputError(Fault("the folder holds no table", remedy, str(path)))
    usual = [each for each in found if not each.name.lower().endswith(RAREST_SUFFIXES)]
    return [path / each for each in usual or found]


def passed_over(paths: Sequence[Path], name: str) -> list[Path]:
    """The rarer files beside these in a table's own folder. A `.zip` there may be a copy, so it is not read."""
    folders = {path.parent for path in paths if path.parent.name.lower() == name}
    beside = (each for folder in folders for each in folder.iterdir() if each.is_file())
    tables = holding_tables(PurePath(each.name) for each in beside)
    read = {path.name for path in paths}
    return [
        Path(each)
        for each in tables
        if each.name not in read and each.name.lower().endswith(RAREST_SUFFIXES)
    ]


def holding_tables(paths: Iterable[AnyPath]) -> list[AnyPath]:
    """Those files of one folder or archive that are parts of its table."""
    tables = sorted(filter(may_hold_table, paths))
    return [path for path in tables if not _is_note(path.name.lower())] or tables


def _is_note(file_name: str) -> bool:
    return file_name.endswith(NOTE_SUFFIXES) or file_name.startswith("readme")


def may_hold_table(path: PurePath) -> bool:
    hidden = any(part.startswith(HIDDEN_STARTS) for part in path.parts)
    return not hidden and path.name.lower().endswith(ALL_SUFFIXES)
