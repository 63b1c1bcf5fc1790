"""What the set-up writes to the workspace's files."""

import pytest

from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.params_file import edit_params
from pickwise.warehouse.documents import parse_yaml
from tests.pipelines.files import edit
from tests.pipelines.web.served import EXAMPLES

ORDERS = "order_id,sku,location,quantity\nSO-1,10,A-01,2\n"
BINS = "location,aisle,x,y\nA-01,A,0,2\nA-02,A,0,8\nB-01,B,4,2\nB-02,B,4,8\n"


def layout_of(site):
    return parse_yaml((site.workspace.raw / "layout.yaml").read_text(), "layout.yaml")


@pytest.fixture
def drafted(serve):
    site = serve()
    site.upload("orders.csv", ORDERS)
    site.upload("locations.csv", BINS)
    return site


def test_dropped_exports_are_taken_for_their_tables_as_validate_then_reads_them(serve, cli):
    site = serve()
    names = ["open_lines.csv", "bins.csv", "bin_contents.csv", "items.csv"]
    for name in names:
        site.call("PUT", f"/api/files/{name}", data=(EXAMPLES / "exports" / name).read_bytes())
    site.call("POST", "/api/guesses", {"files": names})
    site.call("PATCH", "/api/floor", {})

    state = site.get("/api/site")
    files = [state["tables"][name]["file"] for name in ("orders", "locations", "stock", "articles")]
    assert (files, state["ready"]) == (names, True)
    assert state["tables"]["orders"]["columns"]["quantity"] == ["Qty. to Ship"]
    workspace = site.workspace
    flags = ("--params", workspace.params_file, "--out", workspace.root / "out")
    assert "open_lines.csv" in cli("validate", workspace.raw, *flags)


def test_the_users_comments_and_other_settings_outlast_every_change(drafted):
    params = drafted.workspace.params_file
    edit(params, "plan:\n", "# Ask Kim before you change these\nplan:\n  # four is too heavy\n")
    edit(params, "speed_m_s: 1.0", "speed_m_s: 0.8  # measured in May\n  #")
    comments = {line.partition("#")[2] for line in params.read_text().splitlines()}

    drafted.call("PATCH", "/api/floor", {})
    drafted.call("PATCH", "/api/spelling", {"decimal": "point"})
    drafted.call("PATCH", "/api/tables/orders", {"file": "orders.csv", "columns": {"sku": ["sku"]}})
    drafted.call("POST", "/api/plan", {"settings": {"max_orders": 5}})
    drafted.call("DELETE", "/api/files/orders.csv")

    assert comments <= {line.partition("#")[2] for line in params.read_text().splitlines()}
    settings = read_settings(params)
    assert (settings.plan.speed_m_s, settings.plan.max_orders) == (0.8, 5)


def test_two_tabs_that_change_different_columns_both_count(serve):
    site = serve()
    site.upload("orders.csv", "Beleg,Ware,Wieviel\nSO-1,10,2\n")
    site.call("PATCH", "/api/tables/orders", {"columns": {"order_id": ["Beleg"]}})
    site.call("PATCH", "/api/tables/orders", {"columns": {"sku": ["Ware"]}})
    columns = site.get("/api/site")["tables"]["orders"]["columns"]
    assert (columns["order_id"], columns["sku"]) == (["Beleg"], ["Ware"])


def test_a_setting_that_is_refused_leaves_the_file_as_it_was(drafted):
    before = drafted.workspace.params_file.read_text()
    assert "time_zone" in drafted.refused("PATCH", "/api/spelling", {"time_zone": "Mars/Olympus"})
    assert "colour" in drafted.refused("PATCH", "/api/tables/orders", {"columns": {"colour": []}})
    assert drafted.workspace.params_file.read_text() == before


def test_a_replaced_or_removed_file_is_kept(drafted):
    kept = drafted.workspace.history / "replaced/orders.csv"
    drafted.upload("orders.csv", ORDERS + "SO-2,10,A-01,1\n")
    assert kept.read_text() == ORDERS
    drafted.call("DELETE", "/api/files/orders.csv")
    assert "SO-2" in kept.read_text()
    assert drafted.get("/api/site")["files"] == ["locations.csv"]


def test_a_file_with_the_orders_headers_is_offered_as_the_new_orders(serve):
    site = serve("day")
    site.upload("Export 03.01.csv", "order_id,sku,location,quantity,due\nN-1,10,A-01,2,\n")
    assert set(site.get("/api/site")["tables"]) == {"orders", "pickers"}
    assert "Orders, in place of the others" in site.page("/setup")
    assert "Export 03.01.csv looks like newer orders" in site.page("/today")
    site.call("PATCH", "/api/tables/orders", {"file": "Export 03.01.csv"})
    page = site.page("/today")
    assert "1 order with 1 line" in page
    assert "looks like newer" not in page


def test_bins_that_come_with_the_orders_follow_them_to_a_new_file(serve):
    site = serve()
    header = "order_id,sku,location,quantity,x,y\n"
    site.upload("monday.csv", header + "SO-1,10,A-01,2,0,2\n")
    site.upload("tuesday.csv", header + "SO-2,11,A-02,2,0,4\n")
    site.call("PATCH", "/api/tables/orders", {"file": "tuesday.csv"})
    files = {name: table["file"] for name, table in site.get("/api/site")["tables"].items()}
    assert files == {"orders": "tuesday.csv", "locations": "tuesday.csv"}


