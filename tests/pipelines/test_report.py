"""The report in a real browser, and the workbook of pick lists."""

import json
import re
import shutil
from io import BytesIO
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
import zxingcpp
from PIL import Image

from pickwise.warehouse.sample import Size, simulate
from tests.pipelines.files import cells, edit, summary, text_table
from tests.pipelines.workspaces import FULL_SITE, STORED_HISTORY
from tests.sites import layout_of, tables_of, write_folder

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=\"document.title='run'\"><b>&amp;"
FORMULA = "=HYPERLINK(A1)"
FIRST_FIT = ("--method", "first-fit")
BATCHES_PLANNED = 10
LIST_COLUMNS = ["stop", "location", "sku", "quantity", "tote", "order_id"]
PHONE_WIDTH = 380
PIXEL_MM = 25.4 / 96
A4_WIDTH = 703  # in pixels, between the margins


@pytest.fixture
def open_report(browser):
    """Open a folder's report. It must raise no error, and ask for nothing but itself."""
    context = browser.new_context(offline=True, device_scale_factor=2)
    trouble = []

    def open_in(folder, width=1280):
        address = (folder / "report.html").as_uri()

        def check(request):
            if not request.url.startswith((address, "data:")):
                trouble.append(request.url)

        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("request", check)
        page.goto(address)
        return page

    yield open_in
    context.close()
    assert trouble == []


@pytest.fixture
def plan_and_report(cli, tmp_path):
    def run(data, *flags):
        out = tmp_path / "out"
        cli("plan", data, "--out", out, *FIRST_FIT, *flags)
        plan_summary = summary(out)
        cli("report", out)
        assert summary(out) == plan_summary
        return out

    return run


@pytest.fixture
def planned(plan_and_report, data, small_site):
    """The results of a day with late orders, and with ids that are markup or formulas."""
    orders = small_site.tables["orders"].replace({"O000001": MARKUP, "O000002": FORMULA})
    orders.assign(due="2026-04-01 06:05").to_csv(data / "orders.csv", index=False)
    pd.DataFrame({"picker_id": [MARKUP, "a/b", "A:B"]}).to_csv(data / "pickers.csv", index=False)
    return plan_and_report(data, "--set", "plan.start=2026-04-01 06:00:00")


def write_one_bin(folder, **settings):
    tables = {"locations": tables_of([[(0, 5)]])["locations"]}
    write_folder(folder, layout_of([0], [0]), tables, **settings)


def corners(page, selector):
    """The points of an SVG path, as places on the floor."""
    points = re.findall(r"[ML](\S+) ([-\d.]+)", page.get_attribute(selector, "d"))
    return np.array(points, float) * [1, -1]


def section_ids(page):
    return [section.get_attribute("id") for section in page.locator("section").all()]


def page_width(page):
    return page.evaluate("document.documentElement.scrollWidth")


def test_the_answer_comes_first_and_sections_with_no_data_are_left_out(planned, open_report):
    page = open_report(planned, PHONE_WIDTH)
    figures = summary(planned)
    assert section_ids(page) == ["answer", "day"]
    assert f"{figures['travel_m'] / 1000:.1f} km" in page.inner_text("#answer")
    assert f"due time: {figures['late_orders']}," in page.inner_text("#answer")
    assert "Simulated data" in page.inner_text(".simulated")
    assert page.inner_text("#facts").startswith("06:00 to 06:")
    assert page_width(page) == PHONE_WIDTH


