"""Plan past days of the log again, and say what that would have saved.

    result = replay_log(site, ReplayRules(days=5), plan=PlanRules(max_orders=3))
    result.savings["total"].share

A log with times is replayed in `hours`, and one without in `distance`.
"""

from pickwise.pipelines.replay.interface import replay_log
from pickwise.pipelines.replay.result import NothingToReplay, Result
from pickwise.pipelines.replay.rules import ReplayRules

__all__ = ["NothingToReplay", "ReplayRules", "Result", "replay_log"]
