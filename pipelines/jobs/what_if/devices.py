"""Predict makespan and staffing at the picking devices."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pickwise.features.state import FACTORS, state_of
from pickwise.models.metamodel.model import Basis, Metamodel
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.pipelines.jobs.what_if.question import COLUMNS, OF_DEVICES, Answer, Changes
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import Assortment

NOT_SOLVED = "No assignment was found for this case, so there is nothing to compare with."


def devices_answer(model: Metamodel, changes: Changes) -> Answer:
    """For the state that the metamodel was trained around, with these changes."""
    basis = model.basis
    state = _state(basis, changes)
    predictions = model.predict_at_volumes(state, np.array([changes.volume]), basis)
    intervals = {target: rows[0] for target, rows in predictions.items()}
    generalists = round(state["generalist_share"] * basis.operators)
    rows = [(*names, *values) for names, values in _figures(intervals, basis, generalists)]

    makespan_s, low_s, high_s = intervals[MAKESPAN]
    volume = "" if changes.volume == 1 else f"{changes.volume:g} times the demand for "
    heading = (
        f"For {volume}{state['articles']:,} articles, slot capacity {state['slot_capacity']:.0%} "
        f"and {generalists} generalists among {basis.operators} people, "
        f"with {model.coverage:.0%} intervals:"
    )
    output = Output(
        summary={**state, MAKESPAN: makespan_s, "makespan_low_s": low_s, "makespan_high_s": high_s},
        notices=(*model.warnings(state), *_volume_warnings(model, state, changes.volume)),
    )
    return Answer(heading, pd.DataFrame(rows, columns=COLUMNS), output)


def verified(
    answer: Answer, model: Metamodel, changes: Changes, site: Assortment, settings: Settings
) -> Answer:
    """The answer with the optimum of such a case, which is made from the site's articles."""
    from pickwise.optimize.assignment.training import Point, instance, solve_exactly  # brings numba

    model.require_devices(site.devices.index)
    state = _state(model.basis, changes)
    capacity, share = state["slot_capacity"], state["generalist_share"]
    case = site
    if changes.articles:
        case = instance(
            site, Point(changes.articles, capacity, share, (settings.metamodel.seed, 0))
        )
    if changes.demand:
        case = case.at_volume(changes.demand / state_of(case)["demand"])
    if changes.among(OF_DEVICES):
        case = case.varied(capacity, share)
    record = solve_exactly(case.at_volume(changes.volume), settings.metamodel.gap)
    if MAKESPAN not in record:
        return answer._replace(output=answer.output.followed_by(Output(notices=(NOT_SOLVED,))))

    solved = [value for _, value in _figures(record, model.basis, case.generalists)]
    error = answer.output.summary[MAKESPAN] / record[MAKESPAN] - 1
    said = Output(
        summary={"solved_makespan_s": record[MAKESPAN], "makespan_error": error},
        headlines=[f"Solved for real, the makespan was predicted within {abs(error):.1%}."],
    )
    return answer.with_solved(np.array(solved), said)


def _state(basis: Basis, changes: Changes) -> dict[str, float]:
    state = {name: basis.state[name] for name in FACTORS} | changes.among(OF_DEVICES)
    return state | {"articles": round(state["articles"])}


def _figures(
    targets: Mapping[str, Floats], basis: Basis, generalists: int
) -> Iterator[tuple[tuple[str, str], Floats]]:
    """The makespan, and the people at each device: the model predicts those as shares."""
    yield (MAKESPAN, ""), targets[MAKESPAN]
    for post, people in basis.people(targets, generalists).items():
        yield (f"{post.kind}s", post.device), people


def _volume_warnings(model: Metamodel, state: Mapping[str, float], volume: float) -> Iterator[str]:
    if "demand" in state:
        volume *= model.basis.volume_of(pd.DataFrame([state])).item()
    if not model.knows_volume(volume):
        least, most = model.volumes
        yield (
            f"An article's demand is {volume:.2f} times the site's, outside the metamodel's "
            f"training range of {least:.2f} to {most:.2f}. metamodel.volume_step widens that."
        )
