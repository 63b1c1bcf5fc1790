"""Run a command as a user would, measure it, and print the figures as Markdown tables."""

import argparse
import json
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pickwise.warehouse.sample.site import MARKER, NOTE

WITH_RESULT = 0
NOT_FEASIBLE = 3
BYTES_PER_MEMORY_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    """What a command gave, and what it took."""

    summary: dict[str, Any]
    wall_s: float
    peak_gb: float
    checked: dict[str, Any]  # what the outside checker printed, if there is one


def pickwise(command: str, case: Path, *flags: object, checker: Path | None = None) -> Run:
    """Run the command on a case, in a process of its own.

    `checker` is a script that gets the command, the case and the results, and fails if a rule is
    broken. A run that ends with no feasible result comes back with its summary, and unchecked.
    """
    program = Path(sysconfig.get_path("scripts"), "pickwise")
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as errors:
        arguments = [str(program), command, str(case), "--out", out, *map(str, flags)]
        began = time.perf_counter()
        process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=errors)
        _, wait_status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began

        status = os.waitstatus_to_exitcode(wait_status)
        if status not in (WITH_RESULT, NOT_FEASIBLE):
            errors.seek(0)
            raise SystemExit(f"pickwise {command} {case} failed:\n{errors.read()}")
        checked = _check(checker, command, case, out) if checker and status == WITH_RESULT else {}
        summary = json.loads(Path(out, "summary.json").read_text())
    peak_gb = usage.ru_maxrss * BYTES_PER_MEMORY_UNIT / 1e9
    return Run(summary, wall_s, peak_gb, checked)


def _check(checker: Path, command: str, case: Path, out: str) -> dict[str, Any]:
    arguments = [sys.executable, str(checker), command, str(case), out]
    verdict = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if verdict.returncode:
        raise SystemExit(f"{case} fails the check: {verdict.stdout}{verdict.stderr}")
    return dict(json.loads(verdict.stdout))


def header(*names: str) -> None:
    """Print the head of a table."""
    row(names)
    print("|---" * len(names) + "|")


def row(cells: Iterable[object]) -> None:
    """Print a row of a table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def cases_in(folders: Sequence[Path], patterns: Sequence[str]) -> list[Path]:
    """The data folders in these folders whose names match a pattern. There must be some."""
    cases: set[Path] = set()
    for folder in folders:
        for pattern in patterns:
            cases.update(case for case in folder.glob(pattern) if case.is_dir())
    if not cases:
        remedy = "`python -m benchmarks.cases DIR` makes some."
        raise SystemExit(f"No case matches {' '.join(patterns)}. {remedy}")
    return sorted(cases)


def write_case(
    folder: Path, tables: Mapping[str, pd.DataFrame], **sections: Mapping[str, Any]
) -> Path:
    """Write a simulated data folder, with these sections in its settings."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "params.yaml").write_text(json.dumps(sections))
    (folder / MARKER).write_text(NOTE)
    return folder


def reference_of(case: Path) -> dict[str, Any]:
    """The case's best known values, if it has a `reference.json`."""
    path = case / "reference.json"
    return json.loads(path.read_text()) if path.exists() else {}


def above(value: float, reference: float | None, digits: int = 2) -> str:
    """By how many per cent the value is above the reference, or nothing without one."""
    return f"{100 * (value / reference - 1):.{digits}f}" if reference else ""


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """A benchmark's command line, with the flag that all share."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--check", type=Path, help="a script that scores each result on its own")
    return parser
