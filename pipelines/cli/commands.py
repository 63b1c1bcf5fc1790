"""What the commands on a folder do: read the input, run the job, write and show its output.

They need neither DVC nor MLflow. A job is imported only by its own command, so that the others
start sooner.
"""

from dataclasses import replace
from pathlib import Path

from pickwise.models import Metamodel
from pickwise.pipelines.cli.data_folder import DataFolder, earlier_results
from pickwise.pipelines.cli.request import Request
from pickwise.pipelines.cli.terminal import TERMINAL, show_result
from pickwise.pipelines.jobs import clean as cleaning
from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.write import require_writable, write
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse


def validate(request: Request) -> None:
    """Say how each file was read and draw the floor. Then raise with every fault found."""
    from pickwise.pipelines.jobs import validate as validation

    data = DataFolder(request)
    faults: list[Fault] = []
    settings = None
    model = None
    with collecting(faults):
        settings = data.settings
    with collecting(faults):
        model = data.picker_model()
    faults += validation.site_faults(
        request.data,
        files=request.files,
        out=request.out,
        model=model,
        settings=settings,
        progress=TERMINAL,
    )
    refuse(dict.fromkeys(faults))
    TERMINAL.say("No faults found.")


def clean(request: Request) -> None:
    """Clean the pick log."""
    data = DataFolder(request)
    site = inputs.site_with_log(data)
    finish(data, site, cleaning.clean_output(site, data.settings, TERMINAL))


def fit(request: Request) -> None:
    """Clean the pick log, and fit the picker model to it."""
    from pickwise.pipelines.jobs.fit import fit_output

    data = DataFolder(request)
    site = inputs.site_with_log(data)
    cleaned = cleaning.clean(site, data.settings, TERMINAL)
    finish(data, site, fit_output(cleaned, data.settings, TERMINAL))


def plan(request: Request) -> None:
    """Plan the orders, around any schedule or earlier plan that the flags name."""
    earlier = earlier_results(request.files)
    data = DataFolder(replace(request, files=request.files | earlier))
    settings = data.settings
    model = data.picker_model()
    site = inputs.site_with_orders(data, earlier)
    require_writable(request.out)  # better found before a long search than after it

    from pickwise.pipelines.jobs.hours import keep_plan
    from pickwise.pipelines.jobs.plan.job import plan_output

    output = plan_output(site, model, settings, TERMINAL)
    finish(data, site, output)
    if request.history and output.summary.get("batches") and "batches" not in earlier:
        keep_plan(site, model, settings, output.summary, request.history)


def balance(request: Request) -> None:
    """Balance the zones' work over the day."""
    from pickwise.pipelines.jobs.balance import balance_output

    data = DataFolder(request)
    site = inputs.site_with_trucks(data)
    finish(data, site, balance_output(site, data.picker_model(), data.settings, TERMINAL))


def assign(request: Request) -> None:
    """Assign articles and people to devices."""
    from pickwise.pipelines.jobs.assign import assign_output

    data = DataFolder(request)
    settings = data.settings
    path = request.files.get("metamodel")
    model = Metamodel.load(path) if path else None
    site = inputs.site_with_devices(data)
    output = assign_output(site, model, settings, TERMINAL, history_root=request.history)
    finish(data, site, output)


def metamodel(request: Request) -> None:
    """Solve the training instances, and fit the metamodel to them."""
    data = DataFolder(request)
    site = inputs.site_with_devices(data)
    finish(data, site, trained_metamodel(data, site))


def trained_metamodel(data: DataFolder, site: Site) -> Output:
    """The output of both jobs that train a metamodel."""
    from pickwise.pipelines.jobs.metamodel import metamodel_with_solves
    from pickwise.pipelines.jobs.solve_instances import instances_output

    instances = instances_output(site, data.settings, data.request.solves, TERMINAL)
    return metamodel_with_solves(instances, data.settings, TERMINAL, simulated=data.is_simulated)


def replay(request: Request) -> None:
    """Replay past days. Where a stage would skip for lack of days, this reports a fault."""
    from pickwise.pipelines.jobs.replay import replay_output

    data = DataFolder(request)
    site = inputs.site_with_log(data)
    site.table("pick_log")  # raises if there is none
    log = cleaning.clean(site, data.settings, TERMINAL).log if site.log_is_timed else None
    output = replay_output(site, log, data.settings, TERMINAL)
    if reason := output.skip_reason:
        starts_with_setting = reason.startswith("replay.")
        sentence = f"{reason}." if starts_with_setting else f"{reason[0].upper()}{reason[1:]}."
        raise InputError(Fault("there is no day to replay", sentence, str(request.data)))
    finish(data, site, output)


def report(folder: Path, out: Path | None) -> None:
    """Write the report of a workspace or of a folder of results."""
    from pickwise.pipelines.jobs.report.job import report_output

    workspace = Workspace(folder)
    if workspace.stages_file.is_file():
        output = report_output(folder, workspace.results_of, workspace.history)
        out = out or workspace.results_of(Stage.REPORT)
    else:
        output = report_output(folder)
        out = out or folder
    if not output.files:
        remedy = "Give a workspace that has been run, or the --out folder of a command."
        raise InputError(Fault("there are no results here", remedy, str(folder)))
    write(output, out, summaries=())  # the folder may hold the summary of the results
    show_result(output, out)


def finish(data: DataFolder, site: Site, output: Output) -> None:
    """Add what is known of the input to a job's output, write it, and show it."""
    output = output.with_figures(simulated=data.is_simulated)
    output = replace(output, notices=(*site.notices, *output.notices))
    write(output, data.request.out, summaries=data.request.summaries)
    show_result(output, data.request.out)
