"""Run a command as a user would, and measure it."""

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


@dataclass(frozen=True)
class Run:
    summary: dict[str, Any]
    wall_s: float
    peak_gb: float
    checked: dict[str, Any]  # what the outside checker printed, if there is one


def pickwise(command: str, case: Path, *flags: object, checker: Path | None = None) -> Run:
    """`checker` is a script called with the command, the case and the results, which fails if a rule is broken.

    A run that ends with no feasible result comes back with its summary, and unchecked.
    """
    program = Path(sysconfig.get_path("scripts"), "pickwise")
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        process = subprocess.Popen(
            [program, command, case, "--out", out, *map(str, flags)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        assert process.stderr
        said = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            raise SystemExit(f"pickwise {command} {case} failed:\n{said}")
        checked = {}
        if checker and not status:
            verdict = subprocess.run(
                [sys.executable, checker, command, case, out],
                capture_output=True,
                text=True,
                check=False,
            )
            if verdict.returncode:
                raise SystemExit(f"{case} fails the check: {verdict.stdout}{verdict.stderr}")
            checked = json.loads(verdict.stdout)
        summary = json.loads(Path(out, "summary.json").read_text())
    return Run(
        summary,
        wall_s,
        usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
        checked,
    )


def header(*names: str) -> None:
    row(names)
    print("|---" * len(names) + "|")


def row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def cases_in(folders: Sequence[Path], patterns: Sequence[str]) -> list[Path]:
    found = sorted(
        {
            case
            for folder in folders
            for pattern in patterns
            for case in folder.glob(pattern)
            if case.is_dir()
        }
    )
    if not found:
        raise SystemExit(
            f"No case matches {' '.join(patterns)}. `python -m benchmarks.cases DIR` makes some."
        )
    return found


def write_case(
    folder: Path, tables: Mapping[str, pd.DataFrame], **sections: Mapping[str, Any]
) -> Path:
    """A simulated data folder, with these sections in its settings."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "params.yaml").write_text(json.dumps(sections))
    (folder / MARKER).write_text(NOTE)
    return folder


def reference_of(case: Path) -> dict[str, Any]:
    path = case / "reference.json"
    return json.loads(path.read_text()) if path.exists() else {}


def above(value: float, reference: float | None, digits: int = 2) -> str:
    """In per cent."""
    return f"{100 * (value / reference - 1):.{digits}f}" if reference else ""


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--check", type=Path, help="a script that scores each result on its own")
    return parser
