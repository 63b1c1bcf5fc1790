"""The pages in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.warehouse.documents import parse_yaml
from tests.pipelines.files import text_table
from tests.pipelines.web.served import LONGEST_WAIT_S, MARKUP, TOKEN

pytestmark = pytest.mark.slow

TABLET = {"width": 768, "height": 1024}
MOST_TABS = 200
EXPECT_MS = 30_000

# German exports, with semicolons and decimal commas. Only a person can tell "Wieviel" and "Gasse".
LINES = """Auftrag;Artikelnummer;Lagerplatz;Wieviel;Tag
K-1;007;A-01;2;01.04.2026
K-1;012;C-02;1;01.04.2026
K-2;007;A-01;1,5;01.04.2026
K-3;033;B-02;4;01.04.2026
K-4;012;C-02;zwei;01.04.2026
K-5;033;B-02;9;02.04.2026
"""
BINS = "Lagerplatz;Gasse;X;Y\n" + "".join(
    f"{aisle}-0{bay};{aisle};{x};{y}\n"
    for aisle, x in (("A", "0,5"), ("B", "4,5"), ("C", "8,5"))
    for bay, y in ((1, 2), (2, 4), (3, 6))
)
DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) {
        dataTransfer.items.add(new File([text], name));
    }
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
ON_SCREEN = """([x, y]) => {
    const floor = document.getElementById("floor-drawing");
    floor.scrollIntoView({block: "center"});
    const point = new DOMPoint(x, -y).matrixTransform(floor.getScreenCTM());
    return [point.x, point.y];
}"""
WITHOUT_NAME = """() => [...document.querySelectorAll("input, select, textarea, button")]
    .filter((c) => !(c.labels.length || c.ariaLabel || c.title || c.matches("button:not(:empty)")))
    .map((control) => control.outerHTML)"""


@pytest.fixture
def open_tab(browser):
    """Open a site's printed address. No script may fail, and nothing may be fetched from afar."""
    context = browser.new_context(viewport=TABLET)
    context.set_default_navigation_timeout(1000 * LONGEST_WAIT_S)
    context.add_init_script("window.print = () => {}")
    expect.set_options(timeout=EXPECT_MS)
    trouble = []

    def open_at(site, path="/"):
        def check_request(request):
            if not request.url.startswith((site.address, "data:")):
                trouble.append(request.url)

        def check_message(message):
            if not re.search("status of 42[23]", message.text):
                trouble.append(message.text)

        page = context.new_page()
        page.on("console", check_message)
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("request", check_request)
        page.goto(f"{site.address}{path}?token={TOKEN}")
        return page

    yield open_at
    found = list(trouble)
    context.close()
    assert found == []


