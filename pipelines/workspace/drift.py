"""The stage `drift`: tell whether the picker model is to be trained again, and on which tables."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import pandas as pd

from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.file_names import LOGGED_WORK
from pickwise.pipelines.output.result import Output, skipped
from pickwise.pipelines.output.wording import counted
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.drift import CONTEXT, NewPicks, new_picks, pick_times
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.tables.stored import ABOUT, LAYOUT, StoredSite, file_name_of
from pickwise.pipelines.workspace.tables.training import Record, TrainingTables, recipe_of

DIGEST = "tables.txt"  # the stages that learn depend on this file
LOG_FILES = tuple(map(file_name_of, ("pick_log", "batch_times")))
MASTER_TABLES = ("locations", "walkways", "articles", "packs")


def drift(
    workspace: Workspace, settings: Settings, progress: Progress, *, forced: bool = False
) -> Output:
    """Renew the tables to learn from if there is a reason, and else say how the new days went."""
    results = Results(workspace, settings)
    training = TrainingTables(workspace.training)
    record = training.record()
    news = NewPicks()
    if record is None:
        reasons: tuple[str, ...] = ("nothing has been learned yet",)
    elif forced:
        reasons = ("you asked for it",)
    elif not (reasons := tuple(_changes_of_setup(results, record))):
        with progress.step("Looking at the new days"):
            news = _changes_in_log(results, record)
        reasons = news.reasons
    if record and not reasons:
        return _output(record, news)

    record = training.renew(results.site, _latest_pick(results.site), reasons)
    output = _output(record, NewPicks())
    if not results.site.has("pick_log"):
        return skipped("there is no pick_log table").with_files(output.files)
    return replace(output, headlines=[f"Learning from the whole log, as {'; '.join(reasons)}."])


def picks_since(results: Results, since: datetime) -> NewPicks:
    """What the stored log has after this moment."""
    latest = inputs.site_with_log(results.site.since(since - 2 * CONTEXT))
    if latest.given("pick_log").rows.empty:
        return NewPicks()
    return new_picks(latest, since, Registry(results.workspace.history), results.settings)


def _changes_of_setup(results: Results, record: Record) -> Iterator[str]:
    now, then = results.site, results.training_site
    if record.recipe != recipe_of(now, has_log=now.has("pick_log")):
        yield "its settings or its source changed"
    elif now.digest_of(ABOUT) != then.digest_of(ABOUT):
        yield "this is a new release of pickwise"
    if now.digest_of(LAYOUT) != then.digest_of(LAYOUT):
        yield "the layout changed"
    for name in MASTER_TABLES:
        share = _share_changed(name, now, then)
        if share >= results.settings.retrain.articles_changed:
            yield f"{share:.0%} of the {name} changed"


def _share_changed(name: str, now: StoredSite, then: StoredSite) -> float:
    """The rows that were added, removed or edited, as a share of those before."""
    if now.digest_of(file_name_of(name)) == then.digest_of(file_name_of(name)):
        return 0.0
    new, old = (_row_hashes(site, name) for site in (now, then))
    return min(max(len(new - old), len(old - new)) / max(len(old), 1), 1.0)


def _row_hashes(site: StoredSite, name: str) -> set[int]:
    table = site.table(name)
    return set(pd.util.hash_pandas_object(table.rows, index=False)) if table else set()


def _changes_in_log(results: Results, record: Record) -> NewPicks:
    if results.site.digest_of(*LOG_FILES) == results.training_site.digest_of(*LOG_FILES):
        return NewPicks()
    news = picks_since(results, record.until) if record.until else NewPicks()
    return news if news.days else NewPicks(reasons=("the log was edited",))


def _latest_pick(stored: StoredSite) -> datetime | None:
    """Raises for a log with no rows, which must not take the place of one that has some."""
    if not stored.has("pick_log"):
        return None
    times = pick_times(inputs.site_with_log(stored))
    return times.max().to_pydatetime() if times.notna().any() else None


def _output(record: Record, news: NewPicks) -> Output:
    """Its files do not say whether this run renewed the tables, so a second run gives the same."""
    output = Output(
        files={DIGEST: f"{record.digest}\n"},
        summary={
            "learned_until": record.until and record.until.isoformat(" "),
            "reasons": record.reasons,
            "new_days": news.days,
            "error": news.error,
        },
        headlines=[f"The log has {counted(news.days, 'new day')}: no reason to train again."],
    )
    if news.work is not None:
        output = output.with_files({LOGGED_WORK: news.work})
    return output
