"""The routes that set a site up."""

from http import HTTPStatus
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from pickwise.pipelines.output.write import staging
from pickwise.pipelines.web.day.state import Day
from pickwise.pipelines.web.desk import TheDesk
from pickwise.pipelines.web.fields import FARTHEST_M, Body, Metres, Name, Text
from pickwise.pipelines.web.refusals import ShownFault
from pickwise.pipelines.web.site import files, floor, tables
from pickwise.pipelines.web.site.overview import overview_of
from pickwise.pipelines.workspace.params_file import edit_params
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.schema import TABLES

TableName = Annotated[str, Path(pattern=f"^({'|'.join(TABLES)})$", examples=["orders"])]
FileName = Annotated[str, Path(description="With no folder.", examples=["orders.csv"])]
Length = Annotated[float, Field(gt=0, le=FARTHEST_M)]
ANY_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
DONE = HTTPStatus.NO_CONTENT

router = APIRouter(tags=["Set up"])


class TableState(BaseModel):
    """How a table is read."""

    file: str | None
    rows: int | None = Field(description="null if it cannot be read.")
    columns: dict[str, list[str]] = Field(description="The headers of each of our columns.")


class SiteState(BaseModel):
    """What there is in data/raw."""

    ready: bool = Field(description="Whether the day can be planned.")
    files: list[str]
    tables: dict[str, TableState]
    faults: list[ShownFault]


class Guesses(Body):
    """Files that have been uploaded."""

    files: list[Text]


class TableChanges(Body):
    """The settings under input.tables. What is not sent stays."""

    file: Text = ""
    sheet: Text | None = None
    columns: dict[Name, list[Text]] = Field(default={}, description="[] leaves a column unread.")
    units: dict[Name, Text | None] = Field(default={}, description="null goes by the header.")
    where: dict[Name, Text | list[Text]] = Field(default={}, description="{} reads all rows.")


class Spelling(Body):
    """The settings under input. null is told from the files, and what is not sent stays."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    encoding: Name | None = None
    time_zone: Name | None = None


class FloorRequest(Body):
    """In metres, on the axes of the bins' coordinates. What is not sent stays."""

    depot_x: Metres | None = None
    depot_y: Metres | None = None
    new_cross_aisles: list[Metres] = Field(default=[], max_length=100)
    gone_cross_aisles: list[Metres] = Field(default=[], max_length=100)
    directions: dict[Text, floor.Direction] = Field(default={}, description="By aisle.")


class RegularFloor(Body):
    """Evenly spaced aisles. A pattern says where a bin is by its code, as {aisle}-{level}-{bay}."""

    aisle_pitch_m: Length
    aisle_length_m: Length
    aisles: list[Name] = Field(default=[], description="From left to right; or the bins' own.")
    blocks: int = Field(default=1, ge=0, le=100, description="0 makes the aisles dead ends.")
    one_way: bool = False
    pattern: Name | None = None
    bay_length_m: Length = 1.0
    bays_abreast: int = Field(default=1, ge=1, le=2, description="2 if odd faces even.")


@router.get("/site")
def read_site(desk: TheDesk) -> SiteState:
    """The files, how each table is read from them, and every fault."""
    day = Day.at(desk)
    overview = overview_of(desk, day.settings)
    faults = dict.fromkeys([*day.faults, *overview.faults])
    return SiteState(
        ready=not day.faults,
        files=[file.name for file in overview.files],
        tables={
            table.name: TableState(
                file=table.file,
                rows=table.row_count,
                columns={each.name: each.headers for each in table.card.columns if each.headers},
            )
            for table in overview.tables
        },
        faults=[ShownFault.of(desk.reader.shortened(fault)) for fault in faults],
    )


@router.put(
    "/files/{name}", status_code=DONE, openapi_extra={"requestBody": {"content": ANY_BYTES}}
)
async def put_file(desk: TheDesk, name: FileName, request: Request) -> None:
    """Upload an export, or layout.yaml. The body is the file. It replaces one of the same name."""
    files.require_file_name(name)
    with staging(desk.workspace.uploads) as staged:
        with (staged / name).open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
            if not file.tell():
                raise InputError(Fault("the file is empty", "Export it again.", name))

        def put_in_place() -> None:
            with desk.editing():
                files.put_file(desk.workspace, staged / name, name)

        await run_in_threadpool(put_in_place)


@router.delete("/files/{name}", status_code=DONE)
def remove_file(desk: TheDesk, name: FileName) -> None:
    """Remove a file. A copy stays in data/history/replaced."""
    with desk.editing():
        if name not in [path.name for path in files.visible_files(desk.workspace)]:
            raise HTTPException(HTTPStatus.NOT_FOUND, "there is no such file")
        tables.forget_file(desk, name)
        files.remove_file(desk.workspace, name)


@router.post("/guesses", status_code=DONE)
def guess_tables(desk: TheDesk, guesses: Guesses) -> None:
    """Read these files as the tables that they look like, where the site lacks those tables."""
    with desk.editing():
        tables.adopt_guesses(desk, guesses.files)


@router.patch("/tables/{table}", status_code=DONE)
def change_table(desk: TheDesk, table: TableName, changes: TableChanges) -> None:
    """Say which file holds a table, which header is which column, and which rows count."""
    with desk.editing():
        tables.change_table(desk, table, changes.changed())


@router.delete("/tables/{table}", status_code=DONE)
def forget_table(desk: TheDesk, table: TableName) -> None:
    """Stop reading a table. Its file stays."""
    with desk.editing():
        tables.forget_table(desk, table)


@router.patch("/spelling", status_code=DONE)
def change_spelling(desk: TheDesk, spelling: Spelling) -> None:
    """Say how the files write numbers, dates and text."""
    with desk.editing():
        edit_params(desk.workspace, {("input", key): to for key, to in spelling.changed().items()})


@router.patch("/floor", status_code=DONE)
def change_floor(desk: TheDesk, changes: FloorRequest) -> None:
    """Change the depot, the cross aisles or the one-way aisles. With {} it saves the draft."""
    with desk.editing():
        floor.change_floor(desk, floor.FloorChanges(**changes.model_dump()))


@router.put("/floor", status_code=DONE)
def lay_regular_floor(desk: TheDesk, asked: RegularFloor) -> None:
    """Replace the floor by a regular one, for bins that have no coordinates."""
    of_codes = {"pattern", "bay_length_m", "bays_abreast"}
    regular = asked.model_dump(exclude=of_codes, exclude_defaults=True)
    codes = asked.model_dump(include=of_codes) if asked.pattern else {}
    with desk.editing():
        floor.lay_regular_floor(desk, regular, codes)
