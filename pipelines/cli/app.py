"""The command line. Each command imports its work when it runs, so that `--help` is quick."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from pickwise.pipelines.cli import flags

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
SOLVER_FLAGS = ("method", "time_limit", "iterations", "seed")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pickwise {version('pickwise')}")
        raise typer.Exit


@app.callback()
def pickwise(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan order picking: batches and routes, articles and people at devices, and the load over the day.

    Exit status: 0 with a result, 2 for bad input, 3 when no feasible result was found.
    """


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    sample: Annotated[
        bool, Option("--sample", help="Fill data/raw with a simulated site.")
    ] = False,
    upgrade: Annotated[
        bool, Option("--upgrade", help="Give a workspace this release's stages.")
    ] = False,
) -> None:
    """Make a workspace: dvc.yaml, params.yaml and data/raw."""
    from pickwise.pipelines.workspace import create as workspace

    if upgrade:
        workspace.upgrade(folder)
    if sample or not upgrade:
        workspace.init(folder, sample)


@app.command()
def run(
    folder: flags.Workspace = Path(),
    force: Annotated[bool, Option("--force", help="Run every stage, changed or not.")] = False,
) -> None:
    """Run a workspace's pipeline, as `dvc repro` does."""
    from pickwise.pipelines.workspace import create as workspace

    raise typer.Exit(workspace.run(folder, force))


@app.command()
def retrain(folder: flags.Workspace = Path()) -> None:
    """Retrain what new data has outdated, and do nothing if there is none. Made for cron."""
    from pickwise.pipelines.registry import retraining

    raise typer.Exit(retraining.retrain(folder))


@app.command()
def rollback(
    folder: flags.Workspace = Path(),
    model: Annotated[
        flags.ModelKind | None, Option(help="By default, those that were promoted last.")
    ] = None,
) -> None:
    """Make the model before the champion the champion again."""
    from pickwise.pipelines.registry import retraining

    retraining.rollback(folder, model and model.value)


@app.command()
def validate(
    context: typer.Context,
    data: flags.Data,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where floor.svg and a drafted layout.yaml go.")
    ] = Path("out"),
    params: flags.Params = None,
    assignments: flags.Set = None,
    layout: flags.Layout = None,
    walkways: flags.Walkways = None,
    locations: flags.Locations = None,
    articles: flags.Articles = None,
    pick_log: flags.PickLog = None,
    batch_times: flags.BatchTimes = None,
    orders: flags.Orders = None,
    stock: flags.Stock = None,
    packs: flags.Packs = None,
    pickers: flags.Pickers = None,
    model: flags.Model = None,
    devices: flags.Devices = None,
    demand: flags.Demand = None,
    handling: flags.Handling = None,
    current: flags.Current = None,
    trucks: flags.Trucks = None,
    order_sets: flags.OrderSets = None,
) -> None:
    """Show how each file was read, draw the floor, and list the faults in the input."""
    _on_data(context)


def _learn(
    context: typer.Context,
    data: flags.Data,
    out: flags.Out = Path("out"),
    params: flags.Params = None,
    assignments: flags.Set = None,
    layout: flags.Layout = None,
    walkways: flags.Walkways = None,
    locations: flags.Locations = None,
    articles: flags.Articles = None,
    pick_log: flags.PickLog = None,
    batch_times: flags.BatchTimes = None,
) -> None:
    _on_data(context)


app.command("clean", help="Turn the pick log into batches, by the cleaning rules.")(_learn)
app.command("fit", help="Clean the pick log, then fit each picker's time model.")(_learn)


