"""What each stage of `dvc.yaml` does.

A stage reads the results of earlier ones, and calls the same job as the command of its name.
Where the site lacks its tables, it is skipped. A job that brings numba is imported only then.
"""

from dataclasses import replace

from pickwise.models import PickerModel
from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.clean import clean_output
from pickwise.pipelines.jobs.fit import fit_output
from pickwise.pipelines.jobs.metamodel import metamodel_output
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.jobs.replay import replay_output
from pickwise.pipelines.jobs.report.trouble import NO_TROUBLE, Trouble
from pickwise.pipelines.jobs.solve_instances import instances_output
from pickwise.pipelines.output.file_names import BATCHES, ORDER_SLOTS, PICK_LISTS, PICKER_MODEL
from pickwise.pipelines.output.past_plans import PastPlan
from pickwise.pipelines.output.planned_days import is_latest, keep_day
from pickwise.pipelines.output.result import Output, skipped
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.changed_day import ChangedDay
from pickwise.pipelines.workspace.hand_over import model_of_the_day
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.stages_file import has_stage
from pickwise.warehouse.reader.tables import read_table

HELD_TO_SLOTS = (
    "The orders are held to the slots of balance; plan.follow_balance: false frees them."
)


def clean(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Clean the pick log."""
    tables = Results(workspace, settings).training_site
    if not tables.has("pick_log"):
        return _no_table("pick_log")
    site = inputs.site_with_log(tables)
    if not site.log_is_timed:
        return skipped("the pick log has no times to learn from")
    return clean_output(site, settings, progress)


def fit(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Fit a picker model. A model that came with the tables serves only if there is no log."""
    results = Results(workspace, settings)
    model_text = results.site.given_model_text()
    if reason := results.skip_reason(Stage.CLEAN):
        if model_text:
            reason += ", so plans use the model in data/raw"
        output = skipped(reason)
    else:
        output = fit_output(results.cleaned(), settings, progress)
        if model_text:
            unused = workspace.raw / PICKER_MODEL
            notice = f"Plans use the model learned from the log, and not {unused}."
            output = replace(output, notices=(*output.notices, notice))
        model_text = str(output.files[PICKER_MODEL])
    if not has_stage(workspace, Stage.PROMOTE):
        results.put_in_use(ModelKind.PICKER_MODEL, model_text)
    return output


def solve_instances(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Bring the metamodel's training solves up to date."""
    tables = Results(workspace, settings).site
    if not tables.has("devices"):
        return _no_table("devices")
    site = inputs.site_with_devices(tables)
    return instances_output(site, settings, workspace.history, progress)


def metamodel(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Fit a metamodel to the training solves."""
    results = Results(workspace, settings)
    if reason := results.skip_reason(Stage.SOLVE_INSTANCES):
        return skipped(reason)
    simulated = results.summary(Stage.SOLVE_INSTANCES)["simulated"]
    solves = results.solves()
    return metamodel_output(solves, results.basis(), settings, progress, simulated=simulated)


def assign(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Assign articles and people to devices, with the metamodel in use."""
    results = Results(workspace, settings)
    if not results.site.has("devices"):
        return _no_table("devices")
    from pickwise.pipelines.jobs.assign import assign_output

    site = inputs.site_with_devices(results.site)
    model = results.metamodel()
    return assign_output(site, model, settings, progress, history_root=workspace.history)


def balance(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Balance the zones' work over the day."""
    results = Results(workspace, settings)
    if not results.site.has("trucks"):
        return _no_table("trucks")
    from pickwise.pipelines.jobs.balance import balance_output

    site = inputs.site_with_trucks(results.site)
    return balance_output(site, model_of_the_day(results), settings, progress)


def plan(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Plan the orders with the day's changes, in the slots from `balance` unless they are freed."""
    results = Results(workspace, settings)
    if not results.site.has("orders"):
        return _no_table("orders")
    from pickwise.pipelines.jobs.hours import keep_plan

    model = model_of_the_day(results)
    day = ChangedDay.of(results)
    output = _planned(day, model, workspace, progress)
    if day.is_overtaken(workspace) and not is_latest(output, workspace.history):
        # The input has changed since. These lists would reuse the numbers of those in hand.
        day = ChangedDay.of(results, from_latest=True)
        output = _planned(day, model, workspace, progress)
    if output.summary.get("batches"):
        PastPlan.of(output.files[BATCHES], output.files[PICK_LISTS]).keep(workspace.history)
        if not day.changes.rest_of_day:
            keep_plan(day.site, model, day.settings, output.summary, workspace.history)
    return output if output.failure else keep_day(output, workspace.history)


def _planned(
    day: ChangedDay, model: PickerModel | None, workspace: Workspace, progress: Progress
) -> Output:
    from pickwise.pipelines.jobs.plan.job import plan_output

    slots_file = workspace.results_of(Stage.BALANCE) / ORDER_SLOTS
    follows_balance = day.settings.plan.follow_balance and slots_file.exists()
    if follows_balance:
        day = day.held_to(read_table([slots_file], "order_slots", day.settings.input))
    output = plan_output(day.site, model, day.settings, progress).followed_by(day.described())
    if follows_balance and output.failure:
        return replace(output, failure=f"{output.failure}\n{HELD_TO_SLOTS}")
    return output


def replay(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Plan past days of the log again."""
    results = Results(workspace, settings)
    if not results.training_site.has("pick_log"):
        return _no_table("pick_log")
    site = inputs.site_with_log(results.training_site)
    log = results.cleaned().log if site.log_is_timed else None
    return replay_output(site, log, settings, progress)


def forecast(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Forecast the coming days' demand, hours and crew."""
    from pickwise.pipelines.workspace.forecast import forecast_output_of

    return forecast_output_of(workspace, settings, progress)


def report(
    workspace: Workspace, settings: Settings, progress: Progress, trouble: Trouble = NO_TROUBLE
) -> Output:
    """Report on the results of all other stages, and on what has failed in this run."""
    from pickwise.pipelines.jobs.report.job import report_output

    return report_output(workspace.root, workspace.results_of, workspace.history, trouble)


def _no_table(name: str) -> Output:
    return skipped(f"there is no {name} table")
