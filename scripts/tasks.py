"""Install pickwise into `.venv`, and run or test it: `python scripts/tasks.py TASK`.

It needs only Python, so the command is the same in PowerShell and in a Unix shell.
"""

from __future__ import annotations  # so that an old Python gets as far as being told so

import argparse
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
BUILD = ROOT / "build"
CODE = ("warehouse", "features", "models", "optimize", "pipelines")
OLDEST_PYTHON = (3, 11)
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Files start in the order that tests/schedule.py gives them.
ON_TWO_CORES = ("--numprocesses", "2", "--dist", "loadfile", "--no-loadscope-reorder")
# That page prints figures whose last digits differ with each version of HiGHS.
FOR_PINNED_SOLVER = "tests/pipelines/test_manual.py::test_a_task_page_runs_as_written[devices.md]"


def run() -> None:
    """Run the pipeline on data/raw, which gets the simulated sample if it is empty."""
    install()
    if not any((ROOT / "data/raw").glob("[!.]*")):
        call("pickwise", "init", ".", "--sample")
    call("pickwise", "run")


def test() -> None:
    """Run all checks and all tests."""
    install()
    _fetch_browser()
    with ThreadPoolExecutor() as pool:  # side by side, so that no core is idle
        linting = pool.submit(lint)
        _run_tests(ENVIRONMENT)
        linting.result()


def quick() -> None:
    """Run the tests that are not marked slow."""
    install()
    _run_tests(ENVIRONMENT, "-m", "not slow")


def lint() -> None:
    """Check the style, the types and the layers."""
    install()
    call("ruff", "check", ".")
    call("ruff", "format", "--check", ".")
    # The root is the package pickwise, so these tools need a copy in a folder of that name.
    copy = BUILD / "checked"
    places = {f"pickwise/{name}": name for name in CODE} | {"benchmarks": "benchmarks"}
    for place, name in places.items():
        shutil.rmtree(copy / place, ignore_errors=True)
        shutil.copytree(ROOT / name, copy / place, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "pickwise/__init__.py").touch()
    shutil.copy2(__file__, copy)
    settings = ROOT / "pyproject.toml"
    checked = ("-p", "pickwise", "-p", "benchmarks", "-m", "tasks")
    call("mypy", "--config-file", settings, *checked, cwd=copy)
    call("lint-imports", settings, "--no-cache", "--no-logo", cwd=copy)


def install() -> None:
    """Install the pinned versions into .venv, unless they are there."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    mark = ENVIRONMENT / "installed"
    if mark.exists() and mark.read_text("utf-8") == hashlib.sha256(wanted).hexdigest():
        return
    _check_platform()
    if not Path(_program("pip")).exists():  # another Python may have made it
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    call("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "uv")
    _install_into(ENVIRONMENT, "--constraint", "constraints.txt", "--editable", ".[dev]")
    mark.write_text(hashlib.sha256(wanted).hexdigest(), "utf-8")


def lowest() -> None:
    """Run the tests on the oldest versions that pyproject.toml allows."""
    install()
    environment = BUILD / "lowest"
    call("uv", "venv", "--quiet", "--clear", "--python", _program("python"), environment)
    oldest = ("--resolution", "lowest-direct", "--editable", ".[dask,postgresql]")
    _install_into(environment, *oldest)
    _install_into(environment, "--editable", ".[dev]")  # it adds the tools, and upgrades nothing
    _run_tests(environment, "--deselect", FOR_PINNED_SOLVER)


def constraints() -> None:
    """Pin the newest versions that fit together, for all platforms: names and versions only."""
    install()
    scope = ("--universal", "--extra", "dev", "--python-version", "3.11")
    output = ("--no-header", "--no-annotate", "--output-file", "constraints.txt")
    call("uv", "pip", "compile", "--quiet", "--upgrade", *scope, *output, "pyproject.toml")


def call(name: str, *arguments: object, cwd: Path = ROOT, environment: Path = ENVIRONMENT) -> None:
    """Run a program of the environment. If it fails, end with its status."""
    command = [_program(name, environment), *map(str, arguments)]
    variables = {"PYTHONUTF8": "1"} if cwd == ROOT else {"PYTHONPATH": str(cwd)}
    status = subprocess.run(command, cwd=cwd, env=os.environ | variables).returncode
    if status:
        raise SystemExit(status)


def _program(name: str, environment: Path = ENVIRONMENT) -> str:
    if os.name == "nt":
        return str(environment / "Scripts" / f"{name}.exe")
    return str(environment / "bin" / name)


def _install_into(environment: Path, *arguments: str) -> None:
    python = _program("python", environment)
    os.environ.setdefault("UV_COMPILE_BYTECODE", "1")
    call("uv", "pip", "install", "--quiet", "--python", python, *arguments)


def _check_platform() -> None:
    if sys.version_info < OLDEST_PYTHON:
        raise SystemExit("pickwise needs Python 3.11 or later. Start this script with one.")
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        raise SystemExit(
            "pickwise needs numba, which has no wheels for Macs with Intel processors."
        )


def _fetch_browser() -> None:
    """The report's tests use the Chromium in CHROMIUM or on PATH, or else Playwright's own."""
    if os.environ.get("CHROMIUM") or any(map(shutil.which, BROWSERS)):
        return
    try:
        call("playwright", "install", "chromium")
    except SystemExit:
        print("No Chromium was found or downloaded, so the tests that need one cannot run.")


def _run_tests(environment: Path, *arguments: str) -> None:
    """The tests start many processes. Where Python keeps no bytecode, each would compile anew."""
    call("python", "-m", "compileall", "-q", *CODE, environment=environment)
    call("pytest", *ON_TWO_CORES, *arguments, environment=environment)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (run, test, quick, lint, install, lowest, constraints)}
    listing = "\n".join(f"  {name:12} {task.__doc__}" for name, task in tasks.items())
    parser = argparse.ArgumentParser(
        epilog=f"tasks:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=tasks)
    tasks[parser.parse_args().task]()
