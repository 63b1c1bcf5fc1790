"""The job `report`."""

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, UndefinedError

from pickwise.pipelines.jobs.plan.tables import duration, length
from pickwise.pipelines.jobs.report import day, sections
from pickwise.pipelines.jobs.report.sources import Sources
from pickwise.pipelines.jobs.report.workbook import workbook
from pickwise.pipelines.output.write import Output, skipped
from pickwise.pipelines.workspace.paths import PAGE, WORKBOOK
from pickwise.warehouse.errors import Fault, InputError

TEMPLATES = Path(__file__).with_name("templates")


def report_output(folder: Path, workspace: bool) -> Output:
    sources = Sources.of(folder, workspace)
    try:
        planned = day.Planned.of(sources.jobs["plan"])
        parts, doubts = _parts(sources, planned), list(day.doubts(sources))
        if not any(parts.values()) and not doubts:
            return skipped("there are no results to report")
        notes = {
            notice
            for summary in sources.summaries.values()
            for notice in summary.get("notices", ())
        }
        page = _page(
            **parts, doubts=doubts, notes=sorted(notes - set(doubts)), simulated=sources.simulated
        )
        files = {PAGE: page} | ({WORKBOOK: workbook(planned, sources.simulated)} if planned else {})
    # such as text where a number was
    except (LookupError, TypeError, ValueError, UndefinedError) as error:
        problem = f"the results are not as pickwise wrote them ({str(error)[:100]})"
        raise InputError(
            Fault(problem, "Run the commands that wrote them again.", str(folder))
        ) from error
    figures = {
        "sections": [name for name, part in parts.items() if part],
        "simulated": sources.simulated,
    }
    private = [WORKBOOK] if planned and planned.under_pseudonyms else []
    return Output(
        files,
        figures,
        [f"Open {PAGE} in a browser."],
        private=private,
        outdated={WORKBOOK} - set(files),
    )


def _parts(sources: Sources, planned: day.Planned | None) -> dict[str, sections.Part]:
    jobs = sources.jobs
    return {
        "answer": day.answer(planned) if planned else None,
        "unplanned": day.unplanned(jobs["plan"]),
        "day": day.timeline(planned) if planned else None,
        "replay": sections.replay(jobs["replay"]),
        "distance": sections.distance_replay(jobs["replay"]),
        "zones": sections.zones(jobs["balance"]),
        "devices": sections.devices(jobs["assign"]),
        "metamodel": sections.metamodel(jobs["metamodel"]),
        "cleaning": sections.cleaning(jobs["clean"]),
        "forecasts": sections.forecasts(jobs["fit"]),
        "clusters": sections.clusters(jobs["fit"]),
    }


def _page(**parts: Any) -> str:
    """Its policy lets the browser run our own script and no other, and fetch nothing."""
    pages = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    pages.filters |= {
        "n": _number,
        "percent": _percent,
        "duration": duration,
        "km": length,
        "steps": _steps,
    }
    script, style = ((TEMPLATES / name).read_text("utf-8") for name in ("report.js", "report.css"))
    script_hash = b64encode(sha256(script.encode()).digest()).decode()
    return pages.get_template("report.html").render(
        script=script, style=style, script_hash=script_hash, **parts
    )


def _number(value: float, digits: int = 0) -> str:
    return f"{value:,.{digits}f}"


def _percent(share: float, digits: int = 0, sign: str = "") -> str:
    return f"{100 * share:{sign}z,.{digits}f}\u00a0%".replace("-", "−")


def _steps(heights: Sequence[float]) -> str:
    """The outline of columns that touch, each one wide, as SVG path data."""
    return "M0 0" + "".join(f"V{-height:g}h1" for height in heights) + "V0z"
