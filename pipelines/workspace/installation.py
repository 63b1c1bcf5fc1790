"""What a workspace takes from the installed package: its templates, and a mark of its code."""

from functools import cache
from pathlib import Path

from pickwise.pipelines.output.digest import digest

# The project's root is itself a workspace, and the template of all others.
PACKAGE_ROOT = Path(__file__).parents[2]
CODE_FOLDERS = ("warehouse", "features", "models", "optimize", "pipelines")


def template(name: str) -> str:
    """The text of this release's `dvc.yaml` or `params.yaml`."""
    return (PACKAGE_ROOT / name).read_text("utf-8")


@cache
def code_fingerprint() -> str:
    """A digest of all our code. DVC does not see installed code, so `ingest` records this.

    A process that outlives an upgrade still runs the old code, and so keeps the old digest.
    """
    sources = [path for folder in CODE_FOLDERS for path in (PACKAGE_ROOT / folder).rglob("*.py")]
    return digest(*(path.read_bytes() for path in sorted(sources)))