def test_choosing_a_batch_draws_its_route_along_the_aisles(planned, open_report, small_site):
    page = open_report(planned)
    tours_m = pd.read_csv(planned / "batches.csv").set_index("batch_id")["tour_m"]
    lists = text_table(planned / "pick_lists.csv").merge(small_site.tables["locations"])
    x_of_aisle = {aisle.name: aisle.x for aisle in small_site.layout.aisles}
    ways = set()
    for block in page.locator("#timeline button").all():
        block.click()
        batch_id = block.get_attribute("title").partition(",")[0]
        way = corners(page, "#way")
        assert np.abs(np.diff(way, axis=0)).sum() == pytest.approx(tours_m[batch_id])
        for (x, y), (next_x, next_y) in pairwise(way):
            along_aisle = x == next_x and x in x_of_aisle.values()
            along_cross_aisle = y == next_y and y in small_site.layout.cross_aisles
            assert along_aisle or along_cross_aisle
        ways.add(way.tobytes())

        lines = lists[lists["batch_id"] == batch_id]
        stops = lines.assign(x=lines["aisle"].map(x_of_aisle))[["x", "y"]].drop_duplicates()
        assert corners(page, "#stops").tolist() == cells(stops)
        assert page.locator("#list td:nth-child(2)").all_inner_texts() == list(lines["location"])
    assert len(ways) == len(tours_m) == BATCHES_PLANNED

    page.click("#next")
    assert page.input_value("#chooser") == page.locator("#chooser option").first.text_content()


def test_markup_shows_as_text_and_each_batch_prints_on_a_page_of_its_own(planned, open_report):
    page = open_report(planned)
    page.evaluate("window.print = () => { window.printed = true }")
    page.click("[data-print=all]")
    page.emulate_media(media="print")
    assert page.evaluate("window.printed")
    assert not page.is_visible("main")

    rows = page.locator("#paper tbody tr").all_inner_texts()
    printed = [row.split("\t")[: len(LIST_COLUMNS)] for row in rows]
    assert sorted(printed) == sorted(cells(text_table(planned / "pick_lists.csv")[LIST_COLUMNS]))
    assert {MARKUP, FORMULA} <= set(page.locator("#answer td:first-child").all_text_contents())
    assert page.locator("img").count() == 0
    assert "run" not in page.title()
    pdf = page.pdf(width="21cm", height="90cm")
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == BATCHES_PLANNED


def test_a_printed_list_shows_its_rules_and_its_barcodes_scan(cli, open_report, tmp_path):
    write_one_bin(tmp_path)
    scannable = ["990017", "007", "SO-12/a b", "W" * 43]
    order_ids = [*scannable, "Größe", "X" * 200]
    orders = pd.DataFrame({"order_id": order_ids, "sku": "A", "location": "0@5", "quantity": 1})
    orders.to_csv(tmp_path / "orders.csv", index=False)
    out = tmp_path / "out"
    cli("plan", tmp_path, "--out", out, *FIRST_FIT, "--set", "plan.max_orders=6")
    batches = text_table(out / "batches.csv").assign(cart="cage", kept_together="customer: C1")
    batches.to_csv(out / "batches.csv", index=False)
    lists = text_table(out / "pick_lists.csv").assign(layer=1, needs="reach")
    in_second_tote = lists[lists["order_id"] == "007"].assign(tote=7, layer=2)
    pd.concat([lists, in_second_tote]).to_csv(out / "pick_lists.csv", index=False)
    cli("report", out)

    page = open_report(out, A4_WIDTH)
    page.evaluate("window.print = () => {}")
    page.click("[data-print=batch]")
    page.emulate_media(media="print")
    page.add_style_tag(content="* { background: none !important }")
    codes = zxingcpp.read_barcodes(Image.open(BytesIO(page.screenshot(full_page=True))))
    assert sorted(code.text for code in codes) == sorted(["B0001", *scannable])
    assert page_width(page) == A4_WIDTH  # or else it would be shrunk on paper
    for barcode in page.locator(".barcode").all():
        modules = int(barcode.get_attribute("viewBox").split()[2])
        assert barcode.bounding_box()["width"] * PIXEL_MM / modules > 0.33

    captions = page.locator("#paper figcaption").all_text_contents()
    assert len(captions) == len(order_ids)
    assert any(re.fullmatch(r"Totes \d, 7 007", caption) for caption in captions)
    head = page.inner_text("#paper thead")
    for text in ("Cart: cage", "Kept together by customer: C1", "heavy first", "Layer\tLicences"):
        assert text in head


