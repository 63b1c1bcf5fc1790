"""The Python interface of replaying, as other programs use it."""

from collections.abc import Iterator

from pickwise.features import CleanedLog, clean_log
from pickwise.models import FitRules
from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.picks.measures import with_median_measures
from pickwise.optimize.budget import Watch, unwatched
from pickwise.pipelines.replay.result import NothingToReplay, Result
from pickwise.pipelines.replay.rules import AllRules, ReplayRules
from pickwise.warehouse import Site


def replay_log(
    site: Site,
    rules: ReplayRules | None = None,
    *,
    plan: PlanRules | None = None,
    fit: FitRules | None = None,
    log: CleanedLog | None = None,
    watch: Watch = unwatched,
) -> Result:
    """Replay the latest days of the site's pick log. Raises `NothingToReplay` if it has none.

    Args:
        plan: The carts, the walking speed and the routing.
        fit: How the picker models of each day are fitted.
        log: The cleaned log. Without it, the site's log is cleaned by the default rules.
        watch: Is told the share of the days that are done.
    """
    # These bring numba, which reading settings does not need.
    from pickwise.pipelines.replay.distance import replay_in_distance
    from pickwise.pipelines.replay.hours import replay_in_hours

    all_rules = AllRules(rules or ReplayRules(), plan or PlanRules(), fit or FitRules())
    if not all_rules.replay.days:
        raise NothingToReplay("replay.days is 0")
    articles = site.table("pick_log").rows["sku"]
    if log is None and site.log_is_timed:
        log = clean_log(site)
    site, notices = with_median_measures(site, articles)
    notices += tuple(_notes_on_floor_rules(site, all_rules.plan))
    if log is None:
        return replay_in_distance(site, all_rules, list(notices), watch)
    return replay_in_hours(site, log, all_rules, list(notices), watch)


def _notes_on_floor_rules(site: Site, plan: PlanRules) -> Iterator[str]:
    """A log does not say who held which licence, or which courier an order had."""
    is_in_use = {
        "layers": "articles" in site.tables and site.tables["articles"].has("layer"),
        "licences": "locations" in site.tables and site.tables["locations"].has("needs"),
        "plan.keep_apart": plan.keep_apart,
        "plan.keep_together": plan.keep_together,
    }
    if names := [name for name, is_used in is_in_use.items() if is_used]:
        yield (
            f"Replay takes no account of {', '.join(names)}. "
            "If past days kept such rules, it overstates the saving."
        )
