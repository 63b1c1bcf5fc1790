"""Edits to a YAML file that a user has typed."""

from copy import deepcopy

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pickwise.pipelines.workspace.yaml_edits import REMOVED, edited
from pickwise.warehouse.errors import InputError

TYPED = """\
# Our site
input:
  tables: {}   # none yet
plan:
  # Kim says three
  max_orders: 3   # on a cart
  name: "a # that is no comment"
  absent:
  - Lou   # until May
"""
COMMENTS = ("Our site", "none yet", "Kim says three", "on a cart", "until May")


def test_only_the_value_changes():
    assert edited(TYPED, {("plan", "max_orders"): 4}, "file") == TYPED.replace(": 3", ": 4")


def test_sections_are_added_and_nothing_is_added_to_remove_a_key():
    edits = {("input", "tables", "orders", "file"): "a.csv", ("other", "key"): REMOVED}
    content = yaml.safe_load(edited(TYPED, edits, "file"))
    assert content["input"] == {"tables": {"orders": {"file": "a.csv"}}}
    assert "other" not in content


@pytest.mark.parametrize(
    "place", [("plan",), ("plan", "absent"), ("plan", "max_orders"), ("input",)]
)
@pytest.mark.parametrize("value", [REMOVED, None, ["x"]])
def test_no_comment_goes_with_a_value(place, value):
    text = edited(TYPED, {place: value}, "file")
    for comment in COMMENTS:
        assert text.count(f"# {comment}") == 1


PLACES = st.sampled_from(
    [
        *(("input", "tables", table) for table in "ab"),
        *(("input", "tables", table, key) for table in "ab" for key in ("file", "where")),
        *(("input", "tables", "a", "columns", column) for column in "xy"),
        *(("plan", key) for key in ("max_orders", "name", "absent")),
    ]
)
VALUES = st.sampled_from([REMOVED, REMOVED, None, "text", 3, {"key": "value"}, {}])


def put(content, place, value):
    """The same edit on plain dictionaries."""
    for section in place[:-1]:
        if not isinstance(content.get(section), dict):
            if value is REMOVED:
                return
            content[section] = {}
        content = content[section]
    content[place[-1]] = value if value is REMOVED else deepcopy(value)
    if value is REMOVED:
        del content[place[-1]]


@given(st.lists(st.tuples(PLACES, VALUES), max_size=8))
def test_any_run_of_edits_gives_the_right_values_and_keeps_each_comment(edits):
    text = TYPED
    expected = yaml.safe_load(text)
    for place, value in edits:
        text = edited(text, {place: value}, "file")
        put(expected, place, value)
        assert yaml.safe_load(text) == expected
    assert all(text.count(f"# {comment}") == 1 for comment in COMMENTS)


@given(st.text(max_size=12) | st.sampled_from(["no", "12:30", "007", "1e3", "null", "a: b", "#"]))
def test_any_text_is_read_back_as_that_text(text):
    content = yaml.safe_load(edited(TYPED, {("input", "tables"): {text: [text]}}, "file"))
    assert content["input"]["tables"] == {text: [text]}


@pytest.mark.parametrize("text", ["- a list", "a: [unclosed"])
def test_a_file_that_is_no_settings_is_refused(text):
    with pytest.raises(InputError, match="file"):
        edited(text, {("a",): 1}, "file")
