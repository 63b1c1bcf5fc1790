"""The simulated sample as a site that exports anew each morning, and `pickwise run` on it."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.runs import BYTES_PER_MEMORY_UNIT, pickwise
from pickwise.pipelines.output.file_names import PICK_LISTS
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Stage, Workspace

# pickwise, but with the simulated morning's date on its plans
ON_ANOTHER_DAY = """
import datetime, sys
day = datetime.date.fromisoformat(sys.argv.pop(1))
from pickwise.pipelines.output import planned_days
planned_days.today = lambda: day
from pickwise.pipelines.cli import main
main()
"""
SHARE_OF_ORDERS = 0.95


@dataclass(frozen=True)
class Morning:
    """How a run went."""

    status: int
    printed: str
    wall_s: float
    lists_s: float | None  # until the new pick lists were in place
    peak_gb: float

    @property
    def trained(self) -> str:
        """The stages that trained a model, if any."""
        return ", ".join(name for name in ("fit", "metamodel") if f"'{name}':" in self.printed)


class DailySite:
    """A workspace with the sample, whose log and history are exported up to a given day."""

    def __init__(self, folder: Path) -> None:
        self.workspace = Workspace(folder)
        init(self.workspace, with_sample=True)
        self.raw = self.workspace.raw
        self.lists_file = self.workspace.results_of(Stage.PLAN) / PICK_LISTS
        self.log = pd.read_parquet(self.raw / "pick_log.parquet")
        self.history = pd.read_parquet(self.raw / "order_history.parquet")
        self.orders = pd.read_csv(self.raw / "orders.csv", dtype=str)
        self.last_day: date = self.log["timestamp"].max().date()

    def export_past(self, until: date, days_dropped: int = 0) -> None:
        """The log and the order history, with that day as their last, less their first days."""
        end = pd.Timestamp(until) + pd.Timedelta(days=1)
        starts = self.log.groupby("batch_id")["timestamp"].transform("min")
        for name, table, times in (
            ("pick_log", self.log, starts),
            ("order_history", self.history, self.history["ordered"]),
        ):
            start = times.min().normalize() + pd.Timedelta(days=days_dropped)
            table[times.between(start, end, "left")].to_parquet(self.raw / f"{name}.parquet")

    def export_orders(self, day: date) -> pd.DataFrame:
        """A draw of the sample's orders, under new ids."""
        ids = self.orders["order_id"]
        drawn = ids.drop_duplicates().sample(frac=SHARE_OF_ORDERS, random_state=day.toordinal())
        orders = self.orders.assign(order_id=f"{day:%m%d}" + ids)[ids.isin(drawn)]
        orders.to_csv(self.raw / "orders.csv", index=False)
        return orders

    def planning_alone_s(self) -> float:
        """The time of `pickwise plan` for the very plan that the pipeline makes."""
        return pickwise(
            "plan",
            self.raw,
            *("--params", self.workspace.params_file),
            *("--model", self.workspace.model_in_use(ModelKind.PICKER_MODEL)),
            *("--schedule", self.workspace.results_of(Stage.BALANCE)),
        ).wall_s

    def run(self, day: date, *, kill_at: str | None = None) -> Morning:
        """Run the pipeline. It is killed on printing `kill_at`."""
        command = [sys.executable, "-uc", ON_ANOTHER_DAY, str(day), "run", str(self.workspace.root)]
        began = time.time()
        process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        printed = []
        for line in process.stdout or ():
            printed.append(line)
            if kill_at and kill_at in line:
                os.killpg(process.pid, signal.SIGKILL)
        _, wait_status, usage = os.wait4(process.pid, 0)
        written = self.lists_file.stat().st_mtime if self.lists_file.exists() else 0
        return Morning(
            status=os.waitstatus_to_exitcode(wait_status),
            printed="".join(printed),
            wall_s=time.time() - began,
            lists_s=written - began if written > began else None,
            peak_gb=usage.ru_maxrss * BYTES_PER_MEMORY_UNIT / 1e9,
        )
