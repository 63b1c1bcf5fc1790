"""Fill the templates, to give one page that needs no other file and no network."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pickwise.pipelines.jobs.report.barcodes import MODULE_MM, QUIET_MODULES
from pickwise.pipelines.output.wording import counted, distance, duration, last

TEMPLATES = Path(__file__).with_name("templates")
SCRIPTS = ("barcodes.js", "report.js")
STYLES = ("report.css", "coming.css")
NO_BREAK_SPACE = "\u00a0"
MINUS_SIGN = "\u2212"
LARGE_SUM = 100


def render_page(
    sections: Mapping[str, object], *, doubts: list[str], notes: list[str], simulated: bool
) -> str:
    """The page. Its policy lets the browser run our own script and no other, and fetch nothing."""
    script = joined(SCRIPTS)
    template = template_environment().get_template("report.html")
    return template.render(
        sections,
        doubts=doubts,
        notes=notes,
        simulated=simulated,
        style=joined(STYLES),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def joined(names: Sequence[str]) -> str:
    """The text of these scripts or style sheets."""
    return "".join((TEMPLATES / name).read_text("utf-8") for name in names)


@cache
def template_environment(*more_folders: Path) -> Environment:
    """The report's filters and templates, and those in these folders. It keeps what it compiles."""
    environment = Environment(
        loader=FileSystemLoader([*more_folders, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals["barcode_sizes"] = {"module_mm": MODULE_MM, "quiet_modules": QUIET_MODULES}
    environment.filters |= {
        "number": _number,
        "percent": _percent,
        "significant": _significant,
        "money": _money,
        "counted": counted,
        "latest": last,
        "duration": duration,
        "distance": distance,
        "columns_outline": _columns_outline,
    }
    return environment


def _number(value: float, digits: int = 0) -> str:
    return f"{value:,.{digits}f}"


def _money(amount: float) -> str:
    """With no currency, as none is known. Large sums are forecasts, and get no decimals."""
    return _number(amount, 0 if amount >= LARGE_SUM else 2)


def _significant(value: float) -> str:
    """Two digits, or a whole number."""
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _percent(share: float, digits: int = 0, sign: str = "") -> str:
    number = f"{100 * share:{sign}z,.{digits}f}".replace("-", MINUS_SIGN)
    return f"{number}{NO_BREAK_SPACE}%"


def _columns_outline(heights: Sequence[float]) -> str:
    """The outline of columns that touch, each one unit wide, as SVG path data."""
    steps = "".join(f"V{-height:g}h1" for height in heights)
    return f"M0 0{steps}V0z"