def press(page, name):
    """Press a button, and wait for the page to show what it has done."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def drop(page, files):
    with page.expect_navigation():
        page.evaluate(DROP, files)


def click_floor(page, x, y):
    with page.expect_navigation():
        page.mouse.click(*page.evaluate(ON_SCREEN, [x, y]))


def tab_to(page, control):
    for _ in range(MOST_TABS):
        if control.evaluate("control => control === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {control}")


def printed_lines(page):
    """The bin, article, quantity and order of each line on the paper."""
    rows = [row.split("\t") for row in page.locator("#paper tbody tr").all_inner_texts()]
    return sorted((row[1], row[2], row[3], row[5]) for row in rows)


def test_from_an_empty_workspace_and_foreign_exports_to_printed_lists(serve, worker, open_tab):
    site = serve(worker=worker)
    page = open_tab(site)
    assert page.url == f"{site.address}/setup"
    drop(page, {"Offene Positionen.csv": LINES, "Plätze.csv": BINS, "notes.docx": "?"})
    expect(page.get_by_role("alert")).to_contain_text("notes.docx")
    expect(page.locator("#files")).to_contain_text(re.compile(r"Plätze.csv\s*Bins"))

    page.get_by_label("What Offene Positionen.csv holds").select_option(label="Orders")
    press(page, "Read Offene Positionen.csv")
    page.locator("#unread-locations > summary").click()
    page.get_by_label("Aisle is read from").select_option(label="Gasse")
    press(page, "Save Bins")

    page.get_by_label("Day to plan").select_option(label="01.04.2026 (5 rows)")
    press(page, "Use this day")
    orders = page.locator("#table-orders")
    orders.get_by_label("Quantity is read from").select_option(label="Wieviel")
    expect(orders.get_by_role("row", name="Quantity").locator("samp")).to_have_text(
        ["2", "1", "1,5"]
    )
    press(page, "Save Orders")
    expect(orders.locator(".faulty")).to_contain_text("row 6")
    expect(orders.locator("mark")).to_have_text("zwei")
    drop(page, {"Offene Positionen.csv": LINES.replace("zwei", "2")})

    click_floor(page, 4.5, 0)
    page.get_by_label("adds a cross aisle").check()
    click_floor(page, 2, 3)
    press(page, "Aisle B is walked both ways. Change that")
    expect(page.get_by_label("Aisle B is walked up")).to_be_focused()
    layout = parse_yaml((site.workspace.raw / "layout.yaml").read_text(), "layout.yaml")
    assert layout["depot"] == {"x": 4.5, "y": 0}
    assert 3 in layout["cross_aisles"]

    page.get_by_role("link", name="Go to today").first.click()
    page.get_by_text("Name the pickers").click()
    page.get_by_label("One name on each line").fill("Kim\nLou\n")
    page.get_by_label("Orders on a cart").fill("2")  # it outlasts the saving of another form
    press(page, "Save the names")
    page.get_by_label("Kim").uncheck()
    page.get_by_label("Seconds to pick a line").fill("20")
    press(page, "Plan")

    page.get_by_role("button", name="Print 2 lists").click()
    page.emulate_media(media="print")
    assert printed_lines(page) == [
        ("A-01", "007", "1.5", "K-2"),
        ("A-01", "007", "2", "K-1"),
        ("B-02", "033", "4", "K-3"),
        ("C-02", "012", "1", "K-1"),
        ("C-02", "012", "2", "K-4"),
    ]
    assert page.inner_text("body") == page.inner_text("#paper")
    assert page.inner_text("#paper").count(", Lou") == 2
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 2


def test_the_rest_of_a_day_is_planned_and_printed_by_keyboard_alone(serve, worker, open_tab):
    site = serve("day", worker)
    site.plan()
    page = open_tab(site)
    keyboard = page.keyboard

    def use(control, key="Enter"):
        tab_to(page, control)
        keyboard.press(key)

    use(page.locator("#plan-form > summary"))
    use(page.get_by_label("Ben", exact=True), "Space")
    expect(page.get_by_label("Ben is on")).to_be_visible()
    use(page.locator("#rush > summary"))
    tab_to(page, page.get_by_label("Rush order"))
    keyboard.type("RUSH")
    keyboard.press("Tab")
    keyboard.type("no such article")
    use(page.locator("#plan-rest"))
    expect(page.get_by_role("alert")).to_contain_text("no such article")
    use(page.get_by_label("Article", exact=True), "Control+A")
    keyboard.type("2370")
    with page.expect_navigation():
        use(page.locator("#plan-rest"))

    assert [section.get_attribute("id") for section in page.locator("section").all()] == [
        *("late", "changed", "answer", "day")
    ]
    expect(page.locator("#late")).to_contain_text("its picker is busy")
    expect(page.locator("#changed")).to_contain_text(re.compile(r"RUSH\s*added"))
    first_route = page.get_attribute("#way", "d")
    use(page.get_by_label("Next batch"))
    assert page.get_attribute("#way", "d") != first_route
    use(page.locator("#print"))
    assert "RUSH" in page.text_content("#paper")
    assert "Ben" not in page.text_content("#paper")
    with page.expect_download() as download:
        use(page.get_by_label("Download the CSV"))
    assert "RUSH" in set(text_table(download.value.path())["order_id"])

    questions = []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    use(page.locator("#plan-form > summary"))
    use(page.locator("#plan-day"))
    assert "takes nothing as picked" in questions[0]
    assert site.get("/api/job")["number"] == 2


def test_a_reload_or_a_second_tab_sees_the_search_and_loses_nothing(serve, worker, open_tab):
    site = serve("day", worker)
    site.make_search_endless()
    first, second = open_tab(site), open_tab(site)
    second.get_by_label("Orders on a cart").fill("7")
    first.get_by_label("Ana").uncheck()
    first.get_by_role("button", name="Plan", exact=True).click()
    expect(second.locator("#job progress[value]")).to_be_visible(timeout=1000 * LONGEST_WAIT_S)
    expect(second.locator("#plan-day")).to_be_disabled()

    first.reload()
    expect(first.get_by_label("Ana")).not_to_be_checked()
    press(first, "Stop, and keep the best so far")
    expect(first.locator("#print")).to_be_visible()
    expect(second.locator("#news")).to_be_visible()
    expect(second.get_by_label("Orders on a cart")).to_have_value("7")


def test_a_change_waits_for_cron_and_is_then_made(serve, open_tab):
    site = serve("day")
    page = open_tab(site, "/setup")
    with sole_use(site.workspace, SILENT):
        page.get_by_label("Remove pickers.csv").click()
        expect(page.get_by_role("alert")).to_contain_text("Another pickwise command")
    expect(page.get_by_label("Remove pickers.csv")).to_have_count(0)


def test_users_text_stays_text_and_each_page_fits_a_tablet(serve, worker, open_tab):
    site = serve("day", worker)
    orders = text_table(site.workspace.raw / "orders.csv").replace({"SO-101": MARKUP})
    site.upload("orders.csv", orders.assign(**{MARKUP: MARKUP}).to_csv(index=False))
    site.upload("articles.csv", f"sku,mass_kg\n2370,{MARKUP}\n")
    page = open_tab(site, "/setup")
    expect(page.locator("mark")).to_contain_text("<img")
    assert page.locator("img").count() == 0

    site.call("DELETE", "/api/files/articles.csv")
    site.call("DELETE", "/api/files/pickers.csv")
    site.call("PUT", "/api/pickers", {"names": [MARKUP, "__proto__", "Kim"]})
    site.plan()
    rush = {"order_id": MARKUP + "2", "sku": "2370", "quantity": 1, "due": "2026-04-01T08:00"}
    site.plan(rest_of_day=True, now="2026-04-01T08:01", rush=[rush])
    for path in ("/setup", "/ahead", "/report", "/today"):
        page.goto(site.address + path)
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]
        assert page.evaluate(WITHOUT_NAME) == []
    for section in ("#plan-form", "#late", "#changed", "#timeline"):
        expect(page.locator(section)).to_contain_text(MARKUP)
