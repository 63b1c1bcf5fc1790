"""Put a question to the models that can answer it."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pickwise.models import Metamodel, PickerModel
from pickwise.models.hours.model import HoursModel
from pickwise.optimize.assignment import Problem
from pickwise.optimize.batching.training.pool import OrderPool
from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.hours import setup_of, workplace_of
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.jobs.what_if import devices, hours
from pickwise.pipelines.jobs.what_if.question import OF_A_DAY, OF_DEVICES, Answer, Changes
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text
from pickwise.warehouse.history.lines import PastLines

WHAT_IF = "what_if.csv"


class Models(NamedTuple):
    """Those that are at hand."""

    hours: HoursModel | None = None
    devices: Metamodel | None = None

    @classmethod
    def in_file(cls, path: Path) -> "Models":
        """The one that this file holds, whatever its name."""
        try:
            is_of_hours = "plan_effect" in json.loads(read_text(path))
        except (ValueError, TypeError, RecursionError):
            is_of_hours = False  # loading it then says what is wrong
        return (
            cls(hours=HoursModel.load(path)) if is_of_hours else cls(devices=Metamodel.load(path))
        )

    @classmethod
    def in_files(cls, *, hours: Path, devices: Path) -> "Models":
        """Those whose files are there."""
        return cls(
            hours=HoursModel.load(hours) if hours.exists() else None,
            devices=Metamodel.load(devices) if devices.exists() else None,
        )

    @property
    def are_simulated(self) -> bool:
        """Whether any has learned from simulated data."""
        return any(model.simulated for model in self if model)

    def asked_by(self, changes: Changes) -> "Models":
        """Those that these changes are about. A change of volume alone is about both."""
        of_a_day, of_devices = changes.among(OF_A_DAY), changes.among(OF_DEVICES)
        if of_a_day and not self.hours:
            raise InputError(_lack(of_a_day, "an hours_model.json", "forecast"))
        if of_devices and not self.devices:
            raise InputError(_lack(of_devices, "a metamodel.json", "metamodel"))
        return Models(
            hours=self.hours if of_a_day or not of_devices else None,
            devices=self.devices if of_devices or not of_a_day else None,
        )


class RealSite(NamedTuple):
    """What it takes to solve a case for real."""

    tables: inputs.TableSource
    picker_model: PickerModel | None


def what_if_output(
    models: Models,
    changes: Changes,
    settings: Settings,
    real: RealSite | None = None,
    progress: Progress = SILENT,
) -> Output:
    """The predictions. With the `real` site, the case is solved too, and both are shown."""
    answers = answers_to(models, changes, settings, real, progress)
    table = pd.concat([answer.table for answer in answers], ignore_index=True)
    output = Output({WHAT_IF: table}, {"volume": changes.volume})
    for answer in answers:
        output = output.followed_by(Output(headlines=[answer.heading, _printed(answer.table)]))
        output = output.followed_by(answer.output)
    return output.with_figures(simulated=models.asked_by(changes).are_simulated)


def answers_to(
    models: Models,
    changes: Changes,
    settings: Settings,
    real: RealSite | None = None,
    progress: Progress = SILENT,
) -> list[Answer]:
    """That of each model which the changes are about."""
    models = models.asked_by(changes)
    answers = []
    if models.hours:
        answers.append(_of_hours(models.hours, changes, settings, real, progress))
    if models.devices:
        answers.append(_of_devices(models.devices, changes, settings, real, progress))
    return answers


def _of_hours(
    model: HoursModel,
    changes: Changes,
    settings: Settings,
    real: RealSite | None,
    progress: Progress,
) -> Answer:
    answer = hours.hours_answer(model, changes, settings.forecast)
    if not real:
        return answer
    site = inputs.site_with_history(real.tables)
    workplace = workplace_of(site, real.picker_model, settings)
    if setup_of(workplace) != model.basis.setup:
        problem = "the hours model was trained with another floor, picker model or settings of plan"
        remedy = "Give --data, --model and the settings as they were given to `pickwise forecast`."
        raise InputError(Fault(problem, remedy))
    pool = OrderPool.of(site, PastLines.of(site))
    with progress.step("Solving the day"):
        return hours.verified(answer, model, workplace, pool, settings.metamodel.seed)


def _of_devices(
    model: Metamodel,
    changes: Changes,
    settings: Settings,
    real: RealSite | None,
    progress: Progress,
) -> Answer:
    answer = devices.devices_answer(model, changes)
    if not real:
        return answer
    assortment = Problem.of(inputs.site_with_devices(real.tables), settings.assign).assortment
    with progress.step("Solving the assignment"):
        return devices.verified(answer, model, changes, assortment, settings)


def _printed(table: pd.DataFrame) -> str:
    if not table["device"].any():
        table = table.drop(columns="device")
    return str(table.to_string(index=False, float_format="{:,.2f}".format, na_rep=""))


def _lack(changes: dict[str, float], model: str, command: str) -> Fault:
    flag = "--" + next(iter(changes)).replace("_", "-")
    remedy = f"`pickwise {command}` writes one: give that file, its folder, or a workspace."
    return Fault(f"{flag} needs {model}", remedy)
