"""Close the loop of Gössinger, Pishchulov and Dobos: the site's own solves train the metamodel.

Each is stored with what the metamodel in use had predicted, before it had learned from it.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.models import Metamodel
from pickwise.models.metamodel.targets import MAKESPAN, is_share
from pickwise.optimize.assignment import Problem, Result
from pickwise.optimize.assignment.training import record_of
from pickwise.pipelines.output.assortment_history import (
    assortment_digest,
    history_of_devices,
    own_solves,
)
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.wording import last
from pickwise.warehouse import Site

LARGEST_GAP = 0.01  # of a solve to learn from, unless `assign.gap` calls a larger one optimal
LATEST_SOLVES = 30  # that the intervals' error is stated for
SHARE_TOLERANCE = 1e-6
PREDICTED = "predicted_s"


def learn_from(
    site: Site, problem: Problem, result: Result, metamodel: Metamodel | None, history_root: Path
) -> Output:
    """Add the optimum to the training history, and say how well the latest ones were foreseen."""
    optimum = result if problem.rules.max_moves is None else result.unrestricted
    if not optimum or not problem.article_count or not _is_fit_for_training(optimum):
        return Output()
    assortment = problem.assortment
    record = record_of(assortment, optimum)
    if metamodel and metamodel.is_for(assortment.devices.index):
        record |= _as_foreseen(metamodel, record)
    history = history_of_devices(history_root, site, assortment)
    history.add(assortment_digest(assortment), record)

    foreseen = history.table(own_solves(history), PREDICTED).tail(LATEST_SOLVES)
    return Output() if foreseen.empty else _intervals_output(foreseen)


def _is_fit_for_training(result: Result) -> bool:
    if result.method not in ("exact", "mccormick") or result.gap is None:
        return False
    return result.status == "optimal" or result.gap <= LARGEST_GAP


def _as_foreseen(metamodel: Metamodel, record: Figures) -> Figures:
    predictions = metamodel.predict(pd.DataFrame([record]))
    [(predicted_s, low_s, high_s)] = predictions[MAKESPAN]
    holds = [
        low - SHARE_TOLERANCE <= record[target] <= high + SHARE_TOLERANCE
        for target, [(_, low, high)] in predictions.items()
        if is_share(target)
    ]
    return {
        PREDICTED: predicted_s,
        "predicted_low_s": low_s,
        "predicted_high_s": high_s,
        "shares_in_intervals": np.mean(holds),
    }


def _intervals_output(solves: pd.DataFrame) -> Output:
    makespan_s = solves[MAKESPAN]
    is_covered = makespan_s.between(solves["predicted_low_s"], solves["predicted_high_s"])
    figures = {
        "solves": len(solves),
        "error": (solves[PREDICTED] / makespan_s - 1).abs().mean(),
        "coverage": is_covered.mean(),
        "share_coverage": solves["shares_in_intervals"].mean(),
    }
    headline = (
        f"On the site's {last(len(solves), 'solve')}, the metamodel was off by "
        f"{figures['error']:.1%}, and its interval held {figures['coverage']:.0%} of the optima."
    )
    return Output(summary={"intervals": figures}, headlines=[headline])
