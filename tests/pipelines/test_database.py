"""Tables that are SQL queries, on SQLite and on a real PostgreSQL."""

import re
import shutil
import socket
import threading
import time
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import pytest
import yaml

from pickwise.warehouse import InputError, ReadRules, read_site
from pickwise.warehouse.reader.database import answers, snapshot
from tests.databases import PASSWORD, VARIABLE, SQLite, running_postgresql
from tests.pipelines.files import edit, text_table
from tests.pipelines.workspaces import stages_in
from tests.sites import layout_of, tables_of, write_folder

MANUAL = Path(__file__).parents[2] / "docs/databases.md"
SCHEMAS = Path(__file__).with_name("erp_schemas")

ORDERS = "SELECT * FROM lines ORDER BY order_id"
LINES = """
CREATE TABLE lines (order_id text, sku text, location text, quantity integer);
INSERT INTO lines VALUES ('007', 'A', '0@5', 2), ('008', 'A', '0@9', 1);
"""
COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n{}) "
ENDLESS = COUNTING.format("") + "SELECT max(i) AS picker_id FROM n"
TYPED = """
CREATE TABLE typed (
  order_id numeric(20), sku char(10), location char(8), quantity numeric(9, 3), due timestamptz,
  release timestamp, price numeric(6, 2), gift boolean);
INSERT INTO typed VALUES
  (12345678901234567891, '007', '0@5', 1.5, '2026-03-29 00:30+00', '2026-03-28 23:00', 2.50, null),
  (2, 'A', '0@9', 12, '2026-03-29 01:30+00', null, null, null),
  (3, 'A', '0@9', 1.125, '2026-11-01 06:30+00', '2026-03-29 04:00:01.5', 3, null);
"""
STALLING_LINES = """
DROP TABLE lines;
CREATE VIEW lines AS
SELECT 1 AS order_id, 'A' AS sku, '0@5' AS location,
       CASE WHEN i < 30000 THEN 1 ELSE length(pg_sleep(60)::text) END AS quantity
FROM generate_series(1, 30000) AS i;
"""


@pytest.fixture(scope="module")
def server():
    with running_postgresql() as running:
        yield running


@pytest.fixture
def postgresql(server, monkeypatch):
    server.execute(f"DROP SCHEMA public CASCADE; CREATE SCHEMA public; {LINES}")
    monkeypatch.setenv(VARIABLE, server.url)
    return server


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    database = SQLite(tmp_path / "w m#s.db")
    database.execute(LINES)
    monkeypatch.setenv(VARIABLE, database.url)
    return database


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def floor(tmp_path):
    locations = tables_of([[(0, 5), (0, 9)]])["locations"]
    return write_folder(tmp_path / "floor", layout_of([0], [0]), {"locations": locations})


@pytest.fixture
def workspace(floor, cli, tmp_path):
    folder = tmp_path / "site"
    cli("init", folder)
    shutil.copytree(floor, folder / "data/raw", dirs_exist_ok=True)
    (folder / "data/raw/params.yaml").unlink(missing_ok=True)
    settings = {"input": asking({"orders": ORDERS}), "plan": {"method": "first-fit"}}
    (folder / "params.yaml").write_text(yaml.safe_dump(settings))
    return folder


def asking(queries, **settings):
    tables = {name: {"query": query} for name, query in queries.items()}
    return {"database_env": VARIABLE, "tables": tables, **settings}


def read(folder, settings=None, **queries):
    return read_site(folder, rules=ReadRules(**asking(queries, **settings or {})))


def fault_of(folder, settings=None, **queries):
    with pytest.raises(InputError) as raised:
        read(folder, settings, **queries)
    return str(raised.value)


def test_rows_come_in_chunks_and_a_query_may_hold_any_sign(database, floor, monkeypatch):
    monkeypatch.setattr(snapshot, "CHUNK_ROWS", 2)
    query = COUNTING.format(" WHERE i < 5") + (
        "SELECT 9007199254740990 + i AS order_id, 'A' AS sku, '0@5' AS location, 1 AS quantity, "
        "CASE WHEN i > 3 THEN 9007199254740990 + i END AS parcel, '5%; :x -- y' AS remark "
        "FROM n;  -- all five"
    )
    orders = read(floor, orders=query).table("orders")
    numbers = [str(9007199254740990 + number) for number in range(1, 6)]
    assert orders.rows["order_id"].tolist() == numbers
    assert orders.unread["parcel"].fillna("").tolist() == ["", "", "", *numbers[3:]]
    assert set(orders.unread["remark"]) == {"5%; :x -- y"}


