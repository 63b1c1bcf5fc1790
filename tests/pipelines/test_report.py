import json
import os
import re
import shutil
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from pickwise.warehouse.sample import Size, simulate
from tests.pipelines.workspaces import edit, summary
from tests.sites import layout_of, tables_of, write_folder

MARKUP = "</script><img src=x onerror=\"document.title='run'\"><b>&amp;"
FORMULA = "=HYPERLINK(A1)"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    """The one on PATH, or else Playwright's own, which `make test` fetches where there is none."""
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def opened(browser):
    """Open a folder's report. When the test ends, it must have had no error and asked for nothing but itself."""
    trouble, context = [], browser.new_context(offline=True)

    def open_report(folder, width=1280):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on(
            "request",
            lambda asked: asked.url.startswith((address, "data:")) or trouble.append(asked.url),
        )
        page.goto(address)
        return page

    yield open_report
    context.close()
    assert trouble == []


@pytest.fixture
def planned(command, data, small_site, tmp_path):
    orders = small_site.tables["orders"].replace({"O000001": MARKUP, "O000002": FORMULA})
    orders.assign(due="2026-04-01 06:05").to_csv(data / "orders.csv", index=False)
    pd.DataFrame({"picker_id": [MARKUP, "a/b", "A:B"]}).to_csv(data / "pickers.csv", index=False)
    flags = "--method", "first-fit", "--set", "plan.start=2026-04-01 06:00:00"
    assert command("plan", data, "--out", tmp_path / "out", *flags)[0] == 0
    before = (tmp_path / "out/summary.json").read_text()
    assert command("report", tmp_path / "out")[0] == 0
    assert (tmp_path / "out/summary.json").read_text() == before
    return tmp_path / "out"


def table(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def corners(path):
    return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", path), float) * [1, -1]


def test_the_answer_comes_first_and_sections_with_no_data_are_left_out(planned, opened):
    page, figures = opened(planned, width=380), summary(planned)
    assert [each.get_attribute("id") for each in page.locator("section").all()] == ["answer", "day"]
    said = page.inner_text("#answer")
    assert f"{figures['travel_m'] / 1000:.1f} km" in said
    assert f"due time: {figures['late_orders']}," in said
    assert "Simulated data" in page.inner_text(".simulated")
    assert page.inner_text("#facts").startswith("06:00 to 06:")
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_choosing_a_batch_draws_its_route_along_the_aisles(planned, opened, small_site):
    page, batches, drawn = (
        opened(planned),
        table(planned / "batches.csv").set_index("batch_id"),
        set(),
    )
    lists = table(planned / "pick_lists.csv").merge(small_site.tables["locations"], on="location")
    xs = {aisle.name: aisle.x for aisle in small_site.layout.aisles}
    for block in page.locator("#timeline button").all():
        block.click()
        name, way = (
            block.get_attribute("title").split(",")[0],
            corners(page.get_attribute("#way", "d")),
        )
        assert np.abs(np.diff(way, axis=0)).sum() == pytest.approx(float(batches["tour_m"][name]))
        for (x, y), (next_x, next_y) in pairwise(way):
            assert (x == next_x and x in xs.values()) or (
                y == next_y and y in small_site.layout.cross_aisles
            )
        own = lists[lists["batch_id"] == name]
        stops = list(dict.fromkeys(zip(own["aisle"].map(xs), own["y"], strict=True)))
        assert list(map(tuple, corners(page.get_attribute("#stops", "d")))) == stops
        assert page.locator("#list td:nth-child(2)").all_inner_texts() == list(own["location"])
        drawn.add(way.tobytes())
    assert len(drawn) == len(batches) == 10
    page.click("#next")
    assert page.input_value("#chooser") == page.locator("#chooser option").first.text_content()


def test_markup_shows_as_text_and_each_batch_prints_on_a_page_of_its_own(planned, opened):
    page, lists = opened(planned), table(planned / "pick_lists.csv")
    page.evaluate("window.print = () => { window.printed = true }")
    page.click("[data-print=all]")
    page.emulate_media(media="print")
    assert (page.evaluate("window.printed"), page.is_visible("main")) == (True, False)
    cells = [row.split("\t")[:6] for row in page.locator("#paper tbody tr").all_inner_texts()]
    assert sorted(cells) == sorted(
        lists[["stop", "location", "sku", "quantity", "tote", "order_id"]].to_numpy().tolist()
    )
    assert {MARKUP, FORMULA} <= set(page.locator("#answer td:first-child").all_text_contents())
    assert (page.locator("img").count(), "run" in page.title()) == (0, False)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(width="21cm", height="90cm"))) == 10


