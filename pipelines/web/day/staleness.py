"""Signs that the last plan, or the orders that are read, are no longer the ones to work from."""

from contextlib import suppress
from pathlib import Path

from pickwise.pipelines.output.file_names import SUMMARY
from pickwise.pipelines.web.day.state import Day
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.site.tables import files_like_orders
from pickwise.pipelines.workspace.paths import Stage
from pickwise.pipelines.workspace.results import Results
from pickwise.warehouse.loading import LAYOUT_FILE
from pickwise.warehouse.site import DAY_TABLES


def is_plan_outdated(desk: Desk, day: Day) -> bool:
    """Whether it is of another day, or its input has changed or gone since."""
    workspace = desk.workspace
    if day.faults or (not day.last_plan and not day.exported.empty):
        return True
    stored = Results(workspace, day.settings).site
    if any(stored.has(name) and name not in day.site.tables for name in DAY_TABLES):
        return True
    inputs = [path for name in DAY_TABLES for path in desk.reader.files_of(name, day.settings)]
    inputs += [workspace.raw / LAYOUT_FILE, workspace.day_changes_file, workspace.params_file]
    return max(map(_changed_ns, inputs)) > _changed_ns(workspace.results_of(Stage.PLAN) / SUMMARY)


def newer_orders(desk: Desk, day: Day) -> list[str]:
    """The unread files that look like the orders' export, and came after it."""
    read_ns = max(map(_changed_ns, desk.reader.files_of("orders", day.settings)), default=0)
    alike = files_like_orders(desk, day.settings)
    return [path.name for path in alike if _changed_ns(path) > read_ns]


def _changed_ns(path: Path) -> int:
    """A copy or an upload may have an older date, which the second of these is not."""
    with suppress(OSError):
        status = path.stat()
        return max(status.st_mtime_ns, status.st_ctime_ns)
    return 0
