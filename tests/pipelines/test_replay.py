"""The command `replay`, and the same from Python."""

import pandas as pd
import pytest

from pickwise.pipelines.replay import NothingToReplay, ReplayRules, replay_log
from pickwise.warehouse import read_site
from pickwise.warehouse.sample import Size, simulate
from tests.pipelines.files import summary

TWO_DAYS = ("--days", 2, "--iterations", 5000)
ONE_PROCESS = ("--set", "replay.workers=1")


@pytest.mark.slow
def test_replay_states_a_saving_that_repeats_in_any_number_of_processes(cli, data, tmp_path):
    one = tmp_path / "one"
    printed = cli("replay", data, "--out", one, *TWO_DAYS, *ONE_PROCESS, "--variant", "CWI")
    assert "simulated" in printed
    assert "On 2 days" in printed
    days = pd.read_csv(one / "replay.csv")
    saving = summary(one)["saving"]
    saved = 1 - days["planned_h"].sum() / days["logged_h"].sum()
    assert saving["total"]["share"] == pytest.approx(saved, abs=1e-4)
    assert saving["routing"]["share"] > 0.01
    assert "CWI" in saving
    assert "P00" not in "".join(path.read_text() for path in one.iterdir())

    cli("replay", data, "--out", tmp_path / "two", *TWO_DAYS, "--variant", "CWI")
    assert (tmp_path / "two/replay.csv").read_text() == (one / "replay.csv").read_text()


@pytest.mark.slow
def test_python_and_a_cluster_give_the_same_replay(cli, data, tmp_path):
    from distributed import LocalCluster

    result = replay_log(read_site(data), ReplayRules(days=1, iterations=5000, workers=1))
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        on_cluster = ("--set", f"replay.scheduler={cluster.scheduler_address}")
        cli("replay", data, "--out", tmp_path, "--days", 1, "--iterations", 5000, *on_cluster)
        assert cluster.scheduler.n_tasks == 1
    assert result.measure == "hours"
    stated = summary(tmp_path)["saving"]["total"]["share"]
    assert result.savings["total"].share == pytest.approx(stated, abs=1e-9)
    written = pd.read_csv(tmp_path / "replay.csv")
    pd.testing.assert_frame_equal(result.days.round(4), written, check_dtype=False)


@pytest.mark.slow
def test_a_bare_log_by_one_picker_is_replayed_and_a_fault_comes_back_from_a_worker(
    cli, data, small_site, tmp_path
):
    log = small_site.tables["pick_log"].drop(columns=["drop_off", "carrier"]).assign(picker_id="P")
    batch_times = log.groupby("batch_id")["timestamp"].agg(start="min", end="max")
    batch_times.to_csv(data / "batch_times.csv")
    log.drop(columns="timestamp").to_parquet(data / "pick_log.parquet")
    (data / "articles.csv").unlink()
    cli("replay", data, "--out", tmp_path, *TWO_DAYS, *ONE_PROCESS)
    assert summary(tmp_path)["saving"]["people"]["share"] == pytest.approx(0, abs=1e-9)
    cli("report", tmp_path)

    mass_limit = ("--set", "plan.max_mass_kg=500")
    printed = cli("replay", data, "--out", tmp_path, *TWO_DAYS, *mass_limit, status=2)
    assert "the limit max_mass_kg needs" in printed


@pytest.mark.slow
def test_virtual_days_need_people_with_a_full_day(cli, tmp_path):
    simulate(Size(batches=240, regular_pickers=4, occasional_pickers=0)).write(tmp_path)
    virtual = ("replay", tmp_path, "--out", tmp_path / "out", "--virtual", *TWO_DAYS, *ONE_PROCESS)
    cli(*virtual)
    days = pd.read_csv(tmp_path / "out/replay.csv")
    assert (days["real_h"] / days["logged_pickers"]).between(7.4, 7.75).all()
    assert "replay.min_work_s" in cli(*virtual, "--set", "replay.min_work_s=1000000", status=2)


def test_carts_smaller_than_the_logged_ones_are_refused(cli, data, tmp_path):
    printed = cli("replay", data, "--out", tmp_path, "--set", "plan.max_orders=2", status=2)
    assert "over plan.max_orders" in printed


def test_a_short_log_is_refused(cli, data, small_site, tmp_path):
    small_site.tables["pick_log"].head(2000).to_parquet(data / "pick_log.parquet")
    assert "Export a longer log" in cli("replay", data, "--out", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()
    with pytest.raises(NothingToReplay, match="Export a longer log"):
        replay_log(read_site(data))
