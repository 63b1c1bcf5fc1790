"""The commands about days to come, with their flags and help texts."""

from inspect import Parameter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pickwise.pipelines.cli import flags
from pickwise.pipelines.cli.flags import FileFlag, Flag, change, input_file, setting, takes
from pickwise.pipelines.cli.request import Request

_SOURCE = Argument(
    metavar="MODELS",
    help="A workspace, the --out folder of forecast or metamodel, or one model's file.",
)
_VERIFY = Option("--verify", help="Also solve the case for real, and show both.")


@takes(
    flags.DATA,
    flags.OUT,
    setting("days", int, "How many days ahead; 14 by default.", metavar="N"),
    setting("service_level", float, "The chance that the crew finishes.", metavar="0.9"),
    flags.MODEL,
    input_file("metamodel", "For the devices' peak; by default one is trained."),
    flags.history("Keep solves and forecasts here. By default, solves go to OUT/history."),
    setting("seed", int, "Of the paths of demand that are drawn."),
    flags.PARAMS,
    flags.SET,
    *flags.HISTORY_FILES,
    *flags.LOG_FILES,
    *flags.FLOOR_FILES,
    flags.STOCK,
    flags.PICKERS,
)
def forecast(request: Request) -> None:
    """Forecast each coming day's orders, lines and hours, and the pickers to call in."""
    from pickwise.pipelines.cli import forecasting

    forecasting.forecast(request)


@takes(
    FileFlag("source", Annotated[Path, _SOURCE], Parameter.empty),
    change("volume", float, "A multiple of the orders and of the demand, as 1.3."),
    change("orders", int, "Orders in a day."),
    change("lines_per_order", float, "Their mean size."),
    change("cart_size", int, "Orders on a cart."),
    change("crew", int, "Pickers who are called in."),
    change("shift_s", float, "Each one's seconds on the floor."),
    change("articles", int, "Articles with demand at the devices."),
    change("slot_capacity", float, "Automated slots over those needed for all demand."),
    change("generalist_share", float, "Generalists over all operators."),
    change("demand", float, "Pieces in a peak period; by default in step with articles."),
    Flag("verify", Annotated[bool, _VERIFY], False),
    input_file(
        "site", "The tables for --verify, outside a workspace.", metavar="DIR", spelling="--data"
    ),
    flags.MODEL,
    input_file("results", "Write what_if.csv there as well.", metavar="DIR", spelling="--out"),
    flags.PARAMS,
    flags.SET,
)
def what_if(request: Request) -> None:
    """Predict hours and crew, or makespan and staffing, for another case, with no solver. What is
    not given stays as at the site.
    """
    from pickwise.pipelines.cli import forecasting

    forecasting.what_if(request)
