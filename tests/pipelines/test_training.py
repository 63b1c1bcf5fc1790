"""Solving the metamodel's training instances, and using the metamodel."""

import shutil
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

from pickwise.optimize.assignment import training
from pickwise.pipelines.output.solve_history import History
from pickwise.warehouse.sample.assortment import a_day_later, assortment_tables, draw_assortment
from tests.pipelines.files import edit, summary
from tests.sites import write_folder

pytestmark = pytest.mark.slow

DESIGN_SIZE = 27 + 4  # the paper's, and those at other volumes
ONE_WORKER = ("--set", "metamodel.workers=1")
INTERRUPTED = 130  # the exit status after Ctrl-C


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    tables = assortment_tables(draw_assortment(np.random.default_rng(1), 400))
    rules = {"replications": 1, "gap": 0.02}
    return write_folder(tmp_path_factory.mktemp("site"), None, tables, metamodel=rules)


@pytest.fixture(scope="module")
def trained(site, program, tmp_path_factory):
    out = tmp_path_factory.mktemp("trained")
    program("pickwise", "metamodel", site, "--out", out, cwd=site)
    return out


def count_solves(out):
    return len(list(out.glob("history/solves/*/*.json")))


def history_in(out):
    [folder] = out.glob("history/solves/*")
    return History(folder)


def start_with_solves(count, trained, out):
    """Give `out` the first solves of the design, so that only the rest take time."""
    shutil.copytree(trained / "history/solves", out / "history/solves")
    history = history_in(out)
    for name in history.table(history.names(), "makespan_s")["solve"][count:]:
        (history.folder / f"{name}.json").unlink()


def assert_same_results(one, other):
    for name in ("solves.csv", "metamodel.json"):
        assert (one / name).read_text() == (other / name).read_text()


def test_a_metamodel_serves_assign_and_foresees_its_makespan(site, trained, cli, tmp_path):
    model = trained / "metamodel.json"
    assert summary(trained)["solves"] == DESIGN_SIZE
    assert len(pd.read_csv(trained / "accuracy.csv")) == 1 + 4 * 6

    cli("assign", site, "--metamodel", model, "--out", tmp_path)
    solved = summary(tmp_path)
    assert solved["method"] == "mccormick"
    assert solved["learned"]
    assert solved["gap"] < 0.01

    cli("what-if", model, "--out", tmp_path)
    predicted = summary(tmp_path)
    assert predicted["makespan_low_s"] < solved["makespan_s"] < predicted["makespan_high_s"]
    people = pd.read_csv(tmp_path / "what_if.csv").groupby("figure")["predicted"].sum()
    assert people["specialists"] == pytest.approx(6, rel=0.1)
    assert people["generalists"] == pytest.approx(6, rel=0.1)


def test_what_if_follows_a_change_and_knows_its_limits(trained, cli, tmp_path):
    model = trained / "metamodel.json"

    def makespan_s(*flags):
        cli("what-if", model, *flags, "--out", tmp_path)
        return summary(tmp_path)["makespan_s"]

    assert makespan_s("--articles", 500) > makespan_s()
    assert makespan_s("--slot-capacity", 0.7) <= makespan_s()
    assert "demand is 1e+06, outside" in cli("what-if", model, "--demand", 10**6)
    cli("what-if", model, "--generalist-share", 50, status=2)


def test_what_if_verifies_more_volume_against_the_optimum(site, trained, cli, tmp_path):
    cli("what-if", trained, "--volume", 1.5, "--verify", "--data", site, "--out", tmp_path)
    figures = summary(tmp_path)
    demand = pd.read_csv(site / "demand.csv").eval("demand = 1.5 * demand")
    demand.to_csv(tmp_path / "more.csv", index=False)
    cli("assign", site, "--demand", tmp_path / "more.csv", "--gap", 0.02, "--out", tmp_path)
    assert figures["solved_makespan_s"] == pytest.approx(summary(tmp_path)["makespan_s"])
    assert figures["makespan_s"] == pytest.approx(figures["solved_makespan_s"], rel=0.06)


