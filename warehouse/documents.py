"""Read settings, layouts and models from YAML and JSON, with faults that name the key."""

import difflib
import json
import math
from collections.abc import Mapping
from copy import deepcopy
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text

MOST_YAML_BYTES = 2_000_000
MOST_YAML_VALUES = 500_000
YAML_TEXTS_KEPT = 16
MOST_FAULTS = 20  # that are shown of one document
LONGEST_VALUE_SHOWN = 60  # characters


class Frozen(BaseModel):
    """A document, or a part of one, that cannot change and refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Document = TypeVar("Document", bound=BaseModel)


def read_yaml(path: Path) -> Any:
    """Read a YAML file."""
    return parse_yaml(read_text(path, MOST_YAML_BYTES), str(path))


def parse_yaml(text: str, path: str, *, all_text: bool = False) -> Any:
    """Parse YAML safely: it builds no objects, and aliases cannot make it huge.

    With `all_text` every scalar stays text, so aisle 010 is not read as 8.
    """
    return deepcopy(_parsed(text, path, all_text))


@lru_cache(YAML_TEXTS_KEPT)
def _parsed(text: str, path: str, all_text: bool) -> Any:
    """A run reads its settings and its floor several times, and parsing is slow."""
    try:
        loader = yaml.BaseLoader(text) if all_text else yaml.SafeLoader(text)
        root = loader.get_single_node()
        if _count_values(root, counted={}) > MOST_YAML_VALUES:
            problem = (
                f"has over {MOST_YAML_VALUES:,} values with its aliases written out, "
                "which is the limit"
            )
            raise InputError(Fault(problem, "Use fewer aliases, and none inside itself.", path))
        _refuse_repeated_keys(root, path, visited=set())
        return loader.construct_document(root) if root else None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        row = mark.line + 1 if mark else None
        problem = f"this is not valid YAML ({getattr(error, 'problem', None) or error})"
        raise InputError(Fault(problem, "Check indents and brackets.", path, row)) from error


def _count_values(node: yaml.Node | None, counted: dict[int, float]) -> float:
    """How many values the node has with its aliases written out."""
    if not isinstance(node, yaml.CollectionNode):
        return 1
    if id(node) not in counted:
        counted[id(node)] = math.inf  # if it is met again before it is done, it holds itself
        is_mapping = isinstance(node, yaml.MappingNode)
        children = chain.from_iterable(node.value) if is_mapping else node.value
        counted[id(node)] = 1.0 + sum(_count_values(child, counted) for child in children)
    return counted[id(node)]


def _refuse_repeated_keys(node: yaml.Node | None, path: str, visited: set[int]) -> None:
    """YAML itself lets the last of two equal keys win in silence."""
    if not isinstance(node, yaml.CollectionNode) or id(node) in visited:
        return
    visited.add(id(node))
    if not isinstance(node, yaml.MappingNode):
        for item in node.value:
            _refuse_repeated_keys(item, path, visited)
        return
    keys = set()
    for key, value in node.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in keys:
                row = key.start_mark.line + 1
                raise InputError(Fault(f"{key.value} is given twice", "Keep one.", path, row))
            keys.add(key.value)
        _refuse_repeated_keys(value, path, visited)


def read_stored(kind: type[Document], path: Path, newest_format: int, remedy: str) -> Document:
    """Read a JSON file that pickwise wrote. `remedy` says how to get a whole one."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(invalid_json_fault(error, remedy, str(path))) from error
    its_format = content.get("format") if isinstance(content, dict) else None
    if isinstance(its_format, int) and its_format > newest_format:
        problem = f"the file has format {its_format}, and this release reads up to {newest_format}"
        raise InputError(Fault(problem, "Upgrade pickwise.", str(path)))
    return validated(kind, content, str(path))


def invalid_json_fault(error: Exception, remedy: str, source: str) -> Fault:
    """Say why JSON could not be parsed, and on which line if the parser knows it."""
    problem = f"this is not valid JSON ({getattr(error, 'msg', error)})"
    return Fault(problem, remedy, source, getattr(error, "lineno", None))


def validated(kind: type[Document], content: Any, source: str) -> Document:
    """Build `kind` from parsed content, or raise with every key that is wrong."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        faults = [_explain(kind, detail, source) for detail in error.errors()[:MOST_FAULTS]]
        raise InputError(*faults) from error


def _explain(kind: type[BaseModel], detail: Mapping[str, Any], source: str) -> Fault:
    """Put one of pydantic's errors into our own words."""
    key = ".".join(map(str, detail["loc"])) or "the file"
    if detail["type"] == "extra_forbidden":
        unknown = detail["loc"][-1]
        near = difflib.get_close_matches(str(unknown), sorted(_all_keys(kind) - {unknown}), n=1)
        remedy = f"Did you mean {near[0]}?" if near else "Remove it."
        return Fault(f"{key} is not a known key", remedy, source)
    if detail["type"] == "missing":
        return Fault(f"{key} is missing", "Add it.", source)

    problem = f"{key} is not valid"
    if not isinstance(detail["input"], dict | list):
        problem += f" ({str(detail['input'])[:LONGEST_VALUE_SHOWN]!r})"
    if detail["type"] == "model_type":
        return Fault(problem, "Write it as `key: value` pairs.", source)
    return Fault(problem, detail["msg"].removeprefix("Value error, ") + ".", source)


def _all_keys(kind: type[BaseModel]) -> set[str]:
    """The keys of a document, at any depth."""
    schema = kind.model_json_schema()
    parts = [schema, *schema.get("$defs", {}).values()]
    return {key for part in parts for key in part.get("properties", ())}
