"""The pages' styles and scripts, some of which are the report's."""

from collections.abc import Callable
from pathlib import Path

from fastapi import APIRouter, Response

from pickwise.pipelines.jobs.report import page as report

STATIC = Path(__file__).with_name("static")
OWN_SCRIPTS = ("forms.js", "job.js", "setup.js")
JAVASCRIPT = "text/javascript"


def router() -> APIRouter:
    """A route for each. No address names a file."""
    routes = APIRouter()
    style = report.joined(report.STYLES) + (STATIC / "page.css").read_text("utf-8")
    routes.get("/style.css")(_giving(style, "text/css"))
    routes.get("/day.js")(_giving(report.joined(report.SCRIPTS), JAVASCRIPT))
    for name in OWN_SCRIPTS:
        routes.get(f"/{name}")(_giving((STATIC / name).read_text("utf-8"), JAVASCRIPT))
    return routes


def _giving(text: str, media_type: str) -> Callable[[], Response]:
    return lambda: Response(text, media_type=media_type)