def test_the_forecast_gives_each_days_peak_and_its_chance_to_overrun(site, trained, cli, tmp_path):
    """Mondays have half as many lines again as the mean, and Tuesdays half as many."""
    dates = pd.date_range("2026-01-05", "2026-03-01")
    counts = np.random.default_rng(1).poisson(np.tile([300, 100, 200, 200, 200, 200, 200], 8))
    lines = pd.DataFrame({"ordered": dates.repeat(counts), "sku": "A"})
    lines.to_csv(tmp_path / "lines.csv", index_label="order_id")
    cli("what-if", trained, "--volume", 1.5, "--out", tmp_path)
    monday_s = summary(tmp_path)["makespan_s"]

    flags = ("--order-history", tmp_path / "lines.csv", "--set", f"assign.peak_s={monday_s}")
    cli("forecast", site, *flags, "--metamodel", trained / "metamodel.json", "--out", tmp_path)
    monday, tuesday = pd.read_csv(tmp_path / "forecast.csv").head(2).itertuples()
    assert monday.peak_makespan_s == pytest.approx(monday_s, rel=0.1)
    assert monday.overrun_chance == pytest.approx(0.5, abs=0.3)
    assert tuesday.overrun_chance == 0
    staffing = pd.read_csv(tmp_path / "forecast_devices.csv").groupby("date")
    people = staffing[["specialists", "generalists"]].sum().sum(axis=1)
    assert people.to_numpy() == pytest.approx(np.full(14, 12), rel=0.1)


def test_over_a_month_of_changes_the_default_method_feeds_the_history(trained, cli, tmp_path):
    """Nothing changes enough for a new design, so all that is learned is from the site's days."""
    shutil.copytree(trained / "history", tmp_path / "history")
    model = shutil.copy(trained / "metamodel.json", tmp_path)
    random = np.random.default_rng(1)
    assortment = draw_assortment(random, 400)
    settings = {
        "metamodel": {"replications": 1, "gap": 0.02},
        "assign": {"gap": 0.02},
        "retrain": {"articles_changed": 9, "demand_shift": 9},
    }
    learned = []
    for day in range(30):
        assortment = a_day_later(random, assortment, day)
        site = write_folder(tmp_path / "site", None, assortment_tables(assortment), **settings)
        flags = ("--metamodel", model, "--history", tmp_path / "history")
        cli("assign", site, *flags, "--out", tmp_path / "today")
        assert count_solves(tmp_path) == DESIGN_SIZE + day + 1
        if day % 5 == 4:
            cli("metamodel", site, "--out", tmp_path)
            learned.append(summary(tmp_path)["solves"] - DESIGN_SIZE)
    assert learned == [0, 10, 10, 20, 20, 30]

    today = summary(tmp_path / "today")
    assert today["method"] == "mccormick"
    own = pd.read_csv(tmp_path / "solves.csv").dropna(subset="predicted_s")
    errors = (own["predicted_s"] / own["makespan_s"] - 1).abs()
    assert today["intervals"]["error"] == pytest.approx(errors.mean(), rel=1e-4)
    assert errors.mean() < 0.03
    assert today["intervals"]["coverage"] >= 0.9


