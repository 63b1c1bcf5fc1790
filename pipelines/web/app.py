"""Put the routes together, behind the guard."""

from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response, Security
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path

from pickwise.pipelines.web import assets, pages
from pickwise.pipelines.web.api import ahead, day, jobs, site
from pickwise.pipelines.web.desk import Busy, Desk
from pickwise.pipelines.web.guard import Access, Guard
from pickwise.pipelines.web.refusals import Refusal, refusal
from pickwise.warehouse.documents import MOST_FAULTS
from pickwise.warehouse.errors import Fault, InputError

RETRY_AFTER_S = 2
REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": description}
    for status, description in {
        400: "The body cannot be read.",
        401: "The token is missing or wrong.",
        403: "The Host or the Origin is not this server's.",
        404: "There is no such thing yet.",
        413: "The body is too large.",
        422: "The request or the workspace's input has faults. Nothing was changed.",
        423: "The workspace is in use. Nothing was changed; try again.",
    }.items()
}


def create_app(desk: Desk, access: Access) -> Guard:
    """The whole server. FastAPI's own pages on the interface are left out: they load from afar."""
    app = FastAPI(
        title="pickwise",
        version=version("pickwise"),
        description="Send a site's exports and orders, plan the day, and fetch the pick lists.",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.desk = desk
    token = Security(HTTPBearer(auto_error=False))  # for the description; the guard checks it
    for routes in (site, day, jobs, ahead):
        app.include_router(routes.router, prefix="/api", responses=REFUSALS, dependencies=[token])
    for router in (pages.router, assets.router()):
        app.include_router(router, include_in_schema=False)

    @app.exception_handler(InputError)
    def refuse_input(request: Request, error: InputError) -> Response:
        faults = map(desk.reader.shortened, error.faults)
        return refusal(request, HTTPStatus.UNPROCESSABLE_ENTITY, faults)

    @app.exception_handler(RequestValidationError)
    def refuse_request(request: Request, error: RequestValidationError) -> Response:
        faults = map(_fault_of, error.errors()[:MOST_FAULTS])
        return refusal(request, HTTPStatus.UNPROCESSABLE_ENTITY, faults)

    @app.exception_handler(Busy)
    def put_off(request: Request, error: Busy) -> Response:
        fault = Fault(str(error), "Try again when it has ended.")
        return refusal(request, HTTPStatus.LOCKED, [fault], {"Retry-After": str(RETRY_AFTER_S)})

    @app.exception_handler(HTTPException)
    def refuse_plainly(request: Request, error: HTTPException) -> Response:
        headers = error.headers
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
            headers = {"Allow": ", ".join(_methods_at(app, request.scope["path"]))}
        return refusal(request, error.status_code, [Fault(error.detail, "")], headers)

    @app.exception_handler(ClientDisconnect)
    def give_up(request: Request, _: ClientDisconnect) -> Response:
        return refusal(request, HTTPStatus.BAD_REQUEST, [Fault("it was cut off", "Send it again.")])

    return Guard(app, access)


def _methods_at(app: FastAPI, path: str) -> list[str]:
    """FastAPI would name those of only one route at this address. The pages are only read."""
    for described, methods in app.openapi()["paths"].items():
        pattern, _, _ = compile_path(described)
        if pattern.fullmatch(path):
            return [method.upper() for method in methods]
    return ["GET"]


def _fault_of(detail: dict[str, Any]) -> Fault:
    """The first part of a place says only whether it is in the body, the path or the query."""
    key = ".".join(map(str, detail["loc"][1:])) or "the request"
    if detail["type"] == "json_invalid":
        return Fault(f"this is not valid JSON, at character {key}", "Check quotes and brackets.")
    if detail["type"] == "missing":
        return Fault(f"{key} is missing", "Add it.")
    return Fault(f"{key} is not valid", detail["msg"].removeprefix("Value error, ") + ".")
