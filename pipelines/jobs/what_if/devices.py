"""The job `what-if`: predict makespan and staffing for another state, from the metamodel alone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt

from pickwise.features.state import FACTORS
from pickwise.models.metamodel.model import Basis, Metamodel
from pickwise.models.metamodel.targets import MAKESPAN
from pickwise.pipelines.output.result import Output
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.devices.assortment import apportion
from pickwise.warehouse.documents import Frozen, validated

WHAT_IF = "what_if.csv"


class State(Frozen):
    """The state to predict for. Without `demand`, demand is in step with the articles."""

    articles: PositiveInt
    slot_capacity: float = Field(ge=0)
    generalist_share: float = Field(ge=0, le=1)
    demand: PositiveFloat | None = None


def what_if_output(model: Metamodel, changes: Mapping[str, float | None]) -> Output:
    """Predict for the site's state with these changes. What is None stays as at the site."""
    basis = model.basis
    at_site = {name: basis.state[name] for name in FACTORS}
    changed = {name: value for name, value in changes.items() if value is not None}
    state = validated(State, at_site | changed, "the command line")
    variables = state.model_dump(exclude_none=True)

    predictions = model.predict(pd.DataFrame([variables]))
    intervals = {target: rows[0] for target, rows in predictions.items()}
    generalists = round(state.generalist_share * basis.operators)
    table = _table(intervals, basis, generalists)

    makespan_s, low_s, high_s = intervals[MAKESPAN]
    heading = (
        f"For {state.articles:,} articles, slot capacity {state.slot_capacity:.0%} and "
        f"{generalists} generalists among {basis.operators} people, "
        f"with {model.coverage:.0%} intervals:"
    )
    return Output(
        files={WHAT_IF: table},
        summary={
            **variables,
            MAKESPAN: makespan_s,
            "makespan_low_s": low_s,
            "makespan_high_s": high_s,
            "simulated": model.simulated,
        },
        headlines=[heading, table.to_string(index=False, float_format="{:,.2f}".format)],
        notices=tuple(model.warnings(variables)),
    )


def _table(intervals: Mapping[str, Floats], basis: Basis, generalists: int) -> pd.DataFrame:
    """The makespan, and the people at each device: the model predicts those as shares."""
    weights = np.array(list(basis.specialist_weights.values()))
    specialists = apportion(basis.operators - generalists, weights)

    rows = [(MAKESPAN, "", *intervals[MAKESPAN])]
    for device, own_specialists in zip(basis.devices, specialists, strict=True):
        people = own_specialists * intervals[f"specialist_share:{device}"]
        rows.append(("specialists", device, *people))
    for device in basis.devices:
        people = generalists * intervals[f"generalist_share:{device}"]
        rows.append(("generalists", device, *people))
    return pd.DataFrame(rows, columns=["figure", "device", "predicted", "low", "high"])
