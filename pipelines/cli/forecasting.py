"""What the commands `forecast` and `what-if` do."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pickwise.models import Metamodel
from pickwise.optimize.assignment import Problem
from pickwise.pipelines.cli.commands import finish, trained_metamodel
from pickwise.pipelines.cli.data_folder import DataFolder
from pickwise.pipelines.cli.request import Request
from pickwise.pipelines.cli.terminal import TERMINAL, show_result
from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.forecast.hours import Learned, crewing_of
from pickwise.pipelines.jobs.forecast.peak import Devices
from pickwise.pipelines.jobs.hours import Training
from pickwise.pipelines.jobs.what_if.job import Models, RealSite, what_if_output
from pickwise.pipelines.jobs.what_if.question import Changes
from pickwise.pipelines.output.file_names import HOURS_MODEL, METAMODEL
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.write import require_writable, write
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.what_if import models_of
from pickwise.warehouse.documents import validated
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.history.lines import PastLines


def forecast(request: Request) -> None:
    """Forecast the coming days. Models that are needed are trained, and their solves are kept."""
    from pickwise.pipelines.jobs.forecast.job import days_of, forecast_output  # brings statsmodels

    data = DataFolder(request)
    settings = data.settings
    model = data.picker_model()
    site = inputs.site_with_history(data)
    past = PastLines.of(site)
    days = days_of(site, past, settings.forecast)
    require_writable(request.out)  # better found before the solves than after them

    def learn(training: Training) -> Learned:
        return Learned(training.fit(settings.metamodel, simulated=data.is_simulated), Output())

    devices, of_devices = _devices(data)
    crewing, of_hours = crewing_of(site, past, model, settings, request.solves, learn, TERMINAL)
    output = forecast_output(
        days, crewing, devices, settings, history_root=request.history, simulated=data.is_simulated
    )
    finish(data, site, output.followed_by(of_hours).followed_by(of_devices))


def _devices(data: DataFolder) -> tuple[Devices | None, Output]:
    """The site's devices with the metamodel of --metamodel, or else with one that is trained."""
    path = data.request.files.get("metamodel")
    if not path and not data.has("devices"):
        return None, Output()
    model = Metamodel.load(path) if path else None
    try:
        site = inputs.site_with_devices(data)
        assortment = Problem.of(site, data.settings.assign).assortment
    except InputError as error:
        return None, Output(notices=(f"The forecast has no peak at the devices. {error}",))
    if not model:
        trained = trained_metamodel(data, site)
        if trained.failure:
            return None, Output(notices=(trained.failure,))
        model = Metamodel.model_validate_json(str(trained.files[METAMODEL]))
    return Devices(model, assortment), Output({METAMODEL: model.to_json()})


def what_if(request: Request) -> None:
    """Show the models' predictions, and write them too if there is a folder for them."""
    source = request.files["source"]
    models = _models_at(source)
    changes = validated(Changes, request.changes, "the command line")
    own = _with_workspace(request, _workspace_of(source))
    real = None
    if "site" in own.files:
        data = DataFolder(replace(own, data=own.files["site"]))
        settings = data.settings
        real = RealSite(data, data.picker_model()) if request.verify else None
    elif request.verify:
        problem = "--verify solves the case, so it needs the site's tables"
        raise InputError(Fault(problem, "Give their folder as --data."))
    else:
        settings = read_settings(request.params, request.settings, request.assignments)

    output = what_if_output(models, changes, settings, real, TERMINAL)
    out = request.files.get("results")
    if out:
        write(output, out, summaries=request.summaries)
    show_result(output, out)


def _models_at(source: Path) -> Models:
    """Those of a workspace or of a folder of results, or the one in a file."""
    if not source.is_dir():
        return Models.in_file(source)
    workspace = Workspace(source)
    if workspace.stages_file.is_file():
        models = models_of(workspace)
    else:
        models = Models.in_files(hours=source / HOURS_MODEL, devices=source / METAMODEL)
    if not any(models):
        remedy = "Give a workspace that has been run, or the --out folder of forecast or metamodel."
        raise InputError(
            Fault("there is no hours model and no metamodel here", remedy, str(source))
        )
    return models


def _workspace_of(source: Path) -> Workspace | None:
    """The workspace that is the source, or among whose stages' results that lies."""
    path = source.resolve()
    above = [folder for folder in path.parents if path.is_relative_to(Workspace(folder).data)]
    workspaces = map(Workspace, [source, *above])
    return next((each for each in workspaces if each.stages_file.is_file()), None)


def _with_workspace(request: Request, workspace: Workspace | None) -> Request:
    """Without --data, a workspace gives its own tables, settings and picker model."""
    if not workspace or "site" in request.files:
        return request
    own: Mapping[str, Path] = {
        "site": workspace.raw,
        "model": workspace.model_in_use(ModelKind.PICKER_MODEL),
    }
    files = {name: path for name, path in own.items() if path.exists()}
    return replace(
        request, params=request.params or workspace.params_file, files=files | request.files
    )