def test_the_workbook_holds_the_same_lists_as_text(planned, cli, tmp_path):
    book = openpyxl.load_workbook(planned / "pick_lists.xlsx")
    rows = [row for sheet in book for row in sheet.iter_rows(max_col=len(LIST_COLUMNS))]
    lines = [row for row in rows if isinstance(row[0].value, int)]
    expected = cells(text_table(planned / "pick_lists.csv")[LIST_COLUMNS])
    assert sorted([str(cell.value) for cell in line] for line in lines) == sorted(expected)
    assert {order_id.data_type for *_, order_id in lines} == {"s"}
    assert len(book.worksheets) == 3
    assert sum(len(sheet.row_breaks) + 1 for sheet in book) == BATCHES_PLANNED

    cli("report", planned, "--out", tmp_path / "again")
    for name in ("report.html", "pick_lists.xlsx"):
        assert (tmp_path / "again" / name).read_bytes() == (planned / name).read_bytes()


def test_every_job_has_its_section_and_nobody_is_ranked(open_report, cli, tmp_path):
    raw = tmp_path / "raw"
    out = tmp_path / "out"
    FULL_SITE.write(raw)
    (raw / "current.csv").write_text(f"sku,device,slots\n{MARKUP},A1,1\n")
    settings = {
        "metamodel": {"replications": 1, "gap": 0.03, "workers": 1},
        "assign": {"gap": 0.03},
        "balance": {"iterations": 2000},
        "fit": {"terms": ["ln_lines", "ln_mass_kg"], "clusters": 2},
        "replay": {"days": 3, "iterations": 2000, "workers": 1},
    }
    (raw / "params.yaml").write_text(json.dumps(settings))
    shutil.copytree(STORED_HISTORY, out / "history")
    for job in ("metamodel", "balance", "assign"):
        cli(job, raw, "--out", out)
    # It takes this many people for groups that are large enough to be shown.
    simulate(Size(batches=1200, regular_pickers=15, occasional_pickers=0, orders=20)).write(raw)
    for job in ("fit", "replay"):
        cli(job, raw, "--out", out)
    cli("report", out)

    page = open_report(out, PHONE_WIDTH)
    assert section_ids(page)[:4] == ["replay", "zones", "devices", "log"]
    routing_share = summary(out)["saving"]["routing"]["share"]
    assert f"{100 * routing_share:.1f}" in page.inner_text("#replay")
    most_lines = pd.read_csv(out / "zone_load.csv")["lines_before"].max()
    assert f"was {most_lines}" in page.inner_text("#zones")
    assert "New ones to place: 300. To take out: 1." in page.inner_text("#devices")
    text = page.text_content("main")
    assert "Whole pallets" in text
    assert "Forecast against actual" in text
    assert "like skills" in text
    assert "what-if" in text
    assert "Slowest fifth" in text
    assert MARKUP in text
    assert not re.search(r"P0\d\d", page.content())
    assert page_width(page) == PHONE_WIDTH


def test_under_pseudonyms_only_the_workbook_names_people(plan_and_report, data, monkeypatch):
    monkeypatch.setenv("PICKWISE_KEY", "k" * 16)
    out = plan_and_report(data, "--set", "privacy.pseudonyms=true")
    page = (out / "report.html").read_text()
    real_ids = set(text_table(out / "batches.csv")["picker_id"])
    assert "Picker 4" in page
    assert [picker_id for picker_id in real_ids if picker_id in page] == []
    assert set(openpyxl.load_workbook(out / "pick_lists.xlsx").sheetnames) == real_ids


