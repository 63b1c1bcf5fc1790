"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def test_the_tutorial_runs_as_written(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs/tutorial.md"
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line)
        status, said = command(*arguments)
        assert (program, status) == ("pickwise", 0), said
    assert all(Path(name).exists() for name in re.findall(r"`((?:results|checked)/\S+)`", page.read_text("utf-8")))
    report = Path("results/report.html").read_text("utf-8")
    assert all(words in report for words in ("Today’s way", "Past days", "Forecast against actual"))

    exec(blocks(page, "python")[0], {})
    planned, usual = re.fullmatch(r"feasible: (\S+) h, against (\S+) h\n", capsys.readouterr().out).groups()
    assert float(planned) < float(usual)

    Path("own").mkdir()
    Path("own/layout.yaml").write_text(blocks(page, "yaml")[0])
    Path("own/locations.csv").write_text("Bin\n02-1-020\n05-2-003\n")
    Path("own/orders.csv").write_text("Order,Article,Location,Quantity\n1,A,02-1-020,1\n")
    assert command("plan", "own", "--method", "first-fit")[0] == 0
    assert pd.read_csv("out/batches.csv")["tour_m"].tolist() == pytest.approx([2 * 19.5 * 1.2])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], name
