"""Plans that are asked for over HTTP, and made by the warm process."""

import json
import re
import shutil
from io import BytesIO
from pathlib import Path

import openpyxl
import pandas as pd
import psutil
import pytest

from pickwise.pipelines.workspace.params_file import edit_params
from tests.pipelines.files import text_table
from tests.pipelines.web.served import EXAMPLES, TOKEN, wait_until

pytestmark = pytest.mark.slow

ORDERS = text_table(EXAMPLES / "day/orders.csv")
RUSH = {"order_id": "RUSH", "sku": "2370", "quantity": 1, "due": "2026-04-01T08:55"}


@pytest.fixture
def day(serve, worker):
    """It starts at 08:00, with Ana, Ben and Chloe."""
    site = serve("day", worker)
    roster = (site.workspace.raw / "pickers.csv").read_text()
    site.upload("pickers.csv", roster + "Chloe,08:00,12:00,\n")
    return site


def table(plan, name):
    return pd.DataFrame(plan[name])


def picked(plan):
    return table(plan, "pick_lists").groupby(["order_id", "sku"])["quantity"].sum().to_dict()


def ordered(site, *more_lines):
    exported = text_table(site.workspace.raw / "orders.csv")
    lines = pd.concat([exported, pd.DataFrame(more_lines)]).astype({"quantity": float})
    return lines.groupby(["order_id", "sku"])["quantity"].sum().to_dict()


def lists_file(site):
    return (site.workspace.data / "plan/pick_lists.csv").read_bytes()


def test_a_run_on_the_same_files_gives_the_same_lists(day, cli, tmp_path, logged_stages):
    plan = day.plan(present={"Ben": False}, rush=[RUSH], settings={"max_orders": 4})
    assert picked(plan) == ordered(day, RUSH)
    assert "Ben" not in set(table(plan, "batches")["picker_id"])
    assert table(plan, "pick_lists").groupby("batch_id")["order_id"].nunique().max() == 4
    assert day.call("GET", "/api/downloads/pick_lists.csv").content == lists_file(day)

    copy = shutil.copytree(day.workspace.root, tmp_path / "copy")
    shutil.rmtree(copy / "data/plan")
    cli("run", copy, "--force")
    assert (copy / "data/plan/pick_lists.csv").read_bytes() == lists_file(day)


def test_the_rest_of_the_day_keeps_what_has_begun_and_says_what_changed(day):
    before = table(day.plan(), "batches").set_index("batch_id")
    plan = day.plan(rest_of_day=True, now="2026-04-01T08:05", rush=[RUSH])
    begun = before.index[before["start_s"] < 5 * 60]

    differences = plan["differences"]
    assert 0 < len(begun) < len(before)
    assert differences["kept_batches"] == sorted(begun)
    assert differences["void_batches"] == sorted(before.index.difference(begun))
    new = table(plan, "batches").set_index("batch_id").loc[differences["new_batches"]]
    assert new["start_s"].min() >= 5 * 60
    assert {"order_id": "RUSH", "change": "added"}.items() <= next(
        order for order in differences["orders"] if order["order_id"] == "RUSH"
    ).items()
    assert picked(plan) == ordered(day, RUSH)

    assert "a plan already" in day.refused("POST", "/api/plan", {})
    assert "every list is finished" in day.refused(
        "POST", "/api/plan", {"rest_of_day": True, "now": "2026-04-01T11:00"}
    )
    more = RUSH | {"sku": "2140"}
    assert picked(day.plan(rest_of_day=False, rush=[more, more])) == ordered(day, RUSH, more, more)
    assert picked(day.plan(withdrawn=["RUSH"], rest_of_day=False)) == ordered(day)


