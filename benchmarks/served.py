"""How much longer than its time limit a served plan of 300 orders takes, on simulated sites.

Each round has new orders. The clock runs from their upload until the lists have been fetched.
"""

import os
import statistics
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import requests

from benchmarks.runs import header, pickwise, row
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.sample import Habits, Size, simulate

ORDERS = 300
LIMIT_S = 3
ROUNDS = 7
LONGEST_WAIT_S = 600
TOKEN = "the-token-of-the-benchmark"
SITES = {
    "no log": Size(batches=0, orders=ORDERS, rostered=10),
    "learned times": Size(orders=ORDERS, rostered=10, habits=Habits()),
    "learned times and due times": Size(orders=ORDERS, rostered=10, habits=Habits()),
}
DUE_TIMES = ("2026-04-01 10:00", "2026-04-01 12:00", "2026-04-01 14:00")


class Round(NamedTuple):
    """The seconds that one day's plan took."""

    upload_s: float
    plan_s: float  # from asking for it to having the lists
    page_s: float  # to fetch the day's page in mid-search


class Server(NamedTuple):
    """A `pickwise serve` on loopback."""

    address: str

    def call(self, method: str, path: str, **options: Any) -> requests.Response:
        """Any refusal ends the benchmark."""
        headers = {"Authorization": f"Bearer {TOKEN}"}
        response = requests.request(method, self.address + path, headers=headers, **options)
        if not response.ok:
            raise SystemExit(response.text)
        return response


@contextmanager
def served(workspace: Workspace) -> Iterator[Server]:
    """For the block."""
    program = Path(sysconfig.get_path("scripts"), "pickwise")
    arguments = [str(program), "serve", str(workspace.root), "--port", "0"]
    environment = os.environ | {"PICKWISE_TOKEN": TOKEN}
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            assert process.stdout
            yield Server(process.stdout.readline().partition("/?")[0])
        finally:
            process.terminate()


def one_round(server: Server, orders: pd.DataFrame) -> Round:
    """It begins once the last plan's records are written."""
    while (job := server.call("GET", "/api/job").json()) and job["state"] == "recording":
        time.sleep(0.1)
    export = orders.to_csv(index=False)
    request = {"start": "2026-04-01T06:00", "settings": {"time_limit": LIMIT_S}}

    began = time.perf_counter()
    server.call("PUT", "/api/files/orders.csv", data=export)
    uploaded = time.perf_counter()
    server.call("POST", "/api/plan", json=request)
    time.sleep(LIMIT_S / 2)
    page_s = server.call("GET", "/today").elapsed.total_seconds()
    job = server.call("GET", "/api/job", params={"wait_s": LONGEST_WAIT_S}).json()
    lists = server.call("GET", "/api/downloads/pick_lists.csv").text
    ended = time.perf_counter()

    if job["failures"] or not all(order_id in lists for order_id in set(orders["order_id"])):
        raise SystemExit(f"the lists are not those of these orders: {job}")
    return Round(uploaded - began, ended - uploaded, page_s)


def measure(name: str, size: Size, folder: Path) -> None:
    """Print a row. The first round trains and may compile, and does not count."""
    workspace = Workspace(folder)
    init(workspace)
    sample = simulate(size)
    sample.write(workspace.raw)
    orders = sample.tables["orders"]
    if not size.batches:
        for log in workspace.raw.glob("pick_log.*"):
            log.unlink()
    if "due" in name:
        turn = orders["order_id"].factorize()[0] % len(DUE_TIMES)
        orders = orders.assign(due=[DUE_TIMES[each] for each in turn])

    with served(workspace) as server:
        days = (orders.assign(order_id=orders["order_id"] + f"-{day}") for day in range(ROUNDS + 1))
        _, *rounds = (one_round(server, day) for day in days)
    model = workspace.model_in_use(ModelKind.PICKER_MODEL)
    flags = ["--params", workspace.params_file, "--set", "plan.start=2026-04-01 06:00:00"]
    command_s = pickwise(
        "plan", workspace.raw, *flags, *(["--model", model] * model.exists())
    ).wall_s

    over_s = [each.upload_s + each.plan_s - LIMIT_S for each in rounds]
    page_s = statistics.median(each.page_s for each in rounds)
    figures = (statistics.median(over_s), max(over_s), command_s - LIMIT_S, page_s)
    row([name, f"{len(orders):,}", *(f"{seconds:.2f}" for seconds in figures)])


if __name__ == "__main__":
    header(
        *("Site", "Lines", "Over the limit, s", "At most, s"),
        *("`pickwise plan` over it, s", "A page in mid-search, s"),
    )
    for site_name, site_size in SITES.items():
        with tempfile.TemporaryDirectory() as scratch:
            measure(site_name, site_size, Path(scratch))