def test_a_rule_is_drawn_as_it_is_walked_and_an_older_plan_has_no_floor(
    plan_and_report, cli, open_report, tmp_path
):
    write_folder(tmp_path, layout_of([0, 4], [0, 20]), tables_of([[(0, 2), (1, 3)]]))
    out = plan_and_report(tmp_path, "--routing", "s_shape")
    page = open_report(out)
    assert corners(page, "#way").tolist() == [[0, 0], [0, 20], [4, 20], [4, 0], [0, 0]]
    assert page.locator(".simulated").count() == 0
    assert "walking only" in page.inner_text(".doubts")

    (out / "routes.json").unlink()
    cli("report", out)
    page = open_report(out)
    assert page.locator("#way").count() == 0
    assert page.locator("#list tbody tr").count() == 2


def test_a_failed_plan_is_reported_in_place_of_the_earlier_one(planned, cli, data):
    (data / "pickers.csv").write_text("picker_id,shift_s\nP001,60\n")
    cli("plan", data, "--out", planned, *FIRST_FIT, status=3)
    assert not (planned / "report.html").exists()
    cli("report", planned)
    page = (planned / "report.html").read_text()
    assert "do not fit" in page
    assert "B0001" not in page
    assert not (planned / "pick_lists.xlsx").exists()


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("batches.csv", "tour_m", "metres", "tour_m"),
        ("batches.csv", ",0,", ",soon,", "not as pickwise wrote"),
        ("summary.json", "{", "", "summary.json"),
        ("routes.json", '"format":1', '"format":2', "routes.json"),
    ],
)
def test_damaged_results_are_named_and_the_last_report_stays(planned, cli, name, old, new, fault):
    page = (planned / "report.html").read_text()
    edit(planned / name, old, new)
    assert fault in cli("report", planned, status=2)
    assert (planned / "report.html").read_text() == page


def test_what_is_unplanned_comes_first_and_lists_show_description_lot_and_part(
    plan_and_report, open_report, tmp_path
):
    write_one_bin(tmp_path, plan={"max_units": 2})
    (tmp_path / "orders.csv").write_text("order_id,sku,quantity,Item description\n1,A,4,007\n")
    (tmp_path / "stock.csv").write_text("sku,location,quantity,lot\nA,0@5,2.5,01\n")
    out = plan_and_report(tmp_path)
    page = open_report(out, PHONE_WIDTH)
    unplanned = page.locator("section").first.locator("td").all_inner_texts()
    assert unplanned == ["1", "A", "1.5", "short of stock"]
    assert "left out of these orders" not in page.inner_text(".doubts")
    assert "left out of these orders" in page.inner_text("#notes")
    assert page_width(page) == PHONE_WIDTH

    first_line = ["1", "0@5", "A", "007", "01", "2", "1", "1", "part 1 of 2"]
    assert page.locator("#list td").all_text_contents() == [*first_line, "☐"]
    sheet = openpyxl.load_workbook(out / "pick_lists.xlsx").active
    assert [str(cell.value) for cell in sheet[4][: len(first_line)]] == first_line


@pytest.mark.parametrize(
    ("letters", "orientation", "is_shrunk"),
    [(1, "portrait", False), (15, "landscape", False), (90, "landscape", True)],
)
def test_a_wide_list_is_turned_and_then_shrunk_to_fit_across_the_page(
    plan_and_report, tmp_path, letters, orientation, is_shrunk
):
    write_one_bin(tmp_path)
    text = "W" * letters
    (tmp_path / "orders.csv").write_text(f"order_id,sku,location,quantity\n{text},{text},0@5,1\n")
    out = plan_and_report(tmp_path)
    setup = openpyxl.load_workbook(out / "pick_lists.xlsx").active.page_setup
    assert (setup.orientation or "portrait") == orientation
    assert ((setup.scale or 100) < 100) == is_shrunk


def test_a_folder_with_no_results_is_refused(cli, tmp_path):
    assert "no results here" in cli("report", tmp_path, status=2)
    assert list(tmp_path.iterdir()) == []
