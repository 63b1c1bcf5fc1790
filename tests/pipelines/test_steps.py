"""The commands and the pipeline on a site whose pickers work step by step."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.times import true_times_s
from pickwise.features import clean_log
from pickwise.models import FitRules
from pickwise.optimize.batching import PlanRules
from pickwise.pipelines.replay import ReplayRules
from pickwise.pipelines.replay.hours import replay_days
from pickwise.pipelines.replay.rules import AllRules
from pickwise.pipelines.replay.saving import JudgedDay
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.stage_runner import run_stage
from pickwise.warehouse.sample.log import FIRST_DAY
from tests.pipelines.files import edit, summary

pytestmark = pytest.mark.slow

SETTINGS = "fit: {terms: [ln_lines, ln_travel_m]}\nplan: {iterations: 20000, max_orders: 10}\n"
LEARNING = ["ingest", "drift", "clean", "fit", "solve_instances", "metamodel", "promote"]


def run_stages(folder, *names):
    for name in names:
        run_stage(Workspace(folder), Stage(name))


def test_a_plan_for_larger_carts_holds_and_says_what_it_rests_on(
    cli, stepwise, tmp_path, monkeypatch
):
    data = tmp_path / "data"
    stepwise.write(data)
    (data / "params.yaml").write_text(SETTINGS + "privacy: {pseudonyms: true}\n")
    monkeypatch.setenv("PICKWISE_KEY", "a key that is long enough")
    out = tmp_path / "out"
    assert "The step model plans" in cli("fit", data, "--out", out)
    assert not any("P00" in path.read_text() for path in out.iterdir())
    skills = pd.read_csv(out / "picker_skills.csv")
    assert {"cluster", "time_against_average", "walking", "finding"} <= set(skills)

    plan = (
        "plan",
        data,
        "--model",
        out / "picker_model.json",
        "--set",
        "plan.start=2026-04-01 06:00",
    )
    printed = cli(*plan, "--out", out)
    assert "up to 10 orders on a cart, and the log has at most 4" in printed
    assert "kept for pauses and waiting" in printed
    lists = pd.read_csv(out / "pick_lists.csv")
    true_s = true_times_s(stepwise.crew, lists, stepwise.crew.tomorrow).sum()
    figures = summary(out)
    assert figures["total_time_s"] == pytest.approx(true_s, rel=0.08)
    assert figures["total_time_low_s"] < true_s < figures["total_time_high_s"]

    cli("report", out)
    page = (out / "report.html").read_text("utf-8")
    for words in (
        "Where the hours go",
        "Finding a bin",
        "Step by step (in use)",
        "nine days in ten",
    ):
        assert words in page
    assert "Planned days" not in page

    cli(*plan, "--previous", out, "--now", "06:20", "--out", tmp_path / "again")
    again = pd.read_csv(tmp_path / "again/batches.csv")
    assert set(again["status"]) >= {"started", "planned"}
    assert (again["low_s"] < again["time_s"]).all()


def test_a_default_that_the_plan_rests_on_is_named(cli, stepwise, tmp_path):
    log = stepwise.tables["pick_log"]
    one_order = log.assign(order_id=log["batch_id"])
    replace(stepwise, tables=stepwise.tables | {"pick_log": one_order}).write(tmp_path)
    (tmp_path / "params.yaml").write_text(SETTINGS)
    cli("fit", tmp_path, "--out", tmp_path / "out", "--set", "fit.defaults.order=12")
    plan = (
        "plan",
        tmp_path,
        "--model",
        tmp_path / "out/picker_model.json",
        "--out",
        tmp_path / "out",
    )
    assert "one more order on a cart, so the plan assumes 12 s" in cli(*plan)
    assert "assumes" not in cli(*plan, "--set", "plan.max_orders=1")


def test_a_replay_states_the_true_saving(stepwise):
    site = stepwise.site()
    rules = AllRules(
        ReplayRules(days=1, iterations=20_000), PlanRules(max_orders=8), FitRules(form="steps")
    )
    [(name, day)] = replay_days(site, clean_log(site), rules, notices=[]).items()
    judged = JudgedDay(day.steps, day.judge, rules.plan)

    number = (pd.Timestamp(name) - pd.Timestamp(FIRST_DAY).normalize()).days
    log = stepwise.tables["pick_log"]
    logged = log[log["batch_id"].isin(day.steps["logged"]["batch_id"])]
    logged_s, planned_s = (
        true_times_s(stepwise.crew, lines, number).sum() for lines in (logged, day.planned_lines)
    )
    assert judged.total_s("logged") == pytest.approx(logged_s, rel=0.04)
    stated = judged.total_s("planned") / judged.total_s("logged")
    assert stated == pytest.approx(planned_s / logged_s, abs=0.02)


def test_the_steps_become_champion_and_a_picked_plan_is_held_against_the_log(
    cli, stepwise, tmp_path, logged_stages
):
    init(Workspace(tmp_path))
    raw = tmp_path / "data/raw"
    stepwise.write(raw)
    params = tmp_path / "params.yaml"
    edit(params, "terms: null", "terms: [ln_lines, ln_travel_m]")
    params.write_text(params.read_text().replace("iterations: null", "iterations: 9999"))
    log = stepwise.tables["pick_log"]
    last_day = log["timestamp"].max().normalize()

    def form_in_use():
        return json.loads((tmp_path / "data/model/picker_model.json").read_text())["form"]

    edit(params, "error_growth: 0.2", "error_growth: 9")
    edit(params, "form: auto", "form: batch")
    log[log["timestamp"] < last_day - pd.Timedelta(days=4)].to_parquet(raw / "pick_log.parquet")
    run_stages(tmp_path, *LEARNING)
    assert form_in_use() == "batch"

    edit(params, "form: batch", "form: auto")
    log.to_parquet(raw / "pick_log.parquet")
    run_stages(tmp_path, *LEARNING, "plan")
    verdict = summary(tmp_path / "data/promote")["picker_model"]
    assert verdict["candidate_error"] < verdict["champion_error"]
    assert form_in_use() == "steps"

    # The plan is picked a fifth slower than forecast, under the warehouse system's own batch ids.
    lists = pd.read_csv(tmp_path / "data/plan/pick_lists.csv", dtype={"sku": str})
    batches = pd.read_csv(tmp_path / "data/plan/batches.csv").set_index("batch_id")
    effort = stepwise.crew.effort(lists)
    steps_s = pd.Series(effort.to_scans.sum(axis=1))
    back_s = lists["batch_id"].map(
        dict(zip(lists["batch_id"].unique(), effort.to_hand_in.sum(axis=1), strict=True))
    )
    usual_s = steps_s.groupby(lists["batch_id"]).transform("sum") + back_s
    share_done = steps_s.groupby(lists["batch_id"]).cumsum() / usual_s
    taken_s = 1.2 * batches["time_s"]
    begin_s = taken_s.groupby(batches["picker_id"]).cumsum() - taken_s
    scans_s = lists["batch_id"].map(begin_s) + share_done * lists["batch_id"].map(taken_s)
    morning = last_day + pd.Timedelta(days=1, hours=6)
    picked = lists.assign(
        timestamp=morning + pd.to_timedelta(scans_s.round(), unit="s"),
        batch_id="W" + lists["batch_id"],
        carrier="roll cage",
    )
    pd.concat([log, picked[log.columns]]).to_parquet(raw / "pick_log.parquet")
    edit(
        params, "max_orders: null ", "max_orders: 5 "
    )  # the next plan replaces the one that was picked
    run_stages(tmp_path, "ingest", "drift", "plan", "report")
    assert summary(tmp_path / "data/drift")["new_days"] >= 1

    page = (tmp_path / "data/report/report.html").read_text("utf-8")
    assert f"<td>{len(batches)} of {len(batches)}</td>" in page
    more = float(page.split("Planned days took ")[1].split()[0])
    assert more == pytest.approx(20, abs=4)
    assert "more time than forecast" in page

    while form_in_use() == "steps":
        cli("rollback", tmp_path, "--model", "picker_model")
        run_stages(tmp_path, "promote")
    run_stages(tmp_path, "plan")
    assert summary(tmp_path / "data/plan")["form"] == "batch"
