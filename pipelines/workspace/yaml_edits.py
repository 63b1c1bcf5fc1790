"""Change values in a YAML file that a user has typed, and keep the comments and all the rest."""

import re
from collections import Counter
from collections.abc import Mapping
from io import StringIO
from typing import Any

import yaml
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from pickwise.warehouse.documents import parse_yaml
from pickwise.warehouse.errors import Fault, InputError, first_line

NO_WRAPPING = 10_000  # columns
REMOVED = object()  # as the value of an edit, it takes the key out
COMMENT = re.compile(r"#.*")

Place = tuple[str | int, ...]  # the keys, or positions in lists, that lead to a value
Edits = Mapping[Place, object]


def edited(text: str, edits: Edits, source: str) -> str:
    """The text with these values. Any section that they need is added."""
    content = parse_yaml(text, source, all_text=True)
    if content and not isinstance(content, dict):
        raise InputError(Fault("it cannot be edited", "Write it as `key: value` pairs.", source))
    editor = editor_that_keeps_comments()
    written = StringIO()
    try:
        document = editor.load(text) or CommentedMap()
        for place, value in edits.items():
            _put(document, place, value)
        editor.dump(document, written)
        return _with_comments_of(text, written.getvalue())
    except (YAMLError, yaml.YAMLError, ValueError) as error:
        problem = f"it cannot be edited ({first_line(error)})"
        raise InputError(Fault(problem, "Check indents and brackets.", source)) from error


def editor_that_keeps_comments() -> YAML:
    """It keeps quotes too, and never folds a line."""
    editor = YAML()
    editor.preserve_quotes = True
    editor.width = NO_WRAPPING
    editor.representer.add_representer(type(None), _spell_out_null)
    return editor


def _put(document: CommentedMap, place: Place, value: object) -> None:
    *sections, key = place
    node: Any = document
    for section in sections:
        if isinstance(section, str) and not isinstance(node.get(section), dict | list):
            if value is REMOVED:
                return
            node[section] = CommentedMap()
        node = node[section]
    if value is not REMOVED:
        node[_as_node(key)] = _as_node(value)
    elif sections and list(node) == [key]:  # emptied in place, it would be written wrongly
        _put(document, tuple(sections), {})
    elif key in node:
        del node[key]


def _as_node(value: object) -> Any:
    """Text gets quotes unless it is a plain word, as `no` and 12:30 would be read as values."""
    node: Any
    if isinstance(value, str):
        is_word = value.isascii() and value.isidentifier() and yaml.safe_load(value) == value
        return value if is_word else DoubleQuotedScalarString(value)
    if isinstance(value, Mapping):
        node = CommentedMap({_as_node(key): _as_node(item) for key, item in value.items()})
    elif isinstance(value, list | tuple):
        node = CommentedSeq(map(_as_node, value))
    else:
        return value
    is_list_of_records = isinstance(node, list) and any(isinstance(item, dict) for item in node)
    if not is_list_of_records:
        node.fa.set_flow_style()
    return node


def _with_comments_of(earlier: str, text: str) -> str:
    """A comment goes with the value that it stood in. Here it comes back, at the end."""
    lost = Counter(_comments(earlier)) - Counter(_comments(text))
    return text + "".join(f"{comment}\n" for comment in lost.elements())


def _comments(text: str) -> list[str]:
    """They stand in the gaps between the scalars."""
    gaps = []
    start = 0
    for token in yaml.scan(text):
        if isinstance(token, yaml.ScalarToken):
            gaps.append(text[start : token.start_mark.index])
            start = token.end_mark.index
    gaps.append(text[start:])
    return [comment.rstrip() for gap in gaps for comment in COMMENT.findall(gap)]


def _spell_out_null(representer: Any, _: None) -> Any:
    return representer.represent_scalar("tag:yaml.org,2002:null", "null")
