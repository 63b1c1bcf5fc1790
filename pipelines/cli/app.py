"""The commands, with their flags and help texts.

Each command imports its work only when it runs, so that `--help` is quick.
"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pickwise.pipelines.cli import flags, future
from pickwise.pipelines.cli.flags import input_file, setting, takes
from pickwise.pipelines.cli.request import Request
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.paths import Stage, Workspace

WorkspaceFolder = Annotated[Path, Argument(metavar="[DIR]")]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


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
    """Plan order picking: batches and routes, articles and people at devices, and the load over
    the day.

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
    from pickwise.pipelines.cli.terminal import TERMINAL
    from pickwise.pipelines.workspace import create

    if upgrade:
        create.upgrade(Workspace(folder), TERMINAL)
    if sample or not upgrade:
        create.init(Workspace(folder), TERMINAL, with_sample=sample)


@app.command()
def run(
    folder: WorkspaceFolder = Path(),
    force: Annotated[bool, Option("--force", help="Run every stage, changed or not.")] = False,
) -> None:
    """Run a workspace's pipeline: the pick lists first, and then all that can wait."""
    from pickwise.pipelines.cli.terminal import TERMINAL
    from pickwise.pipelines.workspace.running.morning import run_pipeline

    raise typer.Exit(run_pipeline(Workspace(folder), TERMINAL, force=force))


@app.command()
def serve(
    folder: WorkspaceFolder = Path(),
    port: Annotated[
        int, Option(min=0, max=65_535, metavar="N", help="0 takes any that is free.")
    ] = 8470,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen; by default only this machine can.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name under which a proxy offers the page.")
    ] = None,
) -> None:
    """Open a workspace as a page in the browser. A new or empty folder is made one."""
    from pickwise.pipelines.cli.terminal import TERMINAL
    from pickwise.pipelines.web import server

    server.serve(Workspace(folder), TERMINAL, host=host, port=port, names=allow_host or ())


@app.command()
def retrain(folder: WorkspaceFolder = Path()) -> None:
    """Retrain what new data has outdated, and do nothing if there is none. Made for cron."""
    from pickwise.pipelines.cli.terminal import TERMINAL
    from pickwise.pipelines.workspace import retraining

    raise typer.Exit(retraining.retrain(Workspace(folder), TERMINAL))


@app.command()
def rollback(
    folder: WorkspaceFolder = Path(),
    model: Annotated[
        ModelKind | None, Option(help="By default, those that promote took last.")
    ] = None,
) -> None:
    """Make the model before the champion the champion again."""
    from pickwise.pipelines.cli.terminal import TERMINAL
    from pickwise.pipelines.workspace.rollback import roll_back

    roll_back(Workspace(folder), model, TERMINAL)


@app.command()
@takes(
    flags.DATA,
    flags.out("Where floor.svg and a drafted layout.yaml go."),
    flags.PARAMS,
    flags.SET,
    *flags.FLOOR_FILES,
    *flags.LOG_FILES,
    *flags.ORDER_FILES,
    flags.PICKERS,
    flags.MODEL,
    *flags.DEVICE_FILES,
    flags.CURRENT,
    *flags.TRUCK_FILES,
    *flags.HISTORY_FILES,
)
def validate(request: Request) -> None:
    """Show how each file was read, draw the floor, and list the faults in the input."""
    from pickwise.pipelines.cli import commands

    commands.validate(request)


@app.command()
@takes(flags.DATA, flags.OUT, flags.PARAMS, flags.SET, *flags.FLOOR_FILES, *flags.LOG_FILES)
def clean(request: Request) -> None:
    """Turn the pick log into batches, by the cleaning rules."""
    from pickwise.pipelines.cli import commands

    commands.clean(request)


@app.command()
@takes(flags.DATA, flags.OUT, flags.PARAMS, flags.SET, *flags.FLOOR_FILES, *flags.LOG_FILES)
def fit(request: Request) -> None:
    """Clean the pick log, then fit each picker's time model."""
    from pickwise.pipelines.cli import commands

    commands.fit(request)


