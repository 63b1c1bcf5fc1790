"""The search's speed at a fixed number of moves, against that of another installation.

With the same seed and iterations both do the same work, so the times can be compared directly. The
two take turns, and each one's quickest run counts.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.runs import cases_in, header, row

# It uses only public names, so any release can run it. The first solve compiles the kernels.
TIMING_SCRIPT = """
import sys
from pathlib import Path

import yaml
from pickwise.models import PickerModel
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.warehouse import read_site

case = Path(sys.argv[1])
settings = yaml.safe_load((case / "params.yaml").read_text())["plan"]
model_file = case / "picker_model.json"
model = PickerModel.load(model_file) if model_file.exists() else None
rules = PlanRules(**settings, iterations=int(sys.argv[2]))
result = solve(Problem.of(read_site(case), model, rules))
print(result.seconds, result.score.total_time_s)
"""


class Timing(NamedTuple):
    """One solve."""

    seconds: float
    total_time_s: float


def timed(python: Path, case: Path, iterations: int) -> Timing:
    """Solve the case with the pickwise that this Python has."""
    command = [str(python), "-P", "-c", TIMING_SCRIPT, str(case), str(iterations)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, total_time_s = map(float, printed.split())
    return Timing(seconds, total_time_s)


def main() -> None:
    """Print a row for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the Python of the other installation")
    parser.add_argument("folder", type=Path, help="a folder of cases, each with a params.yaml")
    parser.add_argument("patterns", nargs="*", default=["*"], help="of names, such as 'henn-*'")
    parser.add_argument("--iterations", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    header("Case", "The other, s", "This, s", "Ratio", "Same total time")
    for case in cases_in([arguments.folder], arguments.patterns):
        others = []
        ours = []
        for _ in range(arguments.repeats):
            others.append(timed(arguments.other, case, arguments.iterations))
            ours.append(timed(Path(sys.executable), case, arguments.iterations))
        other = min(others)
        own = min(ours)
        is_same = round(own.total_time_s, 6) == round(other.total_time_s, 6)
        cells = [
            case.name,
            f"{other.seconds:.2f}",
            f"{own.seconds:.2f}",
            f"{own.seconds / other.seconds:.3f}",
            "yes" if is_same else "no",
        ]
        row(cells)


if __name__ == "__main__":
    main()
