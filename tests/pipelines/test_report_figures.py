"""What the report leads with, the order of its timeline, and the floor's rules in the workbook."""

import html
import json
import re

import openpyxl
import pandas as pd
import pytest

from tests.pipelines.files import summary, text_table
from tests.sites import layout_of, tables_of, write_folder

# Neither the ids nor the roster are in the order of the shifts.
PICKERS = """picker_id,shift_start,shift_end
Ann,14:00,22:00
Bob,06:00,14:00
Cat,06:00,10:00
"""
PLAN = {"start": "2026-04-01 06:00:00", "cost_per_hour": 3600, "max_orders": 1}


@pytest.fixture
def plan(cli, tmp_path):
    """Plan four orders, of which the last is released in the late shift."""

    def run(*flags):
        tables = tables_of([[(0, 5)], [(0, 6)], [(0, 7)], [(0, 8)]])
        tables["orders"]["release"] = [*["2026-04-01 06:00"] * 3, "2026-04-01 15:00"]
        tables["orders"]["due"] = ["2026-04-01 12:00", *["2026-04-01 20:00"] * 3]
        write_folder(tmp_path, layout_of([0], [0]), tables, plan=PLAN)
        (tmp_path / "pickers.csv").write_text(PICKERS)
        cli("plan", tmp_path, "--out", tmp_path / "out", "--method", "first-fit", *flags)
        return tmp_path / "out"

    return run


@pytest.fixture
def report(cli):
    def run(out):
        cli("report", out)
        return (out / "report.html").read_text("utf-8")

    return run


def text_of(page):
    """What follows the page's header, without its markup."""
    main = page.partition("</header>")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", main)).split())


def lanes_of(page):
    return re.findall(r'<div class="lane">\s*<span title="([^"]*)"', page)


def add_figures(out, **figures):
    (out / "summary.json").write_text(json.dumps(summary(out) | figures))


def test_the_lead_is_what_to_expect_on_the_day_and_what_it_costs(plan, report):
    out = plan()
    add_figures(out, expected_on_time=0.5, cost=1234.4, cost_saved=-56.789)
    due_times = text_table(out / "due_times.csv").assign(share_on_time=[0.8, 0.4])
    due_times.to_csv(out / "due_times.csv", index=False)
    page = report(out)
    text = text_of(page)
    assert "<h1>Picking report for Wednesday 1 April 2026</h1>" in page
    assert text.startswith("Expect about 50 % of the orders on time")
    assert "Expected late 2 orders If all goes to plan: 0" in text
    assert f"due at {due_times['due'][1]}, with 40 % on time" in text
    assert "Cost 1,234 56.79 more than today’s way, at 3,600.00 an hour" in text

    add_figures(out, expected_on_time=0.997)
    assert text_of(report(out)).startswith("Expect over 99 %")


def test_orders_left_for_lack_of_crew_come_before_all_else(plan, report):
    out = plan()
    add_figures(out, left_orders=12, missing_hours=9.5, missing_pickers=2)
    add_figures(out, layer_cost_m=1300, min_work_s=7200)
    (out / "unplanned.csv").write_text("order_id,sku,quantity,reason\n9,A,1,no crew\n")
    lead = (
        "12 orders left for lack of crew "
        "Picking everything would take 9.5 h more work, or 2 more pickers."
    )
    text = text_of(report(out))
    assert text.startswith(lead)
    assert "of the planned orders on time" in text
    assert "adds 1.3 km to the tours" in text
    assert "no work, or at least 2.0 h" in text

    add_figures(out, batches=0)
    text_table(out / "batches.csv").head(0).to_csv(out / "batches.csv", index=False)
    text = text_of(report(out))
    assert text.startswith(lead)
    assert "nothing to pick" not in text


def test_lanes_go_by_shift_and_in_an_older_plan_by_first_batch(plan, report):
    out = plan()
    page = report(out)
    assert lanes_of(page) == ["Cat", "Bob", "Ann"]
    assert "Shift from 14:00 to 22:00" in page

    hours = pd.read_csv(out / "picker_hours.csv").drop(columns=["shift_start_s", "shift_end_s"])
    hours.to_csv(out / "picker_hours.csv", index=False)
    page = report(out)
    assert lanes_of(page) == ["Bob", "Cat", "Ann"]
    assert "Shift from" not in page


def test_under_pseudonyms_lanes_go_by_first_batch_and_tell_no_shift(plan, report, monkeypatch):
    monkeypatch.setenv("PICKWISE_KEY", "k" * 16)
    out = plan("--set", "privacy.pseudonyms=true")
    page = report(out)
    assert lanes_of(page) == ["Picker 1", "Picker 2", "Picker 3"]
    assert re.findall(r'title="B\d+, (\d\d):', page) == ["06", "06", "06", "15"]
    hidden = ["Ann", "Bob", "Cat", "Shift from", *text_table(out / "picker_hours.csv")["picker_id"]]
    assert [text for text in hidden if re.search(rf"\b{text}\b", page)] == []


def test_the_workbook_heads_a_list_with_its_date_and_rules(plan, report):
    out = plan()
    batches = text_table(out / "batches.csv")
    batches = batches.assign(cart="007", totes=2, cart_wait_s=90, needs="reach cold")
    batches = batches.assign(kept_apart="courier: DHL", kept_together="")
    batches.to_csv(out / "batches.csv", index=False)
    lists = text_table(out / "pick_lists.csv").assign(layer=1.0, needs="", priority="01")
    lists.to_csv(out / "pick_lists.csv", index=False)
    report(out)

    sheet = openpyxl.load_workbook(out / "pick_lists.xlsx")["Ann"]
    _, facts, *rules, headings, line = sheet.iter_rows(values_only=True)
    assert facts[0].startswith("Wednesday 1 April 2026, 15:00 to")
    assert [rule[0] for rule in rules] == [
        "Cart: 007",
        "2 totes",
        "First wait 1.5 min for a free cart",
        "Licences: reach, cold",
        "Kept apart by courier: DHL",
    ]
    assert headings[-3:] == ("Layer", "Priority", "Picked")
    assert line[-3:] == ("1", "01", None)


def test_past_days_savings_are_in_money_at_the_plans_rate(plan, report):
    out = plan()
    (out / "replay.csv").write_text("day,real_h,logged_h,planned_h\nMon,9,10,8\nTue,9,10,9\n")
    parts = ["total", "routing", "batching", "faster_people", "matching"]
    pd.DataFrame({"part": parts, "share": 0.15}).to_csv(out / "replay_savings.csv", index=False)
    (out / "replay_paces.csv").write_text("pace\n")
    assert "would have saved 10,800 in all, or 5,400 a day." in text_of(report(out))
