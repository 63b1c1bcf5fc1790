"""How long small jobs take from start to end, which is mostly the time to start."""

import statistics
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.runs import cases_in, header, parser_for, pickwise, row, write_case

RUNS = 7
LAYOUT = """
aisles: [{name: "01", x: 0}, {name: "02", x: 3.5}]
cross_aisles: [0, 23]
depot: {x: 0, y: 0}
"""


def four_lines(folder: Path) -> Path:
    """Three orders with due times."""
    bins = list("ABCD")
    locations = {"location": bins, "aisle": ["01", "01", "02", "02"], "y": [5, 10, 5, 15]}
    due = ["2026-04-01 08:00"] * 2 + ["2026-04-01 09:00"] * 2
    orders = {"order_id": [1, 1, 2, 3], "sku": bins, "location": bins, "quantity": 1, "due": due}
    tables = {"locations": pd.DataFrame(locations), "orders": pd.DataFrame(orders)}
    write_case(folder, tables, plan={"start": "2026-04-01 06:00:00"})
    (folder / "layout.yaml").write_text(LAYOUT)
    return folder


def measure(command: str, case: Path, *flags: str) -> None:
    """Print a row. The first run may compile, and does not count."""
    _, *times_s = (pickwise(command, case, *flags).wall_s for _ in range(RUNS + 1))
    figures = (statistics.median(times_s), min(times_s), max(times_s))
    row([" ".join([command, case.name, *flags]), *(f"{seconds:.2f}" for seconds in figures)])


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("cases", type=Path, help="a folder of cases")
    folders = [parser.parse_args().cases]
    header("Command", "Median, s", "Least, s", "Most, s")
    with tempfile.TemporaryDirectory() as scratch:
        measure("plan", four_lines(Path(scratch, "four-lines")))
    for assortment in cases_in(folders, ["pharma-1500-*"]):
        measure("assign", assortment)
    for wave in cases_in(folders, ["frozen-*-21"]):
        measure("plan", wave, "--method", "exact")