def test_a_chosen_day_is_shown_every_day_and_is_a_fault_once_it_has_gone(drafted):
    header = "order_id,sku,location,quantity,Tag\n"
    monday, tuesday = "SO-1,10,A-01,2,2026-04-06\n", "SO-2,10,A-01,2,2026-04-07\n"
    drafted.call("PATCH", "/api/floor", {})
    drafted.upload("orders.csv", header + monday + tuesday)
    assert "all are planned as one day" in drafted.page("/today")
    drafted.call("PATCH", "/api/tables/orders", {"where": {"Tag": "2026-04-06"}})
    assert "Only those where Tag is 2026-04-06" in drafted.page("/today")
    drafted.upload("orders.csv", header + tuesday)
    assert "another day" in drafted.refused("POST", "/api/plan", {})
    assert "2026-04-07 (1 row)" in drafted.page("/today")


@pytest.mark.parametrize(
    ("orders", "said"),
    [
        ("a,b,c\n1,2,3\n", "Choose its header in the set-up"),
        ("order_id,sku,quantity,due\n1,2,3,01/04/2026 08:00\n", "Numbers, dates and text"),
    ],
)
def test_a_remedy_names_the_pages_field_and_no_setting(serve, orders, said):
    site = serve()
    site.upload("orders.csv", orders)
    messages = " ".join(fault["message"] for fault in site.get("/api/site")["faults"])
    assert said in messages
    assert "input." not in messages


def test_a_fault_names_its_file_row_and_column_and_no_folder(drafted):
    drafted.call("PATCH", "/api/floor", {})
    drafted.upload("orders.csv", ORDERS + "SO-2,10,A-01,some\n")
    [fault] = drafted.get("/api/site")["faults"]
    assert (fault["file"], fault["row"], fault["column"]) == ("orders.csv", 3, "quantity")
    assert "<mark>some</mark>" in drafted.page("/setup")
    assert "row 3" in drafted.refused("POST", "/api/plan", {})


def test_the_floor_is_a_draft_until_it_is_saved_and_takes_each_change(drafted):
    assert "no floor" in drafted.refused("POST", "/api/plan", {})
    drafted.call("PATCH", "/api/floor", {"depot_x": 4, "new_cross_aisles": [5]})
    front, middle, back = layout_of(drafted)["cross_aisles"]
    drafted.call("PATCH", "/api/floor", {"gone_cross_aisles": [back], "directions": {"B": "up"}})

    layout = layout_of(drafted)
    assert layout["depot"] == {"x": 4, "y": front}
    assert layout["cross_aisles"] == [front, 5] == [front, middle]
    assert [aisle.get("direction") for aisle in layout["aisles"]] == [None, "up"]
    assert "No route leads to 1 bin" in drafted.page("/setup")
    assert "one cross aisle" in drafted.refused(
        "PATCH", "/api/floor", {"gone_cross_aisles": [front, middle]}
    )


def test_on_aisles_that_run_along_x_the_depot_is_on_the_sites_own_axes(serve):
    site = serve()
    site.upload("locations.csv", BINS.replace("x,y", "y,x"))
    site.call("PATCH", "/api/floor", {"depot_x": 9, "depot_y": 4, "new_cross_aisles": [9]})
    assert layout_of(site)["depot"] == {"x": 9, "y": 4}
    assert 'data-along="x"' in site.page("/setup")


def test_bins_with_only_a_code_get_a_regular_floor_whose_aisles_can_be_one_way(serve):
    site = serve()
    site.upload("orders.csv", ORDERS + "SO-2,11,B-05,1\nSO-3,12,C-05,1\n")
    floor = {"aisle_pitch_m": 3, "aisle_length_m": 20, "pattern": "{aisle}-{bay}"}
    assert "which aisles" in site.refused("PUT", "/api/floor", floor)
    site.call("PUT", "/api/floor", floor | {"aisles": ["A", "B", "C"]})
    site.call("PATCH", "/api/floor", {"directions": {"B": "down"}})
    assert site.get("/api/site")["ready"]
    assert "Aisle B is walked down" in site.page("/setup")


def test_nothing_changes_while_another_command_has_the_workspace(drafted):
    with sole_use(drafted.workspace, SILENT):
        assert "Another" in drafted.refused("PUT", "/api/files/orders.csv", status=423, data=b"x")
        drafted.refused("PATCH", "/api/floor", {}, status=423)
        drafted.refused("POST", "/api/plan", {}, status=423)
        assert "Another pickwise command" in drafted.page("/today")
    assert (drafted.workspace.raw / "orders.csv").read_text() == ORDERS
    drafted.call("PATCH", "/api/floor", {})


def test_under_pseudonyms_no_cell_that_may_name_a_person_is_shown(drafted):
    roster = "picker_id,full name,shift_s\nkim7,Kim Lee,3600\nlou3,Lou Ray,long\n"
    drafted.upload("pickers.csv", roster)
    names = ("kim7", "Kim Lee", "lou3", "Lou Ray")
    assert all(name in drafted.page("/setup") for name in names)
    edit_params(drafted.workspace, {("privacy", "pseudonyms"): True})
    page = drafted.page("/setup")
    assert "<mark>long</mark>" in page
    assert not any(name in page for name in names)

    drafted.upload("pickers.csv", "picker_id\nkim7\nkim7\n")
    for path in ("/setup", "/today", "/api/site"):
        assert "listed twice" in drafted.page(path)
        assert "kim7" not in drafted.page(path)


def test_broken_settings_are_named_on_every_page(drafted):
    drafted.workspace.params_file.write_text("plan: {max_orders: many}\n")
    assert "max_orders" in drafted.call("GET", "/setup", status=422).text
    assert "max_orders" in drafted.page("/today")
