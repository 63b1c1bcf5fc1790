"""The stage `forecast`. It also trains and promotes the hours model, when that is due.

It runs before the report, which has the pick lists to print. So where it cannot forecast, it says
why and is skipped.
"""

from dataclasses import replace
from functools import partial

from pickwise.models.hours.model import HoursModel
from pickwise.optimize.assignment import Problem
from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.forecast.hours import Learned, crewing_of
from pickwise.pipelines.jobs.forecast.job import days_of, forecast_output
from pickwise.pipelines.jobs.forecast.peak import Devices
from pickwise.pipelines.jobs.hours import Training
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.file_names import HOURS_MODEL
from pickwise.pipelines.output.result import Output, skipped
from pickwise.pipelines.registry.candidates import HoursCandidate, has_learned_from
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.ingest import HISTORY_FAULT
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.promote import contest
from pickwise.pipelines.workspace.results import Results
from pickwise.warehouse import InputError
from pickwise.warehouse.history.lines import PastLines, has_dated_lines

CANNOT = "the history cannot be forecast from"


def forecast_output_of(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """The forecast of the workspace's site, with the champions."""
    results = Results(workspace, settings)
    if fault := results.summary(Stage.INGEST).get(HISTORY_FAULT):
        return replace(skipped(CANNOT), notices=(fault,))
    try:
        site = inputs.site_with_history(results.site)
        if not has_dated_lines(site):
            return skipped("there is no order_history table, and no pick log with dates")
        past = PastLines.of(site)
        days = days_of(site, past, settings.forecast)
    except InputError as error:
        return replace(skipped(CANNOT), notices=(str(error),))

    simulated = results.site.is_simulated()
    learn = partial(_champion, workspace, settings, progress, simulated=simulated)
    picker_model = results.picker_model()
    crewing, said = crewing_of(
        site, past, picker_model, settings, workspace.history, learn, progress
    )
    devices = None
    if metamodel := results.metamodel():
        problem = Problem.of(inputs.site_with_devices(results.site), settings.assign)
        devices = Devices(metamodel, problem.assortment)
    output = forecast_output(
        days, crewing, devices, settings, history_root=workspace.history, simulated=simulated
    )
    # The champion is registered once, when it is promoted, and not with each day's forecast.
    return replace(output.followed_by(said), private=[HOURS_MODEL])


def _champion(
    workspace: Workspace,
    settings: Settings,
    progress: Progress,
    training: Training,
    *,
    simulated: bool,
) -> Learned:
    """A new model stands against the champion only if there is something new to learn from."""
    registry = Registry(workspace.registry_of(ModelKind.HOURS_MODEL))
    ledger = registry.champions()
    champion = ledger.of(ModelKind.HOURS_MODEL)
    said = Output()
    if not champion or not has_learned_from(champion, training.solves, settings):
        model = training.fit(settings.metamodel, simulated=simulated)
        candidate = HoursCandidate(
            text=model.to_json(),
            error=model.error,
            simulated=simulated,
            settings=settings,
            solves=training.solves,
            history=training.lineage,
            basis=training.basis,
        )
        champion, verdict = contest(candidate, registry, ledger.last_turn + 1)
        said = Output(summary={"promotion": verdict.summary}, headlines=verdict.headlines)
    registry.align_mlflow(workspace.root, progress)
    return Learned(HoursModel.load(registry.file_of(champion)), said)
