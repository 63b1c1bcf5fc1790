"""Flags, settings, and what the command line loads and prints."""

import ast
import sys

import pytest
from typer.main import get_command

from pickwise.pipelines.cli import commands
from pickwise.pipelines.cli.app import app
from pickwise.pipelines.cli.request import Request
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace.installation import PACKAGE_ROOT
from pickwise.warehouse.schema import TABLES

ON_A_FOLDER = ("validate", "clean", "fit", "plan", "balance", "assign", "metamodel", "replay")
OTHER_INPUTS = ("layout", "model", "metamodel", "schedule", "previous", "status")


@pytest.fixture
def request_of(cli, monkeypatch):
    """The request that a command line gives, which is not carried out."""

    def parse(name, *flags):
        requests = []
        monkeypatch.setattr(commands, name, requests.append)
        cli(name, ".", *flags)
        return requests.pop()

    return parse


@pytest.mark.parametrize("name", ON_A_FOLDER)
def test_every_flag_reaches_a_setting_or_an_input_that_exists(request_of, name):
    assert request_of(name) == Request(name.replace("-", "_"))
    _, *options = get_command(app).commands[name].params
    for option in options:
        value = () if option.is_flag else ("7",)
        request = request_of(name, option.opts[0], *value)
        assert request != Request(request.command), option.name
        assert set(request.files) <= {*TABLES, *OTHER_INPUTS}
        for section, key in (setting.split(".") for setting in request.settings):
            assert key in Settings().model_dump()[section]


def test_flags_beat_the_file_which_beats_the_defaults(tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text("plan: {seed: 5, max_orders: 4, setup_s: 9}\nfit:\n")
    flags = {"plan.seed": 6, "plan.method": None}
    plan = read_settings(path, flags, assignments=["plan.setup_s=2"]).plan
    assert plan.seed == 6
    assert plan.setup_s == 2
    assert plan.max_orders == 4
    assert plan.method == "search"


def test_the_template_lists_every_setting_at_its_default():
    template = PACKAGE_ROOT / "params.yaml"
    assert read_settings(template) == Settings()
    keys = [key for section in Settings().model_dump().values() for key in section]
    assert [key for key in keys if f"  {key}:" not in template.read_text()] == []


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("cli", {"numpy", "pandas", "pydantic"}),
        # what-if needs no more than this module
        ("cli.commands", {"numba", "mlflow", "dvc", "pyomo", "highspy", "statsmodels"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(program, tmp_path, module, heavy):
    code = f"import sys, pickwise.pipelines.{module}; print(*sys.modules)"
    loaded = program(sys.executable, "-c", code, cwd=tmp_path).split()
    assert heavy & set(loaded) == set()


def test_only_the_command_line_prints_or_exits():
    offenders = []
    for path in (PACKAGE_ROOT / "pipelines").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        called = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
        if (
            path.parent.name != "cli"
            and path.name != "validate.py"
            and called & {"print", "sys.exit", "SystemExit"}
        ):
            offenders.append(path)
    assert offenders == []