def test_what_was_reported_done_stays_done_and_a_run_goes_on_from_the_latest_lists(
    day, cli, logged_stages
):
    done = list(table(day.plan(), "batches").sort_values("start_s")["batch_id"][:4])
    day.plan(rest_of_day=True, now="2026-04-01T08:05", status=dict.fromkeys(done, "done"))
    held = table(day.plan(rest_of_day=True, now="2026-04-01T08:05", rush=[RUSH]), "pick_lists")
    assert set(held["batch_id"][held["batch_status"] == "done"]) == set(done)

    one_more = ORDERS[:1].assign(order_id="SO-999")
    day.upload("orders.csv", pd.concat([ORDERS, one_more]).to_csv(index=False))
    cli("run", day.workspace.root)
    plan = day.get("/api/plan")
    open_lists = set(held["batch_id"][held["batch_status"] == "planned"])
    assert set(plan["differences"]["void_batches"]) == open_lists
    assert min(plan["differences"]["new_batches"]) > max(open_lists)
    assert picked(plan) == ordered(day, RUSH)


def test_the_lists_of_someone_who_never_came_go_to_the_others_also_at_a_second_try(day):
    batches = table(day.plan(), "batches").sort_values("start_s")
    first = batches.iloc[0]
    rest = {"rest_of_day": True, "now": "2026-04-01T08:20"}
    never_came = {"present": {first["picker_id"]: False}, "in_hand": [first["batch_id"]]}
    day.call("POST", "/api/plan", rest | never_came | {"settings": {"pick_s_per_line": 3000}})
    assert day.job_at_end()["state"] == "failed"
    assert re.search(f"selected>{first['batch_id']}", day.page("/today"))

    plan = day.plan(**rest, settings={"pick_s_per_line": 30})
    theirs = batches["picker_id"] == first["picker_id"]
    others_begun = batches["batch_id"][~theirs & (batches["start_s"] < 20 * 60)]
    assert plan["differences"]["kept_batches"] == sorted(others_begun)
    assert first["picker_id"] not in set(table(plan, "batches")["picker_id"])
    assert picked(plan) == ordered(day)


def export(site, orders):
    site.upload("orders.csv", orders.to_csv(index=False))


def let_a_day_pass(site):
    path = site.workspace.day_changes_file
    stored = json.loads(path.read_text())
    until = pd.Timestamp(stored["until"]) - pd.Timedelta(hours=23)
    path.write_text(json.dumps(stored | {"until": until.isoformat()}))


NEXT_DAYS = {
    "other orders": lambda site: export(site, ORDERS.assign(order_id=ORDERS["order_id"] + "b")),
    "other due dates": lambda site: export(site, ORDERS.replace("04-01", "04-02", regex=True)),
    "another start": lambda site: edit_params(site.workspace, {("plan", "start"): "2026-04-02"}),
    "the next morning": let_a_day_pass,
}


@pytest.mark.parametrize("sign", NEXT_DAYS)
def test_the_changes_hold_for_a_later_export_of_the_day_and_not_for_the_next_day(serve, sign):
    day = serve("day")
    day.call("POST", "/api/plan", {"present": {"Ben": False}, "rush": [RUSH]})
    export(day, ORDERS[5:])
    assert "1 rush order" in day.page("/today")
    NEXT_DAYS[sign](day)
    page = " ".join(day.page("/today").split())
    assert "1 rush order" not in page
    assert "2 of 2 pickers in" in page


@pytest.mark.parametrize(
    ("request_body", "said"),
    [
        ({"present": {"Dora": False}}, "not on the roster"),
        ({"present": dict.fromkeys(["Ana", "Ben"], False)}, "at least one"),
        ({"rush": [RUSH | {"sku": "none"}]}, "give its bin"),
        ({"rush": [RUSH | {"location": "Z-99"}]}, "Z-99"),
        ({"rush": [RUSH | {"order_id": "SO-101"}]}, "already"),
        ({"rush": [RUSH | {"due": "2026-04-01T09:00Z"}]}, "local time"),
        ({"carts": {"pallet": 1}}, "no cart"),
        ({"rest_of_day": True}, "no plan yet"),
    ],
)
def test_a_faulty_request_stores_nothing(serve, request_body, said):
    day = serve("day")
    params = day.workspace.params_file.read_text()
    assert said in day.refused("POST", "/api/plan", request_body | {"settings": {"max_orders": 9}})
    assert day.workspace.params_file.read_text() == params
    assert not day.workspace.day_changes_file.exists()


