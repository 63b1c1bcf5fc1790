"""What should make a manager look twice before handing out the plan."""

from collections.abc import Iterator

from pickwise.optimize.batching.picks.prepare import UNPLANNED_NOTE
from pickwise.pipelines.jobs.report.sources import Source, Sources
from pickwise.pipelines.output.result import Figures
from pickwise.pipelines.output.wording import duration

SURE_ENOUGH = 0.95  # of orders on time
FAILED = ("infeasible", "no_solution")


def doubts_about(sources: Sources) -> list[str]:
    """The doubts as sentences, the gravest first."""
    plan = sources.of("plan")
    failed_runs = dict.fromkeys(_failed_runs(sources))  # a command leaves its summary twice
    return [*failed_runs, *_weak_points(plan.summary), *_other_notices(plan)]


def _failed_runs(sources: Sources) -> Iterator[str]:
    for file, summary in sources.summaries.items():
        if summary.get("status") not in FAILED:
            continue
        doubt = (
            f"The last run in {file.resolve().parent.name} found nothing that keeps all the rules."
        )
        if missing_hours := summary.get("missing_hours"):
            doubt += f" {missing_hours:,.1f} hours of work do not fit."
        yield doubt


def _weak_points(plan: Figures) -> Iterator[str]:
    if plan.get("expected_on_time", 1) < SURE_ENOUGH:
        yield (
            "The plan leaves little room before its due times. "
            "A higher plan.service_level keeps a buffer, and may take more people."
        )
    if outside := plan.get("batches_outside_training"):
        yield f"Batches unlike any in the log, whose times are less sure: {outside:,}."
    if short_s := plan.get("uneven_s"):
        yield (
            f"Pickers are {duration(short_s)} in all short of their minimum hours "
            "or of an even day."
        )
    if plan.get("batches") == 0 and not plan.get("left_orders"):
        yield "There is nothing to pick, so there are no pick lists."


def _other_notices(plan: Source) -> list[str]:
    """The plan's notices, but for that on unplanned lines, which have a section of their own."""
    notices = plan.summary.get("notices", ())
    return [notice for notice in notices if not notice.startswith(UNPLANNED_NOTE)]
