"""Making a workspace, running it on a site that lacks tables, and what the package must hold."""

import json
import shutil
import sys
import zipfile

import pandas as pd
import pytest
import yaml

from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.installation import CODE_FOLDERS, PACKAGE_ROOT
from pickwise.pipelines.workspace.params_file import prepare_params
from pickwise.pipelines.workspace.paths import Stage, Workspace
from tests.pipelines.files import edit, summary
from tests.pipelines.workspaces import STAGES, stages_in

# A kernel gains a signature when it is compiled, or loaded from the cache.
KERNELS_THAT_PRECOMPILING_MISSES = """
import gc

from numba.core.dispatcher import Dispatcher

from pickwise.models import PickerModel
from pickwise.optimize import batching
from pickwise.pipelines.jobs.balance import balance_output
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.precompile import compile_kernels
from pickwise.warehouse.sample import Size, simulate


def signatures():
    kernels = [item for item in gc.get_objects() if type(item) in Dispatcher.__subclasses__()]
    return {(kernel, signature) for kernel in kernels for signature in kernel.signatures}


compile_kernels()
ready = signatures()
assert ready

settings = Settings(plan={"iterations": 2000}, balance={"iterations": 100})
for trucks in (0, 4):  # without due times and with them
    sample = simulate(Size(batches=0, orders=20, rostered=4, trucks=trucks))
    model = PickerModel.model_validate(sample.true_model)
    batching.solve(batching.Problem.of(sample.site(), model, settings.plan))
balance_output(sample.site(), model, settings)
print([kernel.__name__ for kernel, _ in signatures() - ready])
"""


def test_the_template_calls_each_stage_by_its_name():
    stages = yaml.safe_load((PACKAGE_ROOT / "dvc.yaml").read_text())["stages"]
    commands = {name: stage["cmd"] for name, stage in stages.items()}
    assert commands == {stage: f"pickwise stage {stage}" for stage in Stage}


def test_init_changes_nothing_that_is_there(cli, tmp_path):
    (tmp_path / "params.yaml").write_text("mine")
    cli("init", tmp_path)
    orders = tmp_path / "data/raw/orders.csv"
    orders.write_text("mine")
    assert "only goes into an empty folder" in cli("init", tmp_path, "--sample", status=2)
    assert (tmp_path / "params.yaml").read_text() == "mine"
    assert list(orders.parent.iterdir()) == [orders]
    assert orders.read_text() == "mine"


@pytest.mark.slow
def test_init_with_the_sample_gives_a_valid_site(cli, tmp_path):
    cli("init", tmp_path, "--sample")
    printed = cli("validate", tmp_path / "data/raw", "--out", tmp_path)
    assert "pick_log.parquet" in printed
    assert "pickers.csv: 18 rows" in printed
    plan = read_settings(tmp_path / "params.yaml").plan
    assert plan.min_work_s == 3 * 3600
    assert plan.start > pd.read_parquet(tmp_path / "data/raw/pick_log.parquet")["timestamp"].max()


def test_an_upgrade_writes_out_the_settings_that_stages_watch(cli, tmp_path):
    own_settings = "plan:\n  max_orders: 5  # mine\n"
    (tmp_path / "params.yaml").write_text(own_settings)
    cli("init", tmp_path)
    cli("init", tmp_path, "--upgrade")
    upgraded = (tmp_path / "params.yaml").read_text()
    plan = yaml.safe_load(upgraded)["plan"]
    assert plan["max_orders"] == 5
    assert plan["routing"] == "best"
    assert plan["start"] is None
    assert "max_orders: 5  # mine" in upgraded
    assert (tmp_path / "params.yaml.previous").read_text() == own_settings


@pytest.mark.slow
def test_a_site_with_no_log_is_planned_and_new_code_runs_everything_again(
    cli, dvc, logged_stages, small_site, tmp_path
):
    cli("init", tmp_path)
    edit(tmp_path / "params.yaml", "search             # or alns", "first-fit  #")
    edit(
        tmp_path / "params.yaml",
        "start: null                # when",
        "start: 2026-04-01 06:00:00 #",
    )
    small_site.write(tmp_path / "data/raw")
    (tmp_path / "data/raw/pick_log.parquet").unlink()
    assert cli("run", tmp_path).count("there is no pick_log table") == 4
    assert summary(tmp_path / "data/plan")["walking_only"]
    assert logged_stages == ["ingest", "plan", "report"]

    edit(tmp_path / "data/ingest/about.json", '"code": "', '"code": "older')
    left_by_a_kill = {"write": {str(tmp_path / "data/ingest"): {"pid": 1, "cmd": "dvc repro"}}}
    (tmp_path / ".dvc/tmp/rwlock").write_text(json.dumps(left_by_a_kill))
    assert sorted(stages_in(cli("run", tmp_path))) == sorted(STAGES)


@pytest.mark.slow
def test_compiling_ahead_reaches_every_kernel_that_balancing_and_planning_need(program, tmp_path):
    assert program(sys.executable, "-c", KERNELS_THAT_PRECOMPILING_MISSES, cwd=tmp_path) == "[]\n"


@pytest.mark.slow
def test_the_wheel_holds_every_module_and_template_and_nothing_else(program, tmp_path):
    ignored = shutil.ignore_patterns(".*", "build", "data", "ml*s", "*.egg-info", "__pycache__")
    source = shutil.copytree(PACKAGE_ROOT, tmp_path / "source", ignore=ignored)
    (source / "data").mkdir()
    (source / "data/orders.csv").write_text("private")
    build = (sys.executable, "-m", "build", "--wheel", "--no-isolation")
    program(*build, "--outdir", tmp_path, cwd=source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        in_wheel = {name for name in wheel.namelist() if ".dist-info" not in name}

    expected = [PACKAGE_ROOT / "dvc.yaml", PACKAGE_ROOT / "params.yaml"]
    for folder in ("jobs/report/templates", "web/templates", "web/static"):
        expected += (PACKAGE_ROOT / "pipelines" / folder).iterdir()
    for folder in CODE_FOLDERS:
        expected += (PACKAGE_ROOT / folder).rglob("*.py")
    names = [path.relative_to(PACKAGE_ROOT).as_posix() for path in expected]
    assert in_wheel == {f"pickwise/{name}" for name in names}


def test_a_bare_date_gets_the_quotes_that_dvc_needs(cli, tmp_path):
    cli("init", tmp_path)
    params = tmp_path / "params.yaml"
    edit(params, "start: null                # when", "start: 2026-04-01 06:00:00  # früh, when")
    bare = params.read_text("utf-8")
    settings = read_settings(params)
    for _ in range(2):
        prepare_params(Workspace(tmp_path), SILENT)
        quoted = bare.replace("start: 2026-04-01 06:00:00", 'start: "2026-04-01 06:00:00"')
        assert params.read_text("utf-8") == quoted
    assert read_settings(params) == settings
