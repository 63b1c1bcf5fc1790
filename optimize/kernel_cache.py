"""Where compiled kernels are kept on disk.

numba notices an edit to a kernel's own file, but not to the files whose functions and constants
were compiled into it. So each kernel is kept in a folder that is named after the contents of its
file and of every file of ours that it imports, directly or not.
"""

import ast
import hashlib
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numba

PACKAGE = "pickwise"
PACKAGE_ROOT = Path(__file__).parents[1]
_KEY_LENGTH = 16
_FIRST_DEFINITION = re.compile(rb"^(?:def |class |@)", re.MULTILINE)


@cache
def cache_folder(source: Path) -> Path | None:
    """The folder for the kernels of this source file, or None if none can be written."""
    try:
        folder = _cache_root() / cache_key(source)
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None
    return folder if os.access(folder, os.W_OK) else None


def cache_key(source: Path, root: Path = PACKAGE_ROOT) -> str:
    """A name that changes with numba, with `source`, and with all that it imports under `root`."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in sorted(sources_of(source, root)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:_KEY_LENGTH]


def sources_of(source: Path, root: Path = PACKAGE_ROOT) -> set[Path]:
    """The file itself, and every file of the package at `root` that it takes a name from."""
    found = {source}
    waiting = [source]
    while waiting:
        new = _imported_files(waiting.pop(), root) - found
        found |= new
        waiting.extend(new)
    return found


def _cache_root() -> Path:
    if chosen := os.environ.get("PICKWISE_CACHE_DIR"):
        return Path(chosen)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(user_cache or Path.home() / ".cache", PACKAGE)


@cache
def _imported_files(source: Path, root: Path) -> frozenset[Path]:
    """The files that the imports of `source` name. A package stands for its `__init__.py`."""
    files: set[Path | None] = set()
    # Imports stand before all definitions, as ruff sees to. Parsing the rest would slow each start.
    head, *_ = _FIRST_DEFINITION.split(source.read_bytes(), maxsplit=1)
    for statement in _imports(ast.parse(head)):
        if isinstance(statement, ast.Import):
            files.update(_file_at(_path_of(alias.name, root)) for alias in statement.names)
            continue
        origin = _origin_of(statement, source, root)
        if origin is not None:
            for alias in statement.names:
                submodule = _file_at(origin / alias.name)
                files.add(submodule or _file_at(origin))
    return frozenset(path for path in files if path is not None)


def _imports(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """The imports that run when a module is loaded. A kernel sees none that a function makes."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif isinstance(child, ast.If | ast.Try | ast.ExceptHandler | ast.With):
            yield from _imports(child)


def _origin_of(statement: ast.ImportFrom, source: Path, root: Path) -> Path | None:
    """The path, without a suffix, of what stands between `from` and `import`."""
    module = statement.module or ""
    if statement.level:
        return source.parents[statement.level - 1].joinpath(*module.split("."))
    return _path_of(module, root)


def _path_of(module: str, root: Path) -> Path | None:
    """The path of one of our modules without its suffix, or None for a library's."""
    package, *parts = module.split(".")
    return root.joinpath(*parts) if package == PACKAGE else None


@cache
def _file_at(path: Path | None) -> Path | None:
    if path is None:
        return None
    candidates = (path.with_name(f"{path.name}.py"), path / "__init__.py")
    return next((candidate for candidate in candidates if candidate.is_file()), None)
