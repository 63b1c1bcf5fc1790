"""Find the files that hold a table."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath
from typing import TypeVar

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import opening
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.schema import FORECAST_TABLES

# Where a table is there in several kinds of file, a usual kind goes before a rarer one.
USUAL_SUFFIXES = (".csv", ".csv.gz", ".tsv", ".xlsx", ".parquet")
RARER_SUFFIXES = (".txt", ".tsv.gz", ".txt.gz", ".xlsm")
RAREST_SUFFIXES = (
    *(".xls", ".xlsb", ".ods"),
    *(".zip", ".csv.zip"),
    *(".html", ".htm", ".mhtml", ".xml"),
    *(".json", ".jsonl", ".ndjson", ".json.gz", ".jsonl.gz"),
)
ALL_SUFFIXES = (*USUAL_SUFFIXES, *RARER_SUFFIXES, *RAREST_SUFFIXES)
FOLDER_SUFFIX = ""
# Beside other tables, such a file is a manifest or a read-me.
NOTE_SUFFIXES = (".json", ".xml", ".html", ".htm")
HIDDEN_PREFIXES = (".", "~", "__MACOSX")
LOCK_FILE_PREFIX = "~$"  # Excel keeps such a file beside a workbook that is open

AnyPath = TypeVar("AnyPath", bound=PurePath)


def find_table(folder: Path, name: str, rules: ReadRules | None = None) -> list[Path]:
    """The files that hold a table: those in the settings, or the file or folder of its name."""
    rules = rules or ReadRules()
    pattern = rules.of(name).file
    with opening(folder, ValueError):
        if pattern:
            return _find_by_pattern(folder, name, pattern)
        found = _find_by_name(folder, name)
    # A log or open orders may well go by such a name, and the settings then say so.
    taken = {rules.of(other).file for other in rules.tables} if name in FORECAST_TABLES else set()
    return [path for path in found if path.relative_to(folder).parts[0] not in taken]


def _find_by_pattern(folder: Path, table: str, pattern: str) -> list[Path]:
    literal = folder / pattern
    found = [literal] if literal.exists() else sorted(folder.glob(pattern))
    if not found:
        remedy = f"Correct input.tables.{table}.file."
        raise InputError(Fault(f"no file matches {pattern}", remedy, str(folder)))
    found = [path for path in found if not path.name.startswith(LOCK_FILE_PREFIX)]
    return [file for path in found for file in files_at(path)]


def _find_by_name(folder: Path, table: str) -> list[Path]:
    for suffixes in (USUAL_SUFFIXES, (*RARER_SUFFIXES, FOLDER_SUFFIX), RAREST_SUFFIXES):
        names = {table + suffix for suffix in suffixes}
        found = sorted(path for path in folder.iterdir() if path.name.lower() in names)
        if len(found) > 1:
            both = " and ".join(path.name for path in found)
            problem = f"{both} both hold the table {table}"
            raise InputError(Fault(problem, "Keep one of them.", str(folder)))
        if found:
            return files_at(found[0])
    return []


def files_at(path: Path) -> list[Path]:
    """The file itself, or every table in the folder and in its folders."""
    if not path.is_dir():
        return [path]
    found = keep_table_files(file.relative_to(path) for file in _files_under(path))
    if not found:
        remedy = f"Put files there that end in {', '.join(USUAL_SUFFIXES)}."
        raise InputError(Fault("the folder holds no table", remedy, str(path)))
    usual = [file for file in found if not _is_of_rarest_kind(file)]
    return [path / file for file in usual or found]


def _files_under(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Links are followed, unless they lead in a circle. One that leads nowhere is a fault."""
    above = (*above, folder.resolve())
    with opening(folder):
        paths = [path for path in folder.iterdir() if not path.name.startswith(HIDDEN_PREFIXES)]
    for path in paths:
        if path.is_file():
            yield path
        elif path.is_symlink() and not path.exists():
            remedy = "Mount the share that it points to, or remove it."
            raise InputError(Fault("this link leads nowhere", remedy, str(path)))
        elif path.is_dir() and path.resolve() not in above:
            yield from _files_under(path, above)


def find_skipped_files(read: Sequence[Path], table: str) -> list[Path]:
    """The rarer files beside those that were read from a table's own folder.

    A `.zip` there may be a copy of the others, so it is not read.
    """
    folders = {path.parent for path in read if path.parent.name.lower() == table}
    beside = [Path(file.name) for folder in folders for file in folder.iterdir() if file.is_file()]
    read_names = {path.name for path in read}
    unread = [file for file in keep_table_files(beside) if file.name not in read_names]
    return list(filter(_is_of_rarest_kind, unread))


def keep_table_files(paths: Iterable[AnyPath]) -> list[AnyPath]:
    """Those files of one folder or archive that are parts of its table."""
    tables = sorted(filter(may_hold_table, paths))
    return [path for path in tables if not _is_note(path)] or tables


def may_hold_table(path: PurePath) -> bool:
    """Whether the file is of a kind that we read, and is not hidden."""
    is_hidden = any(part.startswith(HIDDEN_PREFIXES) for part in path.parts)
    return not is_hidden and path.name.lower().endswith(ALL_SUFFIXES)


def _is_note(path: PurePath) -> bool:
    name = path.name.lower()
    return name.endswith(NOTE_SUFFIXES) or name.startswith("readme")


def _is_of_rarest_kind(path: PurePath) -> bool:
    return path.name.lower().endswith(RAREST_SUFFIXES)