def test_an_empty_answer_is_a_table_with_no_rows(database, floor):
    assert read(floor, orders="SELECT * FROM lines WHERE 1 = 0").given("orders").rows.empty


@pytest.mark.slow
def test_decimals_padded_text_and_zones_give_what_the_servers_own_csv_gives(postgresql, floor):
    postgresql.execute(TYPED)
    zone = {"time_zone": "Europe/Berlin"}
    # A decimal comma is a matter of text, and must not touch a number.
    rules = asking({"orders": "SELECT * FROM typed"}, **zone)
    rules["tables"]["orders"]["decimal"] = "comma"
    asked = read_site(floor, rules=ReadRules(**rules)).table("orders")
    postgresql.export_csv("SELECT * FROM typed", floor / "orders.csv")
    exported = read_site(floor, rules=ReadRules(decimal="point", **zone)).table("orders")
    for part in ("rows", "unread"):
        frames = (getattr(table, part).reset_index(drop=True) for table in (asked, exported))
        pd.testing.assert_frame_equal(*frames)
    assert asked.rows["quantity"].tolist() == [1.5, 12, 1.125]
    assert asked.rows["sku"].iloc[0] == "007"
    assert asked.rows["due"].dt.strftime("%H:%M").tolist() == ["01:30", "03:30", "07:30"]


def test_all_tables_are_from_one_moment(database, floor, monkeypatch):
    cells_of = snapshot.cells_of

    def change_after_each(*arguments):
        cells = cells_of(*arguments)
        database.execute("DELETE FROM lines")
        return cells

    monkeypatch.setattr(snapshot, "cells_of", change_after_each)
    site = read(floor, orders=ORDERS, pick_log=ORDERS)
    assert [len(site.given(name).rows) for name in ("orders", "pick_log")] == [2, 2]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM lines RETURNING *",
        "SELECT 1; COMMIT; DELETE FROM lines; COMMIT",
        "WITH old AS (SELECT 1) DELETE FROM lines RETURNING *",
        "WITH gone AS (DELETE FROM lines RETURNING *) SELECT * FROM gone",
    ],
)
def test_nothing_is_written(database, floor, query):
    assert re.search("only reads|refused it", fault_of(floor, orders=query))
    assert len(read(floor, orders=ORDERS).table("orders").rows) == 2


def test_a_fault_names_its_query_row_and_column_and_spoils_no_other_query(database, floor):
    faults = fault_of(
        floor,
        articles="SELECT * FROM nowhere",
        orders="SELECT order_id, sku, location, 'few' AS quantity FROM lines",
    )
    assert re.search(r"query for articles: .*nowhere.* Correct input\.tables\.articles", faults)
    assert "the query for orders, row 1, column quantity: 'few'" in faults


def test_a_query_ends_at_its_time_limit(database, floor):
    fault = fault_of(floor, {"query_limit_s": 0.2}, pickers=ENDLESS)
    assert "the query for pickers: the database has not answered in full within 0.2 s" in fault


def test_a_server_that_never_answers_is_given_up(floor, monkeypatch):
    monkeypatch.setattr(answers, "GRACE_S", 0)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        _, port = silent.getsockname()
        monkeypatch.setenv(VARIABLE, f"postgresql+psycopg://wms@127.0.0.1:{port}/wms")
        assert "silent for 0.3 s" in fault_of(floor, {"query_limit_s": 0.3}, orders=ORDERS)


def test_a_wrong_path_makes_no_database(floor, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, f"sqlite:///{tmp_path}/missing.db")
    assert "cannot be reached" in fault_of(floor, orders=ORDERS)
    assert not (tmp_path / "missing.db").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("url", "problem"),
    [
        ("postgresql+psycopg://wms:s3cr3t@127.0.0.1:{port}/postgres", "authentication failed"),
        ("postgresql+psycopg://wms:s3cr3t@127.0.0.1:{port}/postgres?s3cr3t=1", "cannot be reached"),
        ("postgresql+psycopg://127.0.0.1:{port}/postgres?user=s3cr3t&password=s3cr3t", "reached"),
        ("postgresql+psycopg://wms:x@127.0.0.1?s3cr3t@127.0.0.1:{port}/wms", "write @ as %40"),
        ("postgresql+psycopg://wms:x@s3cr3t@127.0.0.1:{port}/postgres", "write @ as %40"),
        ("postgresql+psycopg://wms:s3cr3t/postgres", "its URL cannot be read"),
        ("wms:s3cr3t@127.0.0.1", "its URL cannot be read"),
        ("nosuch://wms:s3cr3t@127.0.0.1:{port}/postgres", "no driver"),
        ("", "WMS_URL is not set"),
    ],
)
def test_a_fault_in_the_url_is_told_without_the_password(server, floor, monkeypatch, url, problem):
    monkeypatch.setenv(VARIABLE, url.format(port=server.port))
    fault = fault_of(floor, orders=ORDERS, pickers=ORDERS)
    assert fault.count(problem) == 1
    assert "s3cr3t" not in fault


