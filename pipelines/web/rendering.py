"""Fill the pages' templates, which may include the report's."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment

from pickwise.pipelines.jobs.report.page import template_environment
from pickwise.pipelines.web.remedies import in_page_words

TEMPLATES = Path(__file__).with_name("templates")


def render(template: str, **values: object) -> str:
    """The page. All values are escaped."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = template_environment(TEMPLATES)
    environment.filters |= {
        "json": json.dumps,
        "sentence": sentence,
        "in_ranges": _in_ranges,
        "plain_number": _plain_number,
        "as_choices": _as_choices,
        "row_choice": _row_choice,
    }
    return environment


def sentence(text: object) -> str:
    """In the page's words, and with a capital unless it begins with a file's or setting's name."""
    said = in_page_words(str(text))
    return said[:1].upper() + said[1:] if said.partition(" ")[0].isalpha() else said


def _plain_number(number: float | None) -> str:
    """As it is typed into a field."""
    return "" if number is None else f"{number + 0:.12g}"


def _as_choices(names: Iterable[str]) -> list[tuple[str, str]]:
    """For a list in which each value is its own text."""
    return [(name, name) for name in names]


def _row_choice(where: Mapping[str, object]) -> str:
    """The setting `where`, in words."""
    conditions = []
    for header, values in where.items():
        allowed = values if isinstance(values, list | tuple) else [values]
        conditions.append(f"{header} is {' or '.join(map(str, allowed))}")
    return " and ".join(conditions)


def _in_ranges(batch_ids: Iterable[str]) -> str:
    """Sorted ids, as in "B0001 to B0004, B0009"."""
    runs: list[list[str]] = []
    for batch_id in batch_ids:
        if runs and _number_in(batch_id) == _number_in(runs[-1][-1]) + 1:
            runs[-1].append(batch_id)
        else:
            runs.append([batch_id])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs)


def _number_in(batch_id: str) -> int:
    return int(re.sub(r"\D", "", batch_id) or 0)
