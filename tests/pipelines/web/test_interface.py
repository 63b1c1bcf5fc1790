"""Schemathesis tries every route of the OpenAPI description, on loopback."""

import shutil

import pytest
import schemathesis
from hypothesis import given, settings, strategies
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import positive_data_acceptance

from pickwise.pipelines.web.app import create_app
from pickwise.pipelines.web.guard import Access
from pickwise.pipelines.workspace.paths import Workspace
from tests.pipelines.web.served import TOKEN, IdleWorker, new_workspace, serving

pytestmark = pytest.mark.slow

EXAMPLES_OF_EACH_KIND = 15
PATHS = create_app(desk=None, access=Access(TOKEN, 0)).app.openapi()["paths"]
ROUTES = [f"{method.upper()} {path}" for path in PATHS for method in PATHS[path]]


@pytest.fixture(scope="module")
def planned(tmp_path_factory, warm_worker):
    workspace = new_workspace(tmp_path_factory.mktemp("planned"), "day")
    with serving(workspace, warm_worker) as site:
        site.plan()
    return workspace.root


@pytest.mark.parametrize("route", ROUTES)
def test_each_answer_is_as_described_and_the_workspace_still_opens(planned, tmp_path, route):
    method, path = route.split()
    workspace = Workspace(shutil.copytree(planned, tmp_path / "site"))
    with serving(workspace, IdleWorker()) as site:
        operation = schemathesis.openapi.from_dict(site.get("/openapi.json"))[path][method]
        cases = [operation.as_strategy(generation_mode=mode) for mode in GenerationMode]

        @settings(max_examples=2 * EXAMPLES_OF_EACH_KIND)
        @given(strategies.one_of(cases))
        def check(case):
            case.call_and_validate(
                site.address,
                site.session,
                headers={"Authorization": f"Bearer {TOKEN}"},
                # A request of the right form may still name a picker or a file that is not there.
                excluded_checks=[positive_data_acceptance],
            )

        check()
        site.get("/api/site")
        site.page("/setup")
        site.page("/today")