def test_the_workbook_holds_the_same_lists_as_text(planned, command, tmp_path):
    book, lists = (
        openpyxl.load_workbook(planned / "pick_lists.xlsx"),
        table(planned / "pick_lists.csv"),
    )
    rows = [row for sheet in book for row in sheet.iter_rows() if isinstance(row[0].value, int)]
    expected = (
        lists[["stop", "location", "sku", "quantity", "tote", "order_id"]].to_numpy().tolist()
    )
    assert sorted([str(cell.value) for cell in row[:6]] for row in rows) == sorted(expected)
    assert {row[5].data_type for row in rows} == {"s"}
    assert (len(book.worksheets), sum(len(sheet.row_breaks) + 1 for sheet in book)) == (3, 10)
    command("report", planned, "--out", tmp_path / "again")
    for name in ("report.html", "pick_lists.xlsx"):
        assert (tmp_path / "again" / name).read_bytes() == (planned / name).read_bytes()


def test_every_job_has_its_section_and_nobody_is_ranked(command, opened, tmp_path):
    sample = simulate(
        Size(
            batches=1200, regular_pickers=15, occasional_pickers=0, orders=20, stocked=300, trucks=9
        )
    )
    sample.write(tmp_path / "raw")
    settings = {
        "metamodel": {"replications": 1, "gap": 0.03, "workers": 1},
        "replay": {"days": 3, "iterations": 2000, "workers": 1},
        "fit": {"terms": ["ln_lines", "ln_mass_kg"], "clusters": 2},
        "assign": {"gap": 0.03},
        "balance": {"iterations": 2000},
    }
    (tmp_path / "raw/params.yaml").write_text(json.dumps(settings))
    (tmp_path / "raw/current.csv").write_text(f"sku,device,slots\n{MARKUP},A1,1\n")
    for job in ("fit", "metamodel", "balance", "assign", "replay"):
        assert command(job, tmp_path / "raw", "--out", tmp_path / "out")[0] == 0
    assert command("report", tmp_path / "out")[0] == 0
    page, out = opened(tmp_path / "out", width=380), tmp_path / "out"
    assert [each.get_attribute("id") for each in page.locator("section").all()][:4] == [
        "replay",
        "zones",
        "devices",
        "log",
    ]
    assert f"{100 * summary(out)['saving']['routing']['share']:.1f}" in page.inner_text("#replay")
    assert f"was {pd.read_csv(out / 'zone_load.csv')['lines_before'].max()}" in page.inner_text(
        "#zones"
    )
    assert "New ones to place: 300. To take out: 1." in page.inner_text("#devices")
    for words in (
        "Whole pallets",
        "Forecast against actual",
        "like skills",
        "what-if",
        "Slowest fifth",
        MARKUP,
    ):
        assert words in page.text_content("main")
    assert not re.search(r"P0\d\d", page.content())
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_under_pseudonyms_only_the_workbook_names_people(command, data, tmp_path, monkeypatch):
    monkeypatch.setenv("PICKWISE_KEY", "k" * 16)
    command(
        "plan", data, "--out", tmp_path, "--method", "first-fit", "--set", "privacy.pseudonyms=true"
    )
    command("report", tmp_path)
    page, ids = (
        (tmp_path / "report.html").read_text(),
        set(table(tmp_path / "batches.csv")["picker_id"]),
    )
    assert ("Picker 4" in page, [each for each in ids if each in page]) == (True, [])
    assert set(openpyxl.load_workbook(tmp_path / "pick_lists.xlsx").sheetnames) == ids