@app.command()
def plan(
    context: typer.Context,
    data: flags.Data,
    out: flags.Out = Path("out"),
    method: Annotated[
        str | None,
        Option(
            help="search (the default), alns, first-fit, savings, vns, fastest-first, exact, m, m1 or m2."
        ),
    ] = None,
    objective: Annotated[str | None, Option(help="total_time (the default) or makespan.")] = None,
    routing: Annotated[
        str | None,
        Option(help="best (the default), aisle_by_aisle, s_shape, return or largest_gap."),
    ] = None,
    max_batches: Annotated[
        int | None, Option(metavar="N", help="At most N batches for each picker.")
    ] = None,
    crew_sizes: Annotated[
        str | None, Option(metavar="2-7", help="Also find the makespan with each such crew.")
    ] = None,
    finish_s: Annotated[
        float | None, Option(metavar="SECONDS", help="Find the smallest crew that ends by then.")
    ] = None,
    service_level: Annotated[
        float | None, Option(metavar="0.95", help="Keep a buffer before each due time.")
    ] = None,
    schedule: Annotated[
        Path | None, Option(metavar="FILE", help="Keep to this result of balance.")
    ] = None,
    previous: Annotated[
        Path | None, Option(metavar="DIR", help="Plan again, and keep what is under way here.")
    ] = None,
    status: Annotated[
        Path | None, Option(metavar="FILE", help="Which of its batches are done or started.")
    ] = None,
    now: Annotated[
        str | None, Option(metavar="TIME", help="No new batch starts before this.")
    ] = None,
    absent: Annotated[
        list[str] | None, Option(metavar="ID", help="A picker who gets no more work.")
    ] = None,
    relaxation: Annotated[
        bool | None, Option("--relaxation", help="With m, m1 or m2: report the linear one.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    iterations: Annotated[
        int | None, Option(help="Moves to try; search and alns have their own defaults.")
    ] = None,
    seed: flags.Seed = None,
    params: flags.Params = None,
    assignments: flags.Set = None,
    model: flags.Model = None,
    orders: flags.Orders = None,
    stock: flags.Stock = None,
    packs: flags.Packs = None,
    pickers: flags.Pickers = None,
    layout: flags.Layout = None,
    walkways: flags.Walkways = None,
    locations: flags.Locations = None,
    articles: flags.Articles = None,
) -> None:
    """Batch, route and assign the orders. Ctrl-C writes the best plan so far."""
    waves, clock = (
        ("max_batches", "crew_sizes", "finish_s", "relaxation"),
        ("service_level", "now", "absent"),
    )
    _on_data(context, *SOLVER_FLAGS, "objective", "routing", *waves, *clock)


@app.command()
def balance(
    context: typer.Context,
    data: flags.Data,
    out: flags.Out = Path("out"),
    method: Annotated[str | None, Option(help="search (the default), ils or mip.")] = None,
    objective: Annotated[str | None, Option(help="variance (the default) or range.")] = None,
    time_limit: flags.TimeLimit = None,
    iterations: Annotated[
        int | None, Option(help="Moves for search, rounds for ils, nodes for mip.")
    ] = None,
    seed: flags.Seed = None,
    params: flags.Params = None,
    assignments: flags.Set = None,
    trucks: flags.Trucks = None,
    order_sets: flags.OrderSets = None,
    orders: flags.Orders = None,
    stock: flags.Stock = None,
    packs: flags.Packs = None,
    locations: flags.Locations = None,
    model: flags.Model = None,
) -> None:
    """Spread each zone's work over the day's time slots."""
    _on_data(context, *SOLVER_FLAGS, "objective")


@app.command()
def assign(
    context: typer.Context,
    data: flags.Data,
    out: flags.Out = Path("out"),
    method: Annotated[
        str | None, Option(help="exact (the default), mccormick, sequential or miqcp.")
    ] = None,
    metamodel: Annotated[
        Path | None, Option(metavar="FILE", help="Learned intervals, for mccormick.")
    ] = None,
    gap: Annotated[
        float | None, Option(metavar="SHARE", help="Stop this near the bound; 0.001 is 0.1 %.")
    ] = None,
    current: flags.Current = None,
    max_moves: Annotated[
        int | None, Option(metavar="N", help="Move at most N articles of --current.")
    ] = None,
    history: Annotated[
        Path | None, Option(metavar="DIR", help="Add an exact solve to this training history.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    iterations: Annotated[int | None, Option(help="Nodes of branch and bound.")] = None,
    seed: flags.Seed = None,
    params: flags.Params = None,
    assignments: flags.Set = None,
    devices: flags.Devices = None,
    demand: flags.Demand = None,
    handling: flags.Handling = None,
    articles: flags.Articles = None,
    pick_log: flags.PickLog = None,
) -> None:
    """Assign articles and people to picking devices."""
    _on_data(context, *SOLVER_FLAGS, "gap", "max_moves")


@app.command()
def metamodel(
    context: typer.Context,
    data: flags.Data,
    out: flags.Out = Path("out"),
    history: Annotated[
        Path | None, Option(metavar="DIR", help="Where solves are kept; OUT/history by default.")
    ] = None,
    seed: flags.Seed = None,
    params: flags.Params = None,
    assignments: flags.Set = None,
    devices: flags.Devices = None,
    demand: flags.Demand = None,
    handling: flags.Handling = None,
    articles: flags.Articles = None,
    pick_log: flags.PickLog = None,
) -> None:
    """Solve instances like the site's exactly, and learn intervals for mccormick and what-if from them."""
    _on_data(context, "seed")


@app.command()
def what_if(
    metamodel: Annotated[Path, Argument(metavar="METAMODEL", help="A metamodel.json.")],
    articles: Annotated[int | None, Option(help="Articles with demand.")] = None,
    slot_capacity: Annotated[
        float | None, Option(help="Automated slots over those needed for all demand.")
    ] = None,
    generalist_share: Annotated[
        float | None, Option(help="Generalists over all operators.")
    ] = None,
    demand: Annotated[
        float | None, Option(help="Pieces in a peak period; by default in step with articles.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write what_if.csv there as well.")
    ] = None,
) -> None:
    """Predict makespan and staffing for another state, with no solver. What is not given stays as at the site."""
    from pickwise.pipelines.jobs.what_if import what_if

    state = {
        "articles": articles,
        "slot_capacity": slot_capacity,
        "generalist_share": generalist_share,
    }
    what_if(metamodel, state | {"demand": demand}, out)


@app.command()
def replay(
    context: typer.Context,
    data: flags.Data,
    out: flags.Out = Path("out"),
    days: Annotated[
        int | None, Option(metavar="N", help="The latest N full days; 12 by default.")
    ] = None,
    virtual: Annotated[
        bool | None, Option("--virtual", help="Cut the whole log into N days.")
    ] = None,
    variants: Annotated[
        list[str] | None,
        Option("--variant", metavar="NAME", help="Also run BF, CWI, CWR, CWF, VNSI, VNSR or VNSF."),
    ] = None,
    time_limit: flags.TimeLimit = None,
    iterations: Annotated[int | None, Option(help="Moves to try for each plan.")] = None,
    seed: flags.Seed = None,
    params: flags.Params = None,
    assignments: flags.Set = None,
    layout: flags.Layout = None,
    walkways: flags.Walkways = None,
    locations: flags.Locations = None,
    articles: flags.Articles = None,
    pick_log: flags.PickLog = None,
    batch_times: flags.BatchTimes = None,
) -> None:
    """Plan past days of the log again, and state what that would have saved."""
    _on_data(context, "days", "virtual", "variants", "time_limit", "iterations", "seed")


@app.command()
def report(
    folder: Annotated[
        Path, Argument(metavar="[DIR]", help="A workspace, or the --out folder of a command.")
    ] = Path(),
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default DIR, or a workspace's data/report.")
    ] = None,
) -> None:
    """Write report.html, and the pick lists as a workbook."""
    from pickwise.pipelines.cli import commands

    commands.report(folder, out)


@app.command(hidden=True)
def stage(name: flags.Stage) -> None:
    """Run one stage of the workspace in this folder. dvc.yaml calls this."""
    from pickwise.pipelines.workspace import stages

    stages.run_stage(name.value)


def _on_data(context: typer.Context, *settings: str) -> None:
    """Run the command on its folder. The flags named are settings in the command's own section."""
    from pickwise.pipelines.cli import commands

    name, given = str(context.info_name), context.params
    paths: dict[str, Any] = {
        key: Path(given[key]) for key in ("data", "out", "params", "history") if given.get(key)
    }
    files = {key: Path(given[key]) for key in commands.FILES if given.get(key)}
    own = {f"{name}.{key}": given[key] for key in settings if given[key] not in ((), [])}
    getattr(commands, name)(
        commands.Request(**paths, assignments=given["assignments"], flags=own, files=files)
    )


def main() -> None:
    # our matrices are small, and idle BLAS threads take a core
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # an id may hold letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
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
