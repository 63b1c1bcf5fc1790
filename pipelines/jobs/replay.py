"""The job `replay`: what plans would have saved on past days, as files and sentences."""

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.result import Figures, Output, skipped
from pickwise.pipelines.output.wording import counted, distance
from pickwise.pipelines.replay import NothingToReplay, Result, replay_log
from pickwise.pipelines.replay.result import CAUSES, Saving
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site

DAYS = "replay.csv"
SAVINGS = "replay_savings.csv"
PACES = "replay_paces.csv"

# The columns of the days whose sums go in the summary.
SUMMED_IN_HOURS = [
    "orders",
    "batches",
    "real_h",
    "logged_h",
    "logged_km",
    "planned_h",
    "planned_km",
]
SUMMED_IN_DISTANCE = [
    "orders",
    "batches",
    "planned_batches",
    "logged_km",
    "routed_km",
    "planned_km",
]


def replay_output(
    site: Site, log: CleanedLog | None, settings: Settings, progress: Progress = SILENT
) -> Output:
    """The saving by day and by cause. `log` is None where the site's log has no times."""
    try:
        with progress.step("Replaying") as watch:
            result = replay_log(
                site, settings.replay, plan=settings.plan, fit=settings.fit, log=log, watch=watch
            )
    except NothingToReplay as reason:
        return skipped(str(reason))
    if result.measure == "distance":
        return _in_distance(result).replacing([PACES])
    return _in_hours(result, virtual=settings.replay.virtual)


def _in_hours(result: Result, virtual: bool) -> Output:
    savings = _as_figures(result.savings)
    sums = result.days[SUMMED_IN_HOURS].sum().to_dict()
    logged_h = f"{sums['logged_h']:,.0f} hours"
    listed = {part: saving for part, saving in savings.items() if part != "people"}
    return Output(
        files={DAYS: result.days.round(4), SAVINGS: _savings_table(listed), PACES: result.paces},
        summary={
            "days": len(result.days),
            "virtual": virtual,
            "saving": savings,
            **sums,
            "judge_bias": result.judge_bias,
        },
        headlines=[
            _total_saving(result, "virtual day" if virtual else "day", of=logged_h),
            _by_cause(result),
            f"The judge puts the logged work at {logged_h}; it took {sums['real_h']:,.0f}.",
        ],
        notices=result.notices,
    )


def _in_distance(result: Result) -> Output:
    savings = _as_figures(result.savings)
    sums = {column: result.days[column].sum() for column in SUMMED_IN_DISTANCE}
    return Output(
        files={DAYS: result.days.round(5), SAVINGS: _savings_table(savings)},
        summary={"days": len(result.days), "measure": "distance", "saving": savings, **sums},
        headlines=[
            _total_saving(result, "day", of="the distance"),
            f"As logged, {sums['batches']:,} tours take {distance(sums['logged_km'])}; "
            f"on better routes, {distance(sums['routed_km'])}; "
            f"as planned, {sums['planned_batches']:,} take {distance(sums['planned_km'])}.",
            _by_cause(result),
        ],
        notices=result.notices,
    )


def _as_figures(savings: dict[str, Saving]) -> Figures:
    return {part: saving._asdict() for part, saving in savings.items()}


def _savings_table(savings: Figures) -> pd.DataFrame:
    return pd.DataFrame(savings).T.reset_index(names="part")


def _total_saving(result: Result, kind_of_day: str, of: str) -> str:
    total = result.savings["total"]
    saved = f"{total.share:.1%}"
    if total.low is not None:
        saved += f" ({total.low:.1%} to {total.high:.1%})"
    days = counted(len(result.days), kind_of_day)
    return f"On {days} of the log, plans would have saved {saved} of {of}."


def _by_cause(result: Result) -> str:
    causes = [
        f"{cause.replace('_', ' ')} {result.savings[cause].share:.1%}"
        for cause in CAUSES[result.measure]
    ]
    return f"By cause: {', '.join(causes)}."
