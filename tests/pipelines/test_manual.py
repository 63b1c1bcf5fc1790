"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
from itertools import chain
from pathlib import Path

import pandas as pd
import pytest

from pickwise.optimize.batching.methods.options import OPTIONS
from pickwise.optimize.batching.methods.table import METHODS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def steps(page):
    """Each block that the reader is to run or to save, and its language."""
    return re.findall(r"```(sh|yaml|text)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def test_the_tutorial_runs_as_written(command, tmp_path, monkeypatch, capsys):
    """A block of YAML is added to the settings, and a block of text is part of what the commands before it print."""
    monkeypatch.chdir(tmp_path)
    page, said = ROOT / "docs/tutorial.md", ""
    shutil.copytree(ROOT / "docs/example", "docs/example")
    for language, block in steps(page):
        if language == "text":
            assert [line for line in block.splitlines() if line not in said] == []
        elif language == "yaml":
            assert block.startswith("plan:") or block in said
            with Path("site/params.yaml").open("a") as settings:
                settings.write(block)
        else:
            said = "".join(run_line(command, line) for line in block.splitlines())
    assert all(
        Path(name).exists()
        for name in re.findall(r"`((?:results|checked)/\S+)`", page.read_text("utf-8"))
    )
    report = Path("results/report.html").read_text("utf-8")
    assert all(words in report for words in ("Today’s way", "Past tours", "Not planned: 2 lines"))

    exec(blocks(page, "python")[0], {})
    planned, usual = re.fullmatch(
        r"feasible: (\S+) h, against (\S+) h\n", capsys.readouterr().out
    ).groups()
    assert float(planned) < float(usual)


def run_line(command, line):
    """Only `validate` may find faults, and only where the tutorial says so."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "cp":
        subprocess.run([program, *arguments], check=True)
        return ""
    status, said = command(*arguments)
    assert (program, status) == ("pickwise", 2 if "# not ready yet" in line else 0), said
    return said


def test_two_lines_describe_a_regular_floor(command, tmp_path):
    layout = "".join(
        block
        for block in blocks(ROOT / "docs/input.md", "yaml")
        if block.startswith(("regular", "codes"))
    )
    (tmp_path / "layout.yaml").write_text(layout.replace(", blocks: 2, one_way: true", ""))
    (tmp_path / "locations.csv").write_text("Bin\n02-1-020\n05-2-003\n")
    (tmp_path / "orders.csv").write_text("Order,Article,Location,Quantity\n1,A,02-1-020,1\n")
    assert command("plan", tmp_path, "--method", "first-fit", "--out", tmp_path / "out")[0] == 0
    assert pd.read_csv(tmp_path / "out/batches.csv")["tour_m"].tolist() == pytest.approx(
        [2 * 19.5 * 1.2]
    )


def test_the_table_of_options_is_that_of_the_code():
    text = (
        (ROOT / "docs/planning.md")
        .read_text("utf-8")
        .partition("### Which option works with which method")[2]
    )
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in text.partition("\n#")[0].splitlines()
    ]
    (_, *columns), _, *rows = filter(None, rows)
    methods = [re.findall("`(.+?)`", column) for column in columns]
    assert sorted(chain(*methods)) == sorted(METHODS)
    unhonoured = {
        name: {
            method
            for group, cell in zip(methods, cells, strict=True)
            if cell == "note"
            for method in group
        }
        for label, *cells in rows
        for name in re.findall("`(.+?)`", label)
        if "note" in cells
    }
    assert unhonoured == {
        option.name: {name for name, method in METHODS.items() if option not in method.honours}
        for option in OPTIONS
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ], name
