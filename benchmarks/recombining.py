"""The default search, against the same search with set partitioning and tour annealing off."""

import argparse
import math
from pathlib import Path
from statistics import mean
from unittest.mock import patch

from benchmarks.runs import above, cases_in, header, row
from pickwise.models import PickerModel
from pickwise.optimize.batching import Problem, solve
from pickwise.optimize.batching.anneal.clockless import strategy
from pickwise.optimize.budget import Budget
from pickwise.pipelines.settings import read_settings
from pickwise.warehouse import read_site


def problem_of(case: Path) -> Problem:
    """The case by its own settings, and with its own model if it has one."""
    settings = read_settings(case / "params.yaml")
    model_file = case / "picker_model.json"
    model = PickerModel.load(model_file) if model_file.exists() else None
    return Problem.of(read_site(case, rules=settings.input), model, settings.plan)


def main() -> None:
    """Print a row for each case, and the mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of cases, each with a params.yaml")
    parser.add_argument("patterns", nargs="*", default=["*"], help="of names, such as 'henn-*'")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()

    header("Case", "On, s of work", "Off, s of work", "Off above on, %")
    ratios = []
    for case in cases_in([arguments.folder], arguments.patterns):
        problem = problem_of(case)
        on_s = solve(problem, Budget(arguments.seconds)).score.total_time_s
        with patch.multiple(strategy, WINDOWS_FROM=math.inf, TOURS_FROM=math.inf):
            off_s = solve(problem, Budget(arguments.seconds)).score.total_time_s
        ratios.append(off_s / on_s)
        row([case.name, f"{on_s:,.1f}", f"{off_s:,.1f}", above(off_s, on_s)])
    print(f"\nOff is {above(mean(ratios), 1.0)} % above on, on average.")


if __name__ == "__main__":
    main()
