"""The command line. Each command imports its work when it runs, so that `--help` is quick."""

import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _file(holding: str) -> object:
    return Option(metavar="FILE", help=f"Take {holding} from this file.")


Data = Annotated[Path, Argument(metavar="DATA", help="A folder of tables.")]
Out = Annotated[Path, Option(metavar="DIR", help="Where the results go.")]
Params = Annotated[Path | None, Option(metavar="FILE", help="Settings, in place of DATA/params.yaml.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="One setting, as in plan.max_orders=4.")]
Seed = Annotated[int | None, Option(help="The same seed and iterations give the same files.")]
Layout = Annotated[Path | None, _file("the layout")]
Walkways = Annotated[Path | None, _file("the walkways")]
Locations = Annotated[Path | None, _file("the locations")]
Articles = Annotated[Path | None, _file("the articles")]
PickLog = Annotated[Path | None, _file("the pick log")]
BatchTimes = Annotated[Path | None, _file("the batches' starts and ends")]
Orders = Annotated[Path | None, _file("the orders")]
Pickers = Annotated[Path | None, _file("the roster")]
Model = Annotated[Path | None, _file("the picker model")]
FILES = ("layout", "walkways", "locations", "articles", "pick_log", "batch_times", "orders", "pickers", "model")


class Stage(StrEnum):
    ingest = "ingest"
    clean = "clean"
    fit = "fit"
    plan = "plan"


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pickwise {version('pickwise')}")
        raise typer.Exit


@app.callback()
def pickwise(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Learn picker times from a pick log; then batch, route and assign orders.

    Exit status: 0 with a result, 2 for bad input, 3 when no feasible result was found.
    """


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    sample: Annotated[bool, Option("--sample", help="Fill data/raw with a simulated site.")] = False,
) -> None:
    """Make a workspace: dvc.yaml, params.yaml and data/raw."""
    from pickwise.pipelines import workspace

    workspace.init(folder, sample)


@app.command()
def run(
    folder: Annotated[Path, Argument(metavar="[DIR]")] = Path(),
    force: Annotated[bool, Option("--force", help="Run every stage, changed or not.")] = False,
) -> None:
    """Run a workspace's pipeline, as `dvc repro` does."""
    from pickwise.pipelines import workspace

    raise typer.Exit(workspace.run(folder, force))


@app.command()
def validate(
    context: typer.Context,
    data: Data,
    params: Params = None,
    assignments: Set = None,
    layout: Layout = None,
    walkways: Walkways = None,
    locations: Locations = None,
    articles: Articles = None,
    pick_log: PickLog = None,
    batch_times: BatchTimes = None,
    orders: Orders = None,
    pickers: Pickers = None,
    model: Model = None,
) -> None:
    """List the faults in the input, or how each file was read."""
    _on_data(context)


def _learn(
    context: typer.Context,
    data: Data,
    out: Out = Path("out"),
    params: Params = None,
    assignments: Set = None,
    layout: Layout = None,
    walkways: Walkways = None,
    locations: Locations = None,
    articles: Articles = None,
    pick_log: PickLog = None,
    batch_times: BatchTimes = None,
) -> None:
    _on_data(context)


app.command("clean", help="Turn the pick log into batches, by the cleaning rules.")(_learn)
app.command("fit", help="Clean the pick log, then fit each picker's time model.")(_learn)


@app.command()
def plan(
    context: typer.Context,
    data: Data,
    out: Out = Path("out"),
    method: Annotated[
        str | None, Option(help="search (the default), alns, first-fit, savings, vns, fastest-first or exact.")
    ] = None,
    objective: Annotated[str | None, Option(help="total_time (the default) or makespan.")] = None,
    routing: Annotated[
        str | None, Option(help="best (the default), aisle_by_aisle, s_shape, return or largest_gap.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For the solve, compilation aside.")] = None,
    iterations: Annotated[int | None, Option(help="Moves to try; search and alns have their own defaults.")] = None,
    seed: Seed = None,
    params: Params = None,
    assignments: Set = None,
    model: Model = None,
    orders: Orders = None,
    pickers: Pickers = None,
    layout: Layout = None,
    walkways: Walkways = None,
    locations: Locations = None,
    articles: Articles = None,
) -> None:
    """Batch, route and assign the orders. Ctrl-C writes the best plan so far."""
    _on_data(context, "method", "objective", "routing", "time_limit", "iterations", "seed")


@app.command(hidden=True)
def stage(name: Stage) -> None:
    """Run one stage of the workspace in this folder. dvc.yaml calls this."""
    from pickwise.pipelines import stages

    stages.run_stage(name.value)


def _on_data(context: typer.Context, *settings: str) -> None:
    """Run the command on its folder. The flags named are settings in the command's own section."""
    from pickwise.pipelines import commands

    name, given = str(context.info_name), context.params
    paths = {key: Path(given[key]) for key in ("data", "out", "params") if given.get(key)}
    files = {key: Path(given[key]) for key in FILES if given.get(key)}
    flags = {f"{name}.{key}": given[key] for key in settings}
    getattr(commands, name)(commands.Request(**paths, assignments=given["assignments"], flags=flags, files=files))


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and idle BLAS threads take a core
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may hold letters that the terminal lacks
    try:
        app()
    except SystemExit as end:
        _leave(end.code)
    except Exception as error:
        from pickwise.warehouse.errors import InputError

        if not isinstance(error, InputError):
            raise
        print(*(f"Error: {fault}" for fault in error.faults), sep="\n", file=sys.stderr)
        _leave(2)


def _leave(status: int | str | None) -> None:
    """DVC has one exit status for every failed stage, so `pickwise run` reads a stage's own from a file."""
    if status in (2, 3) and (path := os.environ.get("PICKWISE_STATUS_FILE")):
        Path(path).write_text(str(status))
    sys.exit(status)
