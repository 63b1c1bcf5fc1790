"""The manual's examples run and print what it says, and its links lead somewhere.

On a task page, a block's language says what the reader does with it:

- `sh` and `python` are run. `shell` and `py` are only shown, as they need the reader's own data.
- `text` holds lines that the last block to be run has printed, in that order.
- `yaml` is added to the tutorial's settings.
"""

import re
import shlex
import shutil
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from pickwise.optimize.batching.methods.options import OPTIONS
from pickwise.optimize.batching.methods.table import METHODS

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "data/README.md",
    *sorted(DOCS.glob("*.md")),
]
SHELL_TOOLS = ("cat", "cp", "head", "mv")
EXPECTED_FAULTS = "# not ready yet"
BAD_INPUT = 2


class Block(NamedTuple):
    language: str
    text: str


def read_blocks(page):
    """The page's fenced blocks, from top to bottom."""
    found = re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    return [Block(language, text) for language, text in found]


def run_line(command, program, line):
    """Run one line of shell, and return what it printed. It may fail only where it says so."""
    name, *arguments = shlex.split(line, comments=True)
    if name in SHELL_TOOLS:
        return program(name, *arguments, cwd=Path.cwd())
    assert name == "pickwise"
    status, said = command(*arguments)
    assert status == (BAD_INPUT if EXPECTED_FAULTS in line else 0), said
    return said


def check_output(shown, said):
    """Each line that the page shows was printed, whole and in the same order."""
    remaining = said.splitlines()
    for line in shown.splitlines():
        assert line in remaining, said
        del remaining[: remaining.index(line) + 1]


def add_settings(settings, said):
    """The reader types the settings of `plan`, and copies any others from the output."""
    if not settings.startswith("plan:"):
        assert settings in said
    with Path("site/params.yaml").open("a") as file:
        file.write(settings)


@pytest.fixture
def follow(command, program, tmp_path, monkeypatch, capsys):
    """Do what a page says, in a folder that has the examples where a clone has them."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DOCS / "examples", "docs/examples")

    def follow_page(name):
        blocks = read_blocks(DOCS / name)
        assert "text" in [block.language for block in blocks]
        said = ""
        for block in blocks:
            if block.language == "sh":
                lines = block.text.splitlines()
                said = "".join(run_line(command, program, line) for line in lines)
            elif block.language == "python":
                exec(block.text, {})
                said = capsys.readouterr().out
            elif block.language == "text":
                check_output(block.text, said)
            elif block.language == "yaml":
                add_settings(block.text, said)

    return follow_page


@pytest.mark.slow
def test_the_tutorial_runs_as_written(follow):
    follow("tutorial.md")

    tutorial = (DOCS / "tutorial.md").read_text("utf-8")
    for name in re.findall(r"`((?:results|checked)/\S+)`", tutorial):
        assert Path(name).exists()
    report = Path("results/report.html").read_text("utf-8")
    assert "Today’s way" in report
    assert "Past tours" in report
    assert "Not planned: 2 lines" in report


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "planning.md",
        "floor-rules.md",
        "picker-times.md",
        "devices.md",
        "balancing.md",
        "forecast.md",
    ],
)
def test_a_task_page_runs_as_written(follow, name):
    follow(name)


@pytest.mark.slow
@pytest.mark.usefixtures("dvc", "logged_stages")
def test_the_pipeline_page_runs_as_written(follow):
    follow("pipeline.md")

    assert Path("daily/data/report/report.html").exists()


def test_two_lines_describe_a_regular_floor(command, tmp_path):
    blocks = read_blocks(DOCS / "reference.md")
    layout = "".join(block.text for block in blocks if block.text.startswith(("regular", "codes")))
    (tmp_path / "layout.yaml").write_text(layout.replace(", blocks: 2, one_way: true", ""))
    (tmp_path / "locations.csv").write_text("Bin\n02-1-020\n05-2-003\n")
    (tmp_path / "orders.csv").write_text("Order,Article,Location,Quantity\n1,A,02-1-020,1\n")

    status, said = command("plan", tmp_path, "--method", "first-fit", "--out", tmp_path / "out")

    assert status == 0, said
    to_middle_of_bay_20_m = 19.5 * 1.2
    tours_m = pd.read_csv(tmp_path / "out/batches.csv")["tour_m"].tolist()
    assert tours_m == pytest.approx([2 * to_middle_of_bay_20_m])


def read_table(page, heading):
    """The cells of each row of the table under a heading, with the header first."""
    section = page.read_text("utf-8").partition(heading)[2].partition("\n#")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def find_code_names(cell):
    return re.findall("`(.+?)`", cell)


def test_the_table_of_options_is_that_of_the_code():
    header, *rows = read_table(DOCS / "methods.md", "### Which option works with which method")
    methods_by_column = [find_code_names(cell) for cell in header[1:]]
    assert sorted(chain(*methods_by_column)) == sorted(METHODS)

    ignored_in_manual = {}
    for label, *cells in rows:
        for methods, cell in zip(methods_by_column, cells, strict=True):
            if cell == "note":
                for option in find_code_names(label):
                    ignored_in_manual.setdefault(option, set()).update(methods)

    ignored_in_code = {
        option.name: {name for name, method in METHODS.items() if option not in method.honours}
        for option in OPTIONS
    }
    assert ignored_in_manual == ignored_in_code


def read_anchors(page):
    """The names by which a link can point to the page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            assert anchor in read_anchors(target), name