@app.command()
@takes(
    flags.DATA,
    flags.OUT,
    flags.method(
        "search (the default), alns, first-fit, savings, vns, fastest-first, exact, m, m1 or m2."
    ),
    setting("objective", str, "total_time (the default) or makespan."),
    setting("routing", str, "best (the default), aisle_by_aisle, s_shape, return or largest_gap."),
    setting("max_batches", int, "At most N batches for each picker.", metavar="N"),
    setting("crew_sizes", str, "Also find the makespan with each such crew.", metavar="2-7"),
    setting("finish_s", float, "Find the smallest crew that ends by then.", metavar="SECONDS"),
    setting("service_level", float, "Keep a buffer before each due time.", metavar="0.95"),
    input_file("schedule", "Keep to this result of balance."),
    input_file("previous", "Plan again, and keep what is under way here.", metavar="DIR"),
    input_file("status", "Which of its batches are done or started."),
    setting("now", str, "No new batch starts before this.", metavar="TIME"),
    setting("absent", list[str], "A picker who gets no more work.", metavar="ID"),
    setting(
        "relaxation", bool, "With m, m1 or m2: report the linear one.", spelling="--relaxation"
    ),
    flags.history("Add the plan to this history, for the hours model to learn from."),
    flags.TIME_LIMIT,
    flags.iterations("Moves to try; search and alns have their own defaults."),
    flags.SEED,
    flags.PARAMS,
    flags.SET,
    flags.MODEL,
    *flags.ORDER_FILES,
    flags.PICKERS,
    *flags.FLOOR_FILES,
)
def plan(request: Request) -> None:
    """Batch, route and assign the orders. Ctrl-C writes the best plan so far."""
    from pickwise.pipelines.cli import commands

    commands.plan(request)


@app.command()
@takes(
    flags.DATA,
    flags.OUT,
    flags.method("search (the default), ils or mip."),
    setting("objective", str, "variance (the default) or range."),
    flags.TIME_LIMIT,
    flags.iterations("Moves for search, rounds for ils, nodes for mip."),
    flags.SEED,
    flags.PARAMS,
    flags.SET,
    *flags.TRUCK_FILES,
    *flags.ORDER_FILES,
    flags.LOCATIONS,
    flags.MODEL,
)
def balance(request: Request) -> None:
    """Spread each zone's work over the day's time slots."""
    from pickwise.pipelines.cli import commands

    commands.balance(request)


@app.command()
@takes(
    flags.DATA,
    flags.OUT,
    flags.method("exact (the default), mccormick, sequential or miqcp."),
    input_file("metamodel", "Learned intervals, for mccormick."),
    setting("gap", float, "Stop this near the bound; 0.001 is 0.1 %.", metavar="SHARE"),
    flags.CURRENT,
    setting("max_moves", int, "Move at most N articles of --current.", metavar="N"),
    flags.history("Add the optimum to this training history."),
    flags.TIME_LIMIT,
    flags.iterations("Nodes of branch and bound."),
    flags.SEED,
    flags.PARAMS,
    flags.SET,
    *flags.DEVICE_FILES,
    flags.ARTICLES,
    flags.PICK_LOG,
)
def assign(request: Request) -> None:
    """Assign articles and people to picking devices."""
    from pickwise.pipelines.cli import commands

    commands.assign(request)


@app.command()
@takes(
    flags.DATA,
    flags.OUT,
    flags.history("Where solves are kept; OUT/history by default."),
    flags.SEED,
    flags.PARAMS,
    flags.SET,
    *flags.DEVICE_FILES,
    flags.ARTICLES,
    flags.PICK_LOG,
)
def metamodel(request: Request) -> None:
    """Solve instances like the site's exactly, and learn intervals for mccormick and what-if from
    them.
    """
    from pickwise.pipelines.cli import commands

    commands.metamodel(request)


app.command()(future.forecast)
app.command()(future.what_if)


@app.command()
@takes(
    flags.DATA,
    flags.OUT,
    setting("days", int, "The latest N full days; 12 by default.", metavar="N"),
    setting("virtual", bool, "Cut the whole log into N days.", spelling="--virtual"),
    setting(
        "variants",
        list[str],
        "Also run BF, CWI, CWR, CWF, VNSI, VNSR or VNSF.",
        metavar="NAME",
        spelling="--variant",
    ),
    flags.TIME_LIMIT,
    flags.iterations("Moves to try for each plan."),
    flags.SEED,
    flags.PARAMS,
    flags.SET,
    *flags.FLOOR_FILES,
    *flags.LOG_FILES,
)
def replay(request: Request) -> None:
    """Plan past days of the log again, and state what that would have saved."""
    from pickwise.pipelines.cli import commands

    commands.replay(request)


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
def stage(name: Stage) -> None:
    """Run one stage of the workspace in this folder. dvc.yaml calls this."""
    from pickwise.pipelines.cli.terminal import TERMINAL, show_result
    from pickwise.pipelines.workspace.stage_runner import run_stage

    for result in run_stage(Workspace(Path()), name, TERMINAL):
        show_result(result.output, result.folder)
