"""The arguments and flags that commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def _file(holding: str) -> object:
    return Option(metavar="FILE", help=f"Take {holding} from this file.")


Data = Annotated[Path, Argument(metavar="DATA", help="A folder of tables.")]
Out = Annotated[Path, Option(metavar="DIR", help="Where the results go.")]
Params = Annotated[
    Path | None, Option(metavar="FILE", help="Settings, in place of DATA/params.yaml.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="One setting, as in plan.max_orders=4."),
]
Seed = Annotated[int | None, Option(help="The same seed and iterations give the same files.")]
Layout = Annotated[Path | None, _file("the layout")]
Walkways = Annotated[Path | None, _file("the walkways")]
Locations = Annotated[Path | None, _file("the locations")]
Articles = Annotated[Path | None, _file("the articles")]
PickLog = Annotated[Path | None, _file("the pick log")]
BatchTimes = Annotated[Path | None, _file("the batches' starts and ends")]
Orders = Annotated[Path | None, _file("the orders")]
Stock = Annotated[Path | None, _file("the stock")]
Packs = Annotated[Path | None, _file("the sizes of cartons and pallets")]
Pickers = Annotated[Path | None, _file("the roster")]
Model = Annotated[Path | None, _file("the picker model")]
Devices = Annotated[Path | None, _file("the devices")]
Demand = Annotated[Path | None, _file("the demand")]
Handling = Annotated[Path | None, _file("the handling times")]
Current = Annotated[Path | None, _file("today's slots, such as an earlier assignment.csv,")]
Trucks = Annotated[Path | None, _file("the trucks")]
OrderSets = Annotated[Path | None, _file("the order sets")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="For the solve, compilation aside.")
]
Workspace = Annotated[Path, Argument(metavar="[DIR]")]


class Stage(StrEnum):
    ingest = "ingest"
    clean = "clean"
    fit = "fit"
    solve_instances = "solve_instances"
    metamodel = "metamodel"
    promote = "promote"
    assign = "assign"
    balance = "balance"
    plan = "plan"
    replay = "replay"
    report = "report"


class ModelKind(StrEnum):
    picker_model = "picker_model"
    metamodel = "metamodel"
