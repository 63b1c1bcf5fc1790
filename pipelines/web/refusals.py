"""How a request is refused: always with faults, as JSON for a program and as a page for people."""

import json
from collections.abc import Iterable, Mapping

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from pickwise.pipelines.web.rendering import render, sentence
from pickwise.warehouse.errors import Fault

FOR_PROGRAMS = ("/api/", "/openapi.json")


class ShownFault(BaseModel):
    """One thing wrong. Rows count as in a spreadsheet, so a header is row 1."""

    message: str = Field(description="All the rest, as a sentence.")
    problem: str
    remedy: str
    file: str | None
    row: int | None
    column: str | None

    @classmethod
    def of(cls, fault: Fault) -> "ShownFault":
        """The fault as it is sent."""
        return cls(
            message=sentence(fault),
            problem=fault.problem,
            remedy=fault.remedy,
            file=fault.file,
            row=fault.row,
            column=fault.column,
        )


class Refusal(BaseModel):
    """Why nothing was done."""

    faults: list[ShownFault]


def refusal(
    request: Request,
    status: int,
    faults: Iterable[Fault],
    headers: Mapping[str, str] | None = None,
) -> Response:
    """The answer with this status."""
    if request.scope["path"].startswith(FOR_PROGRAMS):
        refused = Refusal(faults=list(map(ShownFault.of, faults)))
        return Response(json.dumps(refused.model_dump()), status, headers, "application/json")
    return HTMLResponse(render("refused.html", faults=faults), status, headers)
