"""Settings, layouts and models: frozen values that refuse unknown keys, and faults that name the key."""

import difflib
import json
import math
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text

MOST_YAML_BYTES, MOST_YAML_VALUES = 2_000_000, 500_000


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


Document = TypeVar("Document", bound=BaseModel)


def read_yaml(path: Path, *, all_text: bool = False) -> Any:
    """With `all_text` every scalar stays text, so an aisle named 010 is not read as 8."""
    return parse_yaml(read_text(path, MOST_YAML_BYTES), str(path), all_text=all_text)


def parse_yaml(text: str, path: str, *, all_text: bool = False) -> Any:
    """Safely: it builds no objects, and aliases cannot make it huge."""
    try:
        loader = yaml.BaseLoader if all_text else yaml.SafeLoader
        root = yaml.compose(text, loader)
        if _unfolded_size(root, {}) > MOST_YAML_VALUES:
            problem = f"has over {MOST_YAML_VALUES:,} values with its aliases written out, which is the limit"
            raise InputError(Fault(problem, "Use fewer aliases, and none inside itself.", path))
        _refuse_repeated_keys(root, path, set())
        return yaml.load(text, loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = f"this is not valid YAML ({getattr(error, 'problem', None) or error})"
        raise InputError(
            Fault(problem, "Check indents and brackets.", path, mark and mark.line + 1)
        ) from error


def _unfolded_size(node: yaml.Node | None, sizes: dict[int, float]) -> float:
    if not isinstance(node, yaml.CollectionNode):
        return 1
    if id(node) not in sizes:
        sizes[id(node)] = math.inf  # if it is met again before it is done, it holds itself
        children = (
            chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value
        )
        sizes[id(node)] = 1.0 + sum(_unfolded_size(child, sizes) for child in children)
    return sizes[id(node)]


def _refuse_repeated_keys(node: yaml.Node | None, path: str, visited: set[int]) -> None:
    """YAML lets the last of two equal keys win in silence."""
    if not isinstance(node, yaml.CollectionNode) or id(node) in visited:
        return
    visited.add(id(node))
    seen = set()
    for child in node.value:
        if isinstance(node, yaml.MappingNode):
            key, child = child
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise InputError(
                        Fault(
                            f"{key.value} is given twice",
                            "Keep one.",
                            path,
                            key.start_mark.line + 1,
                        )
                    )
                seen.add(key.value)
        _refuse_repeated_keys(child, path, visited)


def read_stored(kind: type[Document], path: Path, newest_format: int, remedy: str) -> Document:
    """Read a JSON file that pickwise wrote. `remedy` says how to get a whole one."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        problem = f"this is not valid JSON ({getattr(error, 'msg', error)})"
        raise InputError(
            Fault(problem, remedy, str(path), getattr(error, "lineno", None))
        ) from error
    if (
        isinstance(content, dict)
        and isinstance(content.get("format"), int)
        and content["format"] > newest_format
    ):
        problem = (
            f"the file has format {content['format']}, and this release reads up to {newest_format}"
        )
        raise InputError(Fault(problem, "Upgrade pickwise.", str(path)))
    return validated(kind, content, str(path))


def validated(kind: type[Document], content: Any, source: str) -> Document:
    """Build `kind` from parsed content, or raise with every key that is wrong."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise InputError(
            *(_fault(kind, detail, source) for detail in error.errors()[:20])
        ) from error


def _fault(kind: type[BaseModel], detail: Mapping[str, Any], source: str) -> Fault:
    key = ".".join(map(str, detail["loc"])) or "the file"
    if detail["type"] == "extra_forbidden":
        schema = kind.model_json_schema()
        known = {
            name
            for part in (schema, *schema.get("$defs", {}).values())
            for name in part.get("properties", ())
        }
        near = difflib.get_close_matches(
            str(detail["loc"][-1]), sorted(known - {detail["loc"][-1]}), n=1
        )
        return Fault(
            f"{key} is not a known key",
            f"Did you mean {near[0]}?" if near else "Remove it.",
            source,
        )
    if detail["type"] == "missing":
        return Fault(f"{key} is missing", "Add it.", source)
    given = detail["input"]
    shown = "" if isinstance(given, dict | list) else f" ({str(given)[:60]!r})"
    remedy = "Write it as `key: value` pairs" if detail["type"] == "model_type" else detail["msg"]
    return Fault(f"{key} is not valid{shown}", remedy.removeprefix("Value error, ") + ".", source)
