"""The commands that work on a folder of tables. They need neither DVC nor MLflow."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pickwise.models import PickerModel
from pickwise.optimize.batching.problem import Problem
from pickwise.pipelines import console, learning
from pickwise.pipelines.output import Output, staging, write
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.sample.site import MARKER
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.site import DAY_TABLES, LOG_TABLES


@dataclass(frozen=True)
class Request:
    """What the command line says. Flags and files that were not given are None."""

    data: Path
    out: Path = Path("out")
    params: Path | None = None
    assignments: Sequence[str] | None = None
    flags: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Path | None] = field(default_factory=dict)

    def settings(self) -> Settings:
        return read_settings(self.params or self._beside("params.yaml"), self.flags, self.assignments or ())

    def site(self, tables: Collection[str]) -> Site:
        with console.progress("Reading"):
            return read_site(self.data, tables, {name: path for name, path in self.files.items() if path})

    def model(self) -> PickerModel | None:
        path = self.files.get("model") or self._beside("picker_model.json")
        return PickerModel.load(path) if path else None

    def finish(self, output: Output) -> None:
        output = replace(output, summary=output.summary | {"simulated": bool(self._beside(MARKER))})
        write(output, self.out)
        console.close(output, self.out)

    def _beside(self, name: str) -> Path | None:
        return self.data / name if (self.data / name).exists() else None


def clean(request: Request) -> None:
    settings = request.settings()
    request.finish(learning.clean_output(*learning.cleaned_log(request.site(LOG_TABLES), settings)))


def fit(request: Request) -> None:
    settings = request.settings()
    request.finish(learning.fit_output(*learning.cleaned_log(request.site(LOG_TABLES), settings), settings))


def plan(request: Request) -> None:
    settings, model, site = request.settings(), request.model(), request.site(DAY_TABLES)
    Problem.of(site, model, settings.plan)
    with staging(request.out):  # a folder that cannot be written is better found before a long search than after
        from pickwise.pipelines.planning import plan_output  # brings numba

    request.finish(plan_output(site, model, settings))


def validate(request: Request) -> None:
    """Say how each file was read, or raise with every fault found."""
    faults: list[Fault] = []
    settings = model = site = None
    with collecting(faults):
        settings = request.settings()
    with collecting(faults):
        model = request.model()
    with collecting(faults):
        site = request.site(TABLES)
    if site:
        if not site.tables:
            raise InputError(Fault("there are no tables here", f"Name them {', '.join(TABLES)}.", str(request.data)))
        for table in site.tables.values():
            print(f"{table.source}: {len(table.rows):,} rows; {table.reading}")
        with collecting(faults):
            if "pick_log" in site.tables:
                site.lines("pick_log")
        with collecting(faults):
            if "orders" in site.tables and settings:
                Problem.of(site, model, settings.plan)
    refuse(dict.fromkeys(faults))
    print("No faults found.")