def test_a_url_in_place_of_the_variables_name_is_not_repeated(floor, cli):
    printed = cli("plan", floor, "--set", "input.database_env=sqlite://a:s3cr3t@b/c", status=2)
    assert "name of an environment variable" in printed
    assert "s3cr3t" not in printed


@pytest.mark.slow
@pytest.mark.usefixtures("logged_stages")
def test_the_pipeline_sees_when_the_answer_has_changed(sqlite, workspace, cli, dvc):
    def quantities():
        return text_table(workspace / "data/plan/pick_lists.csv")["quantity"].tolist()

    cli("run", workspace)
    assert stages_in(cli("run", workspace)) == []
    sqlite.execute("UPDATE lines SET quantity = 3")
    cli("run", workspace)
    assert quantities() == ["3", "3"]
    sqlite.execute("UPDATE lines SET quantity = 4")
    dvc("repro", "plan", cwd=workspace)
    assert quantities() == ["4", "4"]


@pytest.mark.slow
@pytest.mark.usefixtures("dvc")
def test_a_server_that_goes_away_in_mid_read_leaves_yesterdays_results_and_no_password(
    postgresql, workspace, cli
):
    def results():
        paths = [*workspace.glob("data/plan/*.*"), *workspace.glob("data/ingest/*.*")]
        return {path: path.read_bytes() for path in paths}

    def crash_once_rows_have_come():
        while not postgresql.execute("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"):
            time.sleep(0.05)
        postgresql.crash()

    printed = cli("run", workspace)
    assert "not logged" not in printed
    yesterday = results()
    postgresql.execute(STALLING_LINES)
    edit(workspace / "params.yaml", " ORDER BY order_id", "")  # so that the first rows come at once
    crasher = threading.Thread(target=crash_once_rows_have_come, daemon=True)
    crasher.start()
    try:
        printed += cli("run", workspace, status=2)
    finally:
        crasher.join(timeout=60)
        postgresql.start()
    assert "the database in WMS_URL: the connection failed while reading" in printed
    assert "There are no new pick lists" in printed
    assert results() == yesterday

    written = b"".join(path.read_bytes() for path in workspace.rglob("*") if path.is_file())
    assert (workspace / "mlflow.db").exists()
    for secret in (PASSWORD, quote(PASSWORD, safe=""), "s3cr3t"):
        assert secret.encode() not in written + printed.encode()


@pytest.mark.parametrize(
    ("system", "engine", "order_ids", "skus"),
    [
        pytest.param(
            "Odoo",
            "postgresql",
            ["WH/OUT/00001", "WH/OUT/00001", "WH/OUT/00002"],
            ["BOLT", "GLUE", "id-3"],
            marks=pytest.mark.slow,
        ),
        ("ERPNext", "sqlite", ["SO-1", "SO-1", "PICK-2"], ["BOLT", "GLUE", "WASHER"]),
    ],
)
def test_the_manuals_queries_plan_on_mock_tables(
    request, cli, tmp_path, system, engine, order_ids, skus
):
    request.getfixturevalue(engine).execute((SCHEMAS / f"{system.lower()}.sql").read_text())
    section = MANUAL.read_text("utf-8").partition(f"### {system}")[2]
    settings = yaml.safe_load(re.search(r"```yaml\n(.*?)```", section, re.DOTALL)[1])
    locations = pd.DataFrame({"location": ["A-01", "A-02"], "aisle": "0", "y": [5, 9]})
    plan = {"method": "first-fit", "start": "2026-04-01 06:00:00"}
    data = tmp_path / "data"
    write_folder(data, layout_of([0], [0]), {"locations": locations}, plan=plan, **settings)

    assert "short" not in cli("plan", data, "--out", tmp_path)
    picks = pd.read_csv(tmp_path / "pick_lists.csv").sort_values("sku")
    assert picks["order_id"].tolist() == order_ids
    assert picks["sku"].tolist() == skus
    assert picks["quantity"].tolist() == [24, 1, 3]
    site = read_site(data, rules=ReadRules(**settings["input"]))
    assert site.table("articles").rows["mass_kg"].tolist()[:2] == [0.05, 0.5]
    assert site.table("stock").rows["quantity"].tolist() == [24, 10, 5]
    assert site.table("pick_log").rows["quantity"].tolist() == [6, 2]