def test_an_interrupted_run_resumes(site, trained, cli, tmp_path, monkeypatch):
    solve_point = training.solve_point
    calls = []

    def interrupted_at_third_call(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return solve_point(*arguments)

    monkeypatch.setattr(training, "solve_point", interrupted_at_third_call)
    start_with_solves(DESIGN_SIZE - 5, trained, tmp_path)
    arguments = ("metamodel", site, "--out", tmp_path, *ONE_WORKER)
    cli(*arguments, status=INTERRUPTED)
    assert count_solves(tmp_path) == DESIGN_SIZE - 3

    cli(*arguments)
    assert len(calls) == 6
    assert_same_results(tmp_path, trained)
    cli(*arguments)
    assert len(calls) == 6


def test_only_a_new_exact_solve_joins_the_history(site, trained, cli, tmp_path):
    def solves_after(method):
        history = ("--history", tmp_path / "history")
        cli("assign", site, "--method", method, "--gap", 0.01, *history, "--out", tmp_path / "out")
        return count_solves(tmp_path)

    shutil.copytree(trained / "history", tmp_path / "history")
    assert solves_after("sequential") == DESIGN_SIZE
    assert solves_after("exact") == DESIGN_SIZE + 1
    assert solves_after("exact") == DESIGN_SIZE + 1


def test_with_a_limit_on_moves_the_optimum_without_it_joins(site, cli, tmp_path):
    cli("assign", site, "--gap", 0.02, "--out", tmp_path / "before")
    demand = pd.read_csv(site / "demand.csv")
    demand["demand"] = demand["demand"].to_numpy()[::-1]
    demand.to_csv(tmp_path / "demand.csv", index=False)
    limit = ("--current", tmp_path / "before/assignment.csv", "--max-moves", 0, "--gap", 0.02)
    flags = ("--demand", tmp_path / "demand.csv", "--history", tmp_path / "history")
    cli("assign", site, *limit, *flags, "--set", "assign.peak_s=1e6", "--out", tmp_path)
    history = history_in(tmp_path)
    [joined_s] = history.table(history.names(), "makespan_s")["makespan_s"]
    assert joined_s == pytest.approx(summary(tmp_path)["unrestricted_makespan_s"])
    assert joined_s < summary(tmp_path)["makespan_s"]


def test_other_devices_start_a_history_of_their_own(site, trained, cli, tmp_path, monkeypatch):
    history = history_in(trained)
    records = (history.load(name).record for name in history.names())
    monkeypatch.setattr(training, "solve_point", lambda *_: next(records))
    shutil.copytree(trained / "history", tmp_path / "history")
    devices = shutil.copy(site / "devices.csv", tmp_path / "devices.csv")
    edit(devices, "50.0", "55.0")

    cli("metamodel", site, "--devices", devices, "--out", tmp_path, *ONE_WORKER)
    assert summary(tmp_path)["solves"] == DESIGN_SIZE
    assert count_solves(tmp_path) == 2 * DESIGN_SIZE
    assert len(list(tmp_path.glob("history/solves/*"))) == 2


def test_a_site_whose_instances_have_no_solution_gets_no_metamodel(site, cli, tmp_path):
    demand = tmp_path / "demand.csv"
    pd.read_csv(site / "demand.csv").assign(size=999).to_csv(demand, index=False)
    printed = cli("metamodel", site, "--demand", demand, "--out", tmp_path, *ONE_WORKER, status=3)
    assert "only 0 training instances have a solution" in printed


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(site, trained, cli, tmp_path):
    from distributed import Client, LocalCluster

    given = DESIGN_SIZE - 10
    start_with_solves(given, trained, tmp_path)
    run_has_ended = threading.Event()
    solves_at_kill = []

    def kill_a_worker():
        while count_solves(tmp_path) < given + 2 and not run_has_ended.is_set():
            time.sleep(0.02)
        solves_at_kill.append(count_solves(tmp_path))
        cluster.workers[0].process.process._process.kill()

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    )
    with cluster, Client(cluster) as client:
        first_workers = set(client.nthreads())
        killer = threading.Thread(target=kill_a_worker)
        killer.start()
        try:
            setting = f"metamodel.scheduler={cluster.scheduler_address}"
            cli("metamodel", site, "--out", tmp_path, "--set", setting)
        finally:
            run_has_ended.set()
            killer.join()
        assert solves_at_kill[0] < DESIGN_SIZE
        assert len(first_workers - set(client.nthreads())) == 1
    assert_same_results(tmp_path, trained)


def test_a_scheduler_that_cannot_be_used_is_named(site, cli, tmp_path, monkeypatch):
    arguments = ("metamodel", site, "--out", tmp_path, "--set", "metamodel.scheduler=pigeon://loft")
    assert "the Dask cluster at pigeon://loft failed" in cli(*arguments, status=2)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pickwise[dask]" in cli(*arguments, status=2)