def test_a_rule_is_drawn_as_it_is_walked_and_an_older_plan_has_no_floor(command, opened, tmp_path):
    write_folder(tmp_path, layout_of([0, 4], [0, 20]), tables_of([[(0, 2), (1, 3)]]))
    command(
        "plan", tmp_path, "--out", tmp_path / "out", "--routing", "s_shape", "--method", "first-fit"
    )
    command("report", tmp_path / "out")
    page = opened(tmp_path / "out")
    assert corners(page.get_attribute("#way", "d")).tolist() == [
        [0, 0],
        [0, 20],
        [4, 20],
        [4, 0],
        [0, 0],
    ]
    assert (page.locator(".simulated").count(), "walking only" in page.inner_text(".doubts")) == (
        0,
        True,
    )
    (tmp_path / "out/routes.json").unlink()
    command("report", tmp_path / "out")
    page = opened(tmp_path / "out")
    assert (page.locator("#way").count(), page.locator("#list tbody tr").count()) == (0, 2)


def test_a_failed_plan_is_reported_in_place_of_the_earlier_one(planned, command, data):
    (data / "pickers.csv").write_text("picker_id,shift_s\nP001,60\n")
    assert command("plan", data, "--out", planned, "--method", "first-fit")[0] == 3
    assert not (planned / "report.html").exists()
    assert command("report", planned)[0] == 0
    page = (planned / "report.html").read_text()
    assert ("do not fit" in page, "B0001" in page, (planned / "pick_lists.xlsx").exists()) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("batches.csv", "tour_m", "metres", "tour_m"),
        ("batches.csv", ",0,", ",soon,", "not as pickwise wrote"),
        ("summary.json", "{", "", "summary.json"),
        ("routes.json", '"format":1', '"format":2', "routes.json"),
    ],
)
def test_damaged_results_are_named_and_the_last_report_stays(
    planned, command, name, old, new, words
):
    page = (planned / "report.html").read_text()
    edit(planned / name, old, new)
    status, said = command("report", planned)
    assert (status, words in said, (planned / "report.html").read_text() == page) == (2, True, True)


def test_what_is_unplanned_comes_first_and_lists_show_description_lot_and_part(
    command, opened, tmp_path
):
    write_folder(
        tmp_path,
        layout_of([0], [0]),
        {"locations": tables_of([[(0, 5)]])["locations"]},
        plan={"max_units": 2},
    )
    (tmp_path / "orders.csv").write_text("order_id,sku,quantity,Item description\n1,A,4,007\n")
    (tmp_path / "stock.csv").write_text("sku,location,quantity,lot\nA,0@5,2.5,01\n")
    command("plan", tmp_path, "--out", tmp_path / "out", "--method", "first-fit")
    command("report", tmp_path / "out")
    page = opened(tmp_path / "out", width=380)
    assert page.locator("section").first.locator("td").all_inner_texts() == [
        "1",
        "A",
        "1.5",
        "short of stock",
    ]
    first_line = ["1", "0@5", "A", "007", "01", "2", "1", "1", "part 1 of 2"]
    assert page.locator("#list td").all_text_contents() == [*first_line, "☐"]
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    sheet = openpyxl.load_workbook(tmp_path / "out/pick_lists.xlsx").active
    assert [str(cell.value) for cell in sheet[4][:9]] == first_line


@pytest.mark.parametrize(
    ("letters", "orientation", "shrunk"),
    [(1, "portrait", False), (15, "landscape", False), (90, "landscape", True)],
)
def test_a_wide_list_is_turned_and_then_shrunk_to_fit_across_the_page(
    command, tmp_path, letters, orientation, shrunk
):
    write_folder(tmp_path, layout_of([0], [0]), {"locations": tables_of([[(0, 5)]])["locations"]})
    text = "W" * letters
    (tmp_path / "orders.csv").write_text(f"order_id,sku,location,quantity\n{text},{text},0@5,1\n")
    command("plan", tmp_path, "--out", tmp_path / "out", "--method", "first-fit")
    command("report", tmp_path / "out")
    page = openpyxl.load_workbook(tmp_path / "out/pick_lists.xlsx").active.page_setup
    assert (page.orientation or "portrait") == orientation
    assert ((page.scale or 100) < 100) == shrunk


def test_a_folder_with_no_results_is_refused(command, tmp_path):
    status, said = command("report", tmp_path)
    assert (status, "no results here" in said, list(tmp_path.iterdir())) == (2, True, [])
