"""Who gets in, and what an upload may be."""

import http.client
import re
from urllib.parse import quote, urlsplit

import pytest

from pickwise.pipelines.web import guard
from pickwise.warehouse.files import MOST_BYTES, MOST_DOCUMENT_BYTES
from tests.pipelines.web.served import TOKEN, IdleWorker, new_workspace, serving

PAGES = ["/", "/setup", "/today", "/ahead", "/report"]
ASSETS = ["/openapi.json", "/style.css", "/day.js", "/forms.js", "/job.js", "/setup.js"]
PROXY = "picking.example"


@pytest.fixture(scope="module")
def shared_site(tmp_path_factory):
    with serving(new_workspace(tmp_path_factory.mktemp("site"), "day"), IdleWorker()) as client:
        yield client


@pytest.fixture
def site(shared_site):
    """No test that uses it may change a file."""
    shared_site.session.cookies.clear()
    before = files_of(shared_site.workspace)
    yield shared_site
    assert files_of(shared_site.workspace) == before


def files_of(workspace):
    paths = [*workspace.raw.rglob("*"), workspace.params_file, workspace.stages_file]
    return {path: path.read_bytes() for path in paths}


def every_route(site):
    paths = site.get("/openapi.json")["paths"]
    routes = [(method.upper(), path) for path in paths for method in paths[path]]
    named = [(method, re.sub(r"{\w+}", "orders.csv", path)) for method, path in routes]
    return named + [("GET", path) for path in [*PAGES, *ASSETS, "/nothing"]]


@pytest.mark.parametrize("token", [None, "", "wrong", TOKEN[:-1], TOKEN + "x", "é"])
def test_every_route_needs_the_token(site, token):
    cookie = f"pickwise-{urlsplit(site.address).port}"
    headers = {"Authorization": f"Bearer {token}", "Cookie": f"{cookie}={token}"} if token else {}
    routes = every_route(site)
    assert len(routes) > 25
    for method, path in routes:
        response = site.bare(method, path, headers=headers, params={"token": token})
        assert response.status_code == 401, (method, path)
        assert TOKEN not in response.text


def test_the_printed_address_moves_its_token_to_a_cookie_that_no_script_reads(site):
    response = site.bare("GET", f"/ahead?volume=2&token={TOKEN}")
    assert response.headers["Location"] == "/ahead?volume=2"
    assert "HttpOnly" in response.headers["Set-Cookie"]
    assert site.bare("GET", "/today").status_code == 200


def test_signing_in_leads_to_no_other_host(site):
    response = site.bare("GET", f"//other.example/?token={TOKEN}")
    assert response.headers["Location"] == "/other.example/"


def test_a_token_in_the_address_changes_nothing(site):
    assert site.bare("DELETE", f"/api/files/orders.csv?token={TOKEN}").status_code == 401


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "localhost@other.example", "192.0.2.1", ""]
)
def test_a_foreign_host_is_refused_even_with_the_token(site, host):
    assert "--allow-host" in site.refused("GET", "/api/site", status=403, headers={"Host": host})


@pytest.mark.parametrize("host", ["localhost:1", "LOCALHOST", "127.0.0.1:8470", "[::1]:8470"])
def test_this_machines_own_names_pass(site, host):
    site.call("GET", "/api/job", headers={"Host": host})


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://127.0.0.1:1", None])
def test_another_site_cannot_use_the_browsers_cookie(site, origin):
    site.bare("GET", f"/?token={TOKEN}")
    response = site.bare("DELETE", "/api/files/orders.csv", headers={"Origin": origin})
    assert response.status_code == 403
    assert site.bare("POST", "/api/job/stop", headers={"Origin": site.address}).status_code == 200


def test_a_foreign_origin_is_refused_even_with_the_token(site):
    site.refused("GET", "/api/site", status=403, headers={"Origin": "https://other.example"})


def test_a_proxy_passes_under_its_allowed_name_and_gets_a_secure_cookie(serve):
    site = serve(names={PROXY})
    site.call("POST", "/api/job/stop", headers={"Host": PROXY, "Origin": f"https://{PROXY}"})
    site.call("POST", "/api/job/stop", headers={"Origin": f"https://{PROXY}"})
    site.refused("GET", "/api/job", status=403, headers={"Host": "other.example"})
    response = site.bare("GET", f"/?token={TOKEN}", headers={"X-Forwarded-Proto": "https"})
    assert "Secure" in response.headers["Set-Cookie"]


@pytest.mark.parametrize("path", PAGES[1:])
def test_no_page_is_framed_or_cached_or_runs_a_script_from_elsewhere(site, path):
    response = site.call("GET", path, status=200)
    policy = response.headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)
    assert response.headers["Cache-Control"] == "no-store"
    assert not re.search(r'(src|href)="(\w+:)?//', response.text)


@pytest.mark.parametrize(
    "name",
    [
        *("../orders.csv", "../../params.yaml", "/orders.csv", "a/b.csv", "..\\orders.csv"),
        *("C:orders.csv", "nul.csv", ".hidden.csv", "a\0.csv", "a\n.csv", "*.csv"),
        *("a" * 300 + ".csv", "params.yaml", "dvc.yaml", "run.py", "model.pkl"),
    ],
)
def test_an_upload_names_no_path_and_is_an_export(site, name):
    everything = set(site.workspace.root.parent.rglob("*.csv"))
    address = f"/api/files/{quote(name, safe='')}"
    for method in ("PUT", "DELETE"):
        response = site.bare(
            method, address, data=b"a,b\n1,2\n", headers={"Authorization": f"Bearer {TOKEN}"}
        )
        assert response.status_code in (404, 422)
    assert set(site.workspace.root.parent.rglob("*.csv")) == everything


@pytest.mark.parametrize("file", ["../../params.yaml", "/orders.csv", "*.csv"])
def test_a_table_is_read_only_from_an_uploaded_file(site, file):
    assert "no file" in site.refused("PATCH", "/api/tables/orders", {"file": file})


def test_a_wrong_method_is_told_all_the_right_ones(site):
    allowed = site.call("POST", "/api/files/orders.csv", status=405).headers["Allow"]
    assert set(allowed.split(", ")) == {"PUT", "DELETE"}


def test_no_query_can_be_set(site):
    assert "uery" in site.refused("PATCH", "/api/tables/orders", {"query": "select 1"})


def begin_upload(site, path, size):
    connection = http.client.HTTPConnection(urlsplit(site.address).netloc)
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Length": str(size)}
    connection.request("PUT", path, b"order_id", headers)
    return connection


@pytest.mark.parametrize(
    ("path", "limit"), [("/api/files/orders.csv", MOST_BYTES), ("/api/orders", MOST_DOCUMENT_BYTES)]
)
def test_a_body_over_the_readers_limit_is_refused_before_it_is_sent(site, path, limit):
    connection = begin_upload(site, path, limit + 1)
    assert connection.getresponse().status == 413
    connection.close()


def test_a_body_of_no_declared_size_is_cut_off_at_the_limit(site, monkeypatch):
    monkeypatch.setattr(guard, "MOST_BYTES", 100)
    chunks = iter([b"x" * 60, b"x" * 60])
    assert "100 bytes" in site.refused("PUT", "/api/files/orders.csv", status=413, data=chunks)


def test_an_empty_or_broken_off_upload_leaves_the_earlier_file(site):
    begin_upload(site, "/api/files/orders.csv", 1000).close()
    assert "empty" in site.refused("PUT", "/api/files/orders.csv", data=b"")
    assert site.get("/api/site")["ready"]
