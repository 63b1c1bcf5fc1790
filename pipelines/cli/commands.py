"""The commands that work on a folder of tables. They need neither DVC nor MLflow."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pickwise.models import PickerModel
from pickwise.models.metamodel import Metamodel
from pickwise.pipelines.cli import console
from pickwise.pipelines.jobs import fit as learning
from pickwise.pipelines.jobs import validate as validation
from pickwise.pipelines.output.write import Output, staging, write
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace.paths import DATA, ORDER_SLOTS
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.demand import needs_log
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.reader.finding import find_table
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.site import (
    DAY_TABLES,
    DEMAND_SOURCES,
    DEVICE_TABLES,
    LOG_TABLES,
    SET_TABLES,
    ZONE_TABLES,
)

# flags that name a path
FILES = (*TABLES, "layout", "model", "metamodel", "schedule", "previous", "status")


@dataclass(frozen=True)
class Request:
    """What the command line says. Flags that were not given are None."""

    data: Path
    out: Path = Path("out")
    params: Path | None = None
    history: Path | None = None
    assignments: Sequence[str] | None = None
    flags: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # of the files read so far

    def settings(self) -> Settings:
        return read_settings(
            self.params or self._beside("params.yaml"), self.flags, self.assignments or ()
        )

    def site(self, tables: Collection[str]) -> Site:
        settings = self.settings()
        with console.progress("Reading"):
            site = read_site(
                self.data, tables, self.files, settings.input, settings.plan.leave_faulty
            )
        self.notices[:] = site.notices
        return site

    def has(self, table: str) -> bool:
        return bool(
            self.files.get(table)
            or (self.data.is_dir() and find_table(self.data, table, self.settings().input))
        )

    def device_site(self) -> Site:
        """The log can be large, so it is read only where demand comes from it."""
        site = self.site(DEVICE_TABLES)
        return self.site((*DEVICE_TABLES, *DEMAND_SOURCES)) if needs_log(site) else site

    def model(self) -> PickerModel | None:
        path = self.files.get("model") or self._beside("picker_model.json")
        return PickerModel.load(path) if path else None

    @property
    def simulated(self) -> bool:
        return bool(self._beside(MARKER))

    def finish(self, output: Output) -> None:
        figures = output.summary | {"simulated": self.simulated}
        output = replace(output, summary=figures, notices=(*self.notices, *output.notices))
        write(output, self.out)
        console.close(output, self.out)

    def _beside(self, name: str) -> Path | None:
        return self.data / name if (self.data / name).exists() else None


def clean(request: Request) -> None:
    settings = request.settings()
    request.finish(learning.clean_output(*learning.cleaned_log(request.site(LOG_TABLES), settings)))


def fit(request: Request) -> None:
    settings = request.settings()
    request.finish(
        learning.fit_output(*learning.cleaned_log(request.site(LOG_TABLES), settings), settings)
    )


def plan(request: Request) -> None:
    earlier = _earlier_results(request.files)
    request = replace(request, files={**request.files, **earlier})
    settings, model, site = (
        request.settings(),
        request.model(),
        request.site((*DAY_TABLES, *earlier)),
    )
    # a folder that cannot be written is better found before a long search than after
    with staging(request.out):
        from pickwise.pipelines.jobs.plan.job import plan_output  # brings numba

    request.finish(plan_output(site, model, settings))


def _earlier_results(files: Mapping[str, Path]) -> dict[str, Path]:
    """The tables that --schedule, --previous and --status stand for."""
    found = {}
    if path := files.get("schedule"):
        folder = path if path.is_dir() else path.parent if path.name == "schedule.csv" else None
        found["order_slots"] = folder / ORDER_SLOTS if folder else path
        if folder and not found["order_slots"].exists():
            remedy = "Run `pickwise balance` on orders with trucks, and with no order_sets table."
            raise InputError(Fault(f"there is no {ORDER_SLOTS} here", remedy, str(folder)))
    if path := files.get("previous"):
        found |= {
            name: (path if path.is_dir() else path.parent) / f"{name}.csv"
            for name in ("batches", "pick_lists")
        }
    if path := files.get("status"):
        if "batches" not in found:
            raise InputError(
                Fault("--status is about an earlier plan", "Give its folder as --previous.")
            )
        found["batch_status"] = path
    return found


def balance(request: Request) -> None:
    from pickwise.pipelines.jobs.balance import balance_output

    settings, site = (
        request.settings(),
        request.site(SET_TABLES if request.has("order_sets") else ZONE_TABLES),
    )
    request.finish(balance_output(site, request.model(), settings))


def assign(request: Request) -> None:
    from pickwise.pipelines.jobs.assign import assign_output

    settings, path = request.settings(), request.files.get("metamodel")
    metamodel = Metamodel.load(path) if path else None
    request.finish(assign_output(request.device_site(), metamodel, settings, request.history))


def metamodel(request: Request) -> None:
    from pickwise.pipelines.jobs import metamodel as training

    settings = request.settings()
    solved = training.instances_output(
        request.device_site(), settings, request.history or request.out / "history"
    )
    if reason := solved.summary.get("skipped"):
        figures = {"status": "no_solution"}
        request.finish(
            Output(
                {},
                figures,
                [],
                failure=f"There is no metamodel: {reason}.",
                outdated=training.LEARNED,
            )
        )
    fitted = training.metamodel_output(
        solved.files[training.SOLVES], solved.summary, settings, request.simulated
    )
    request.finish(replace(fitted, files={**fitted.files, **solved.files}, notices=solved.notices))


def replay(request: Request) -> None:
    from pickwise.pipelines.jobs.replay.job import replay_output

    settings, site = request.settings(), request.site(LOG_TABLES)
    site.table("pick_log")
    output = replay_output(
        site, learning.cleaned_log(site, settings)[0] if site.log_is_timed else None, settings
    )
    if reason := output.summary.get("skipped"):
        raise InputError(
            Fault(
                "there is no day to replay", f"{reason[0].upper()}{reason[1:]}.", str(request.data)
            )
        )
    request.finish(output)


def report(folder: Path, out: Path | None) -> None:
    """It writes no summary, as the folder may hold that of the results."""
    from pickwise.pipelines.jobs.report.job import report_output

    workspace = (folder / "dvc.yaml").is_file()
    output, out = (
        report_output(folder, workspace),
        out or (folder / DATA / "report" if workspace else folder),
    )
    if not output.files:
        remedy = "Give a workspace that has been run, or the --out folder of a command."
        raise InputError(Fault("there are no results here", remedy, str(folder)))
    write(output, out, with_summary=False)
    console.close(output, out)


def validate(request: Request) -> None:
    """Say how each file was read and draw the floor; then raise with every fault found."""
    faults: list[Fault] = []
    settings = model = None
    with collecting(faults):
        settings = request.settings()
    with collecting(faults):
        model = request.model()
    faults += validation.site_faults(request.data, request.files, request.out, model, settings)
    refuse(dict.fromkeys(faults))
    print("No faults found.")