def test_a_kind_of_cart_that_is_not_in_use_gets_no_batch(serve, worker):
    site = serve("rules", worker)
    site.upload("carts.csv", "cart,totes\ntrolley,6\nbasket,2\n")
    assert set(table(site.plan(carts={"trolley": 0}), "batches")["cart"]) == {"basket"}


def test_a_warehouse_system_posts_orders_and_fetches_their_lists(day):
    line = {"order_id": "W1", "sku": "007", "quantity": 2, "location": "A-03"}
    lines = [line | {"own": {"line": "010"}}, line | {"order_id": "W2", "location": "C-11"}]
    assert "export" in day.refused("PUT", "/api/orders", {"lines": lines})
    day.call("DELETE", "/api/files/orders.csv")
    day.refused("GET", "/api/plan", status=404)
    day.call("PUT", "/api/orders", {"lines": lines})
    assert "Z-01" in day.refused("PUT", "/api/orders", {"lines": [line | {"location": "Z-01"}]})

    plan = day.plan()
    assert picked(plan) == {("W1", "007"): 2, ("W2", "007"): 2}
    assert table(plan, "pick_lists").set_index("order_id")["line"]["W1"] == "010"
    assert not plan["outdated"]
    workbook = openpyxl.load_workbook(
        BytesIO(day.call("GET", "/api/downloads/pick_lists.xlsx").content)
    )
    assert any("W2" in row for sheet in workbook for row in sheet.values)

    day.call("DELETE", "/api/files/pickers.csv")
    assert day.get("/api/plan")["outdated"]


def test_the_manuals_program_runs_and_its_table_has_every_route(day, monkeypatch, capsys):
    manual = (EXAMPLES.parent / "http.md").read_text("utf-8")
    [program] = re.findall(r"```py\n(.*?)```", manual, re.DOTALL)
    monkeypatch.setenv("PICKWISE_TOKEN", TOKEN)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    day.call("DELETE", "/api/files/orders.csv")
    exec(program.replace("http://127.0.0.1:8470", day.address), {})
    printed = [line.split()[2] for line in capsys.readouterr().out.splitlines()]
    assert sorted(printed) == ["C-13", "F-29"]

    listed = re.findall(r"^\| (.*) (/api/\S+)` \|", manual, re.MULTILINE)
    in_manual = {path: set(re.findall(r"\w+", methods.lower())) for methods, path in listed}
    paths = day.get("/openapi.json")["paths"]
    assert in_manual == {path: set(methods) for path, methods in paths.items()}


def test_a_workspace_of_the_first_release_is_planned_with_the_days_changes(day):
    first_release = Path(__file__).parents[1] / "first_release"
    shutil.copy(first_release / "stages.yaml", day.workspace.stages_file)
    shutil.copy(first_release / "settings.yaml", day.workspace.params_file)
    plan = day.plan(present={"Ana": False, "Ben": False}, start="2026-04-01T08:00")
    assert set(table(plan, "batches")["picker_id"]) == {"Chloe"}
    assert "data/history/day_changes.json" in day.workspace.stages_file.read_text()


def test_times_with_an_offset_are_on_one_clock_with_the_pages_own(day):
    day.upload("orders.csv", ORDERS.assign(due=ORDERS["due"] + "+02:00").to_csv(index=False))
    edit_params(day.workspace, {("plan", "start"): None})
    assert "time zone" in day.refused("POST", "/api/plan", {"start": "2026-04-01T08:00"})
    day.call("PATCH", "/api/spelling", {"time_zone": "Europe/Paris"})
    first = table(day.plan(start="2026-04-01T08:00"), "batches").iloc[0]
    rush = RUSH | {"due": "2026-04-01T08:06"}
    plan = day.plan(
        rest_of_day=True, now="2026-04-01T08:05", rush=[rush], in_hand=[first["batch_id"]]
    )
    assert len(plan["differences"]["kept_batches"]) == 3  # each picker's first
    [late] = plan["late_orders"]
    assert (late["order_id"], late["due"]) == ("RUSH", "2026-04-01 08:06:00")


