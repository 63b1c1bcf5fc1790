"""The input of a command: a folder of tables, and the files that flags name in their place."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pickwise.models import PickerModel
from pickwise.pipelines.cli.request import Request
from pickwise.pipelines.cli.terminal import TERMINAL
from pickwise.pipelines.output.file_names import (
    BATCHES,
    ORDER_SLOTS,
    PARAMS,
    PICK_LISTS,
    PICKER_MODEL,
    SCHEDULE,
)
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.warehouse import Site, read_site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.reader.finding import find_table
from pickwise.warehouse.sample.site import MARKER


@dataclass(frozen=True)
class DataFolder:
    """Reads what a request names. It is a `TableSource`."""

    request: Request

    @cached_property
    def settings(self) -> Settings:
        """Those of --params or else of the folder, with the flags applied."""
        path = self.request.params or self._own_file(PARAMS)
        return read_settings(path, self.request.settings, self.request.assignments)

    @property
    def is_simulated(self) -> bool:
        """Whether the folder holds the simulated sample."""
        return self._own_file(MARKER) is not None

    def has(self, table: str) -> bool:
        """Whether a flag names the table, it has a query, or the folder holds it."""
        if table in self.request.files or self.settings.input.of(table).query:
            return True
        folder = self.request.data
        return folder.is_dir() and bool(find_table(folder, table, self.settings.input))

    def read(self, tables: Collection[str]) -> Site:
        """Read and check those of these tables that are there."""
        rules = self.settings.input
        leave_faulty = self.settings.plan.leave_faulty
        with TERMINAL.step("Reading"):
            return read_site(self.request.data, tables, self.request.files, rules, leave_faulty)

    def picker_model(self) -> PickerModel | None:
        """That of --model or else of the folder, if there is one."""
        path = self.request.files.get("model") or self._own_file(PICKER_MODEL)
        return PickerModel.load(path) if path else None

    def _own_file(self, name: str) -> Path | None:
        path = self.request.data / name
        return path if path.exists() else None


def earlier_results(files: Mapping[str, Path]) -> dict[str, Path]:
    """The tables that --schedule, --previous and --status stand for, each with its file."""
    tables = {}
    if schedule := files.get("schedule"):
        tables["order_slots"] = _order_slots_file(schedule)
    if previous := files.get("previous"):
        folder = previous if previous.is_dir() else previous.parent
        tables["batches"] = folder / BATCHES
        tables["pick_lists"] = folder / PICK_LISTS
    if status := files.get("status"):
        if not previous:
            problem = "--status is about an earlier plan"
            raise InputError(Fault(problem, "Give its folder as --previous."))
        tables["batch_status"] = status
    return tables


def _order_slots_file(schedule: Path) -> Path:
    """--schedule may name the results of `balance`, their schedule, or the slots themselves."""
    if schedule.is_dir():
        folder = schedule
    elif schedule.name == SCHEDULE:
        folder = schedule.parent
    else:
        return schedule
    if not (folder / ORDER_SLOTS).exists():
        remedy = "Run `pickwise balance` on orders with trucks, and with no order_sets table."
        raise InputError(Fault(f"there is no {ORDER_SLOTS} here", remedy, str(folder)))
    return folder / ORDER_SLOTS
