"""When models are retrained, and which become champions."""

import json
import shutil

import pytest

from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.workspace import retraining
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.running.run import Failure
from pickwise.pipelines.workspace.stage_runner import run_stage
from pickwise.warehouse.reader.origins import Origins
from tests.pipelines.files import edit, summary
from tests.pipelines.workspaces import (
    FULL_SITE,
    LEARNING_STAGES,
    make_workspace,
    models_in_use,
    models_with_alias,
    write_demand,
    write_log,
)

pytestmark = pytest.mark.slow

DEMAND = FULL_SITE.tables["demand"]
NOTHING_CHANGED = "Nothing has changed enough to retrain.\n"


def run_stages(folder, names):
    for name in names:
        run_stage(Workspace(folder), Stage(name))


def digest_of_latest_fit(folder):
    return digest((folder / "data/fit/picker_model.json").read_text())


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A workspace that got its first champions while MLflow was down."""

    def refuse(_):
        raise ConnectionError

    folder = make_workspace(tmp_path_factory.mktemp("trained"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tracking, "connect", refuse)
        assert retraining.retrain(Workspace(folder)) == 0
    return folder


@pytest.fixture
def site(trained, tmp_path, logged_stages, dvc):
    """A copy of that workspace."""
    return shutil.copytree(trained, tmp_path / "site")


def test_small_changes_retrain_nothing_and_unchanged_files_are_not_even_read(
    site, cli, monkeypatch
):
    write_log(site, days=33)
    write_demand(site, DEMAND.iloc[5:])
    assert cli("retrain", site) == NOTHING_CHANGED
    monkeypatch.setattr(Origins, "read", None)
    monkeypatch.setattr(retraining, "_reasons", None)
    assert cli("retrain", site) == NOTHING_CHANGED


def add_a_week(site):
    write_log(site, days=37)


def add_six_slow_days(site):
    write_log(site, days=36, slow_days=range(30, 36))


def remove_articles(site):
    write_demand(site, DEMAND.iloc[15:])


def reverse_demand(site):
    write_demand(site, DEMAND.assign(demand=DEMAND["demand"].to_numpy()[::-1]))


def change_a_device(site):
    edit(site / "data/raw/devices.csv", "50.0", "55.0")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (add_a_week, "the log has 7 new days"),
        (add_six_slow_days, "the picker model's error has grown"),
        (remove_articles, "0 articles were added and 15 removed"),
        (reverse_demand, "demand shifted"),
        (change_a_device, "the devices or the head count changed"),
    ],
)
def test_each_change_is_found(site, cli, monkeypatch, change, reason):
    monkeypatch.setattr(retraining, "train", lambda run: run.failures.append(Failure("fit", 1, ())))
    change(site)
    assert reason in cli("retrain", site, status=1)
    # A failed retrain is not taken for a finished one.
    assert reason in cli("retrain", site, status=1)


def test_later_exact_solves_join_the_history_and_outdate_the_metamodel(site, cli):
    edit(site / "params.yaml", "method: null", "method: exact")
    edit(site / "params.yaml", "gap: 0.001", "gap: 0.03")
    edit(site / "params.yaml", "new_solves: 10", "new_solves: 3")
    handling = FULL_SITE.tables["handling"]
    for factor in (1.5, 1.6, 1.7):
        slower = handling.assign(pick_s=factor * handling["pick_s"])
        slower.to_csv(site / "data/raw/handling.csv", index=False)
        run_stages(site, ["ingest", "solve_instances", "assign"])
    assert summary(site / "data/solve_instances")["solves"] == 27

    assert "there are 3 new exact solves; the metamodel's error has grown" in cli("retrain", site)
    assert summary(site / "data/solve_instances")["solves"] == 30
    assert "on the last 1 solves" in summary(site / "data/promote")["metamodel"]["reason"]


def test_a_worse_model_is_not_promoted_unless_the_gate_is_off(site, cli):
    """The new days that the candidate learns from are spoilt, and those of its trial are not."""
    before = models_in_use(site)
    write_log(site, days=84, slow_days=range(30, 77))
    cli("retrain", site)
    verdict = summary(site / "data/promote")["picker_model"]
    assert models_in_use(site) == before
    assert not verdict["promoted"]
    assert verdict["candidate_error"] > 2 * verdict["champion_error"]
    assert "of the last 7 days" in verdict["reason"]
    write_log(site, days=85, slow_days=range(30, 77))
    assert cli("retrain", site) == NOTHING_CHANGED

    edit(site / "params.yaml", "gate: true", "gate: false")
    run_stages(site, ["promote"])
    assert models_in_use(site)["picker_model"] == digest_of_latest_fit(site)


def test_a_worse_metamodel_is_not_promoted(site, cli):
    """The earlier of the new solves are wrong, and the latest are right."""
    before = models_in_use(site)
    paths = sorted(site.glob("data/history/solves/*/*.json"))
    last_ns = max(json.loads(path.read_text())["added_ns"] for path in paths)
    for number, path in enumerate(paths):
        solve = json.loads(path.read_text())
        solve["added_ns"] = last_ns + 1 + number
        if number < 18:
            solve["record"]["makespan_s"] *= 3
        path.with_stem(f"later-{number}").write_text(json.dumps(solve))
    cli("retrain", site)
    assert "on the last 9 solves" in summary(site / "data/promote")["metamodel"]["reason"]
    assert summary(site / "data/metamodel")["solves"] == 54
    assert models_in_use(site) == before


def test_new_settings_take_effect_and_a_rolled_back_model_stays_out(site, cli):
    before = models_in_use(site)
    assert "there is no earlier model" in cli("rollback", site, status=2)
    edit(site / "params.yaml", "terms: null", "terms: [ln_lines]")
    run_stages(site, ["fit", "promote"])
    assert models_in_use(site)["picker_model"] != before["picker_model"]

    cli("rollback", site, "--model", "metamodel", status=2)
    cli("rollback", site, "--model", "picker_model")
    run_stages(site, ["fit", "promote"])
    assert models_in_use(site) == before
    verdict = summary(site / "data/promote")["picker_model"]
    assert verdict["reason"] == "the newer one was rolled back"


def test_real_data_replaces_the_samples_models_without_a_trial(site):
    (site / "data/raw/SIMULATED.txt").unlink()
    write_log(site, days=25)
    run_stages(site, LEARNING_STAGES)
    lines = Registry(site / "data/history").champions().lines
    assert [len(line) for line in lines.values()] == [1, 1]
    assert models_in_use(site)["picker_model"] == digest_of_latest_fit(site)


def test_aliases_that_could_not_be_moved_are_moved_by_the_next_retrain(trained, cli, tmp_path):
    folder = shutil.copytree(trained, tmp_path / "site")
    assert cli("retrain", folder) == NOTHING_CHANGED
    assert models_with_alias(folder) == models_in_use(folder)