def test_a_site_with_no_roster_and_no_clock_starts_now_and_keeps_its_crew(day):
    day.call("DELETE", "/api/files/pickers.csv")
    day.upload("orders.csv", ORDERS.drop(columns="due").to_csv(index=False))
    edit_params(day.workspace, {("plan", "start"): None})
    start = pd.Timestamp(day.plan()["summary"]["start"])
    now = (start + pd.Timedelta(minutes=5)).isoformat()
    plan = day.plan(rest_of_day=True, now=now, rush=[RUSH | {"due": now}])
    assert len(plan["differences"]["kept_batches"]) == 1
    assert table(plan, "batches")["picker_id"].nunique() == 1
    assert picked(plan) == ordered(day, RUSH)


def test_one_search_runs_at_a_time_the_pages_answer_meanwhile_and_stop_keeps_its_best(day):
    day.start_endless_plan()
    assert "under way" in day.refused("POST", "/api/plan", {}, status=423)
    day.refused("POST", "/api/run", status=423)
    day.refused("DELETE", "/api/files/orders.csv", status=423)
    for path in ("/setup", "/today", "/ahead", "/report"):
        day.page(path)
    assert day.get("/api/job")["state"] == "running"

    day.call("POST", "/api/job/stop")
    assert day.job_at_end()["state"] == "done"
    assert picked(day.get("/api/plan")) == ordered(day)


def test_cron_finds_the_workspace_in_use_while_the_page_plans(day, command):
    day.start_endless_plan()
    assert "at work" in command("retrain", day.workspace.root).printed


def test_a_plan_that_fails_says_why_and_leaves_the_earlier_lists(day):
    day.plan()
    earlier = lists_file(day)
    day.call("POST", "/api/plan", {"settings": {"pick_s_per_line": 3000}})
    job = day.job_at_end()
    assert job["state"] == "failed"
    assert "shift" in " ".join(job["failures"])
    page = day.page("/today")
    assert "choose that under “If the crew is too small”" in page
    assert "The last run met a problem" in page
    assert "from the plan before" in page
    assert "Print 6 lists" in page
    day.refused("GET", "/api/downloads/pick_lists.csv", status=404)
    assert (day.workspace.data / "plan/previous/pick_lists.csv").read_bytes() == earlier


def test_under_pseudonyms_only_the_roster_and_the_handed_out_files_have_names(day):
    (day.workspace.root / "key").write_text("a key that only this test knows")
    edit_params(day.workspace, {("privacy",): {"pseudonyms": True, "key_file": "key"}})
    day.plan()
    plan = day.plan(rest_of_day=True, now="2026-04-01T08:05", present={"Ben": False})
    before_roster, _, rest = day.page("/today").partition('<div class="crew">')
    roster, _, after_roster = rest.partition("</div>")
    shown = [
        before_roster + after_roster,
        *map(day.page, ("/setup", "/ahead", "/report", "/api/downloads/report.html", "/api/job")),
        str([plan[name] for name in ("summary", "differences", "late_orders")]),
        (day.workspace.root / "mlflow.db").read_bytes().decode("latin-1"),
    ]
    for name in ("Chloe", "Ben"):
        assert name in roster
        assert [name in text for text in shown] == [False] * len(shown)
    assert "Picker 1" in after_roster


def test_a_planner_that_is_killed_loses_nothing_and_is_replaced(day, worker):
    day.plan()
    earlier = lists_file(day)
    day.start_endless_plan()
    psutil.Process(worker._process.pid).kill()
    wait_until(lambda: day.get("/api/job")["state"] == "failed")
    assert "ended before it was done" in day.page("/today")
    assert lists_file(day) == earlier

    edit_params(day.workspace, {("plan", "time_limit"): 0.2})
    assert picked(day.plan()) == ordered(day)
