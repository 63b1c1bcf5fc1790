import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from pickwise.optimize.assignment import training
from pickwise.warehouse.sample.assortment import assortment_tables, draw_assortment
from tests.pipelines.workspaces import edit, summary
from tests.sites import write_folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    tables = assortment_tables(draw_assortment(np.random.default_rng(1), 400))
    return write_folder(
        tmp_path_factory.mktemp("site"), None, tables, metamodel={"replications": 1, "gap": 0.02}
    )


@pytest.fixture(scope="module")
def trained(site, program, tmp_path_factory):
    out = tmp_path_factory.mktemp("trained")
    program("pickwise", "metamodel", site, "--out", out, cwd=site)
    return out


def solves(folder):
    return list(folder.glob("history/solves/*/*.json"))


def same_results(one, other):
    return all(
        (one / name).read_text() == (other / name).read_text()
        for name in ("solves.csv", "metamodel.json")
    )


def test_a_metamodel_serves_assign_and_what_if(site, trained, command, tmp_path):
    assert (summary(trained)["solves"], len(pd.read_csv(trained / "accuracy.csv"))) == (
        27,
        1 + 4 * 6,
    )
    assert (
        command("assign", site, "--metamodel", trained / "metamodel.json", "--out", tmp_path)[0]
        == 0
    )
    solved = summary(tmp_path)
    assert (solved["method"], solved["learned"], solved["gap"] < 0.01) == ("mccormick", True, True)

    assert command("what-if", trained / "metamodel.json", "--out", tmp_path)[0] == 0
    own, table = summary(tmp_path), pd.read_csv(tmp_path / "what_if.csv")
    assert own["makespan_low_s"] < solved["makespan_s"] < own["makespan_high_s"]
    assert table.groupby("figure")["predicted"].sum()[
        ["specialists", "generalists"]
    ].tolist() == pytest.approx([6, 6], 0.1)
    for flags, rises in ((("--articles", 500), True), (("--slot-capacity", 0.7), False)):
        command("what-if", trained / "metamodel.json", *flags, "--out", tmp_path)
        assert (summary(tmp_path)["makespan_s"] > own["makespan_s"]) == rises
    assert (
        "demand is 1e+06, outside"
        in command("what-if", trained / "metamodel.json", "--demand", 10**6)[1]
    )
    assert command("what-if", trained / "metamodel.json", "--generalist-share", 50)[0] == 2


def test_what_if_loads_no_solver(trained):
    code = "import sys, pickwise.pipelines.jobs.what_if; print({'pyomo', 'highspy', 'numba', 'statsmodels'} & set(sys.modules))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "set()\n"
    )


def test_an_interrupted_run_resumes_and_the_history_grows(
    site, trained, command, tmp_path, monkeypatch
):
    def run(*flags):
        return command("metamodel", site, "--out", tmp_path, "--set", "metamodel.workers=1", *flags)

    def counted(*arguments):
        calls.append(1)
        if len(calls) == 11:
            raise KeyboardInterrupt
        return solve_point(*arguments)

    calls, solve_point = [], training.solve_point
    monkeypatch.setattr(training, "solve_point", counted)
    assert (run()[0], len(solves(tmp_path))) == (130, 10)
    assert (run()[0], len(calls), same_results(tmp_path, trained)) == (0, 28, True)
    assert (run()[0], len(calls)) == (0, 28)

    for method, count in (("sequential", 27), ("exact", 28), ("exact", 28)):
        command(
            "assign",
            site,
            "--method",
            method,
            "--gap",
            0.01,
            "--history",
            tmp_path / "history",
            "--out",
            tmp_path / "a",
        )
        assert len(solves(tmp_path)) == count
    (tmp_path / "devices.csv").write_text((site / "devices.csv").read_text())
    edit(tmp_path / "devices.csv", "50.0", "55.0")
    assert (run("--devices", tmp_path / "devices.csv")[0], summary(tmp_path)["solves"]) == (0, 27)
    assert (len(solves(tmp_path)), len(list(tmp_path.glob("history/solves/*")))) == (55, 2)


def test_a_site_whose_instances_have_no_solution_gets_no_metamodel(site, command, tmp_path):
    pd.read_csv(site / "demand.csv").assign(size=999).to_csv(tmp_path / "demand.csv", index=False)
    flags = "--demand", tmp_path / "demand.csv", "--set", "metamodel.workers=1"
    status, said = command("metamodel", site, "--out", tmp_path, *flags)
    assert (status, "only 0 training instances have a solution" in said) == (3, True)


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(
    site, trained, program, tmp_path
):
    def kill_one():
        while len(solves(tmp_path)) < 3 and not over.is_set():
            time.sleep(0.02)
        killed.append(len(solves(tmp_path)))
        cluster.workers[0].process.process._process.kill()

    over, killed = threading.Event(), []
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "threads_per_worker": 1,
        "silence_logs": 50,
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        workers, killer = set(client.nthreads()), threading.Thread(target=kill_one)
        killer.start()
        try:
            setting = f"metamodel.scheduler={cluster.scheduler_address}"
            program("pickwise", "metamodel", site, "--out", tmp_path, "--set", setting, cwd=site)
        finally:
            over.set()
            killer.join()
        assert (killed[0] < 27, len(workers - set(client.nthreads()))) == (True, 1)
    assert same_results(tmp_path, trained)


def test_a_scheduler_that_cannot_be_used_is_named(site, command, tmp_path, monkeypatch):
    def said():
        return command(
            "metamodel", site, "--out", tmp_path, "--set", "metamodel.scheduler=pigeon://loft"
        )

    assert (said()[0], "the Dask cluster at pigeon://loft failed" in said()[1]) == (2, True)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pickwise[dask]" in said()[1]
