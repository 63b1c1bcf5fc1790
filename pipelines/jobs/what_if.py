"""The command `what-if`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt

from pickwise.features.state import FACTORS
from pickwise.models.metamodel import KINDS, MAKESPAN, Metamodel
from pickwise.pipelines.cli import console
from pickwise.pipelines.output.write import Output, write
from pickwise.warehouse.assortment import apportion
from pickwise.warehouse.documents import Frozen, validated


class State(Frozen):
    articles: PositiveInt
    slot_capacity: float = Field(ge=0)
    generalist_share: float = Field(ge=0, le=1)
    demand: PositiveFloat | None = None


def what_if(path: Path, given: Mapping[str, float | None], out: Path | None) -> None:
    model = Metamodel.load(path)
    basis, changed = (
        model.basis,
        {name: value for name, value in given.items() if value is not None},
    )
    asked = validated(
        State, {name: basis.state[name] for name in FACTORS} | changed, "the command line"
    )
    state = asked.model_dump(exclude_none=True)
    predicted = {name: rows[0] for name, rows in model.predict(pd.DataFrame([state])).items()}
    generalists = round(asked.generalist_share * basis.operators)
    specialists = apportion(
        basis.operators - generalists, np.array(list(basis.specialist_weights.values()))
    )
    rows = [(MAKESPAN, "", *predicted[MAKESPAN])]
    for kind, people in zip(
        KINDS, (specialists, np.full(len(specialists), generalists)), strict=True
    ):
        for device, count in zip(basis.devices, people, strict=True):
            rows.append((f"{kind}s", device, *(count * predicted[f"{kind}_share:{device}"])))
    table = pd.DataFrame(rows, columns=["figure", "device", "predicted", "low", "high"])

    lines = [
        f"For {asked.articles:,} articles, slot capacity {asked.slot_capacity:.0%} and {generalists} generalists "
        f"among {basis.operators} people, with {model.coverage:.0%} intervals:",
        table.to_string(index=False, float_format="{:,.2f}".format),
    ]
    figures = state | dict(
        zip((MAKESPAN, "makespan_low_s", "makespan_high_s"), predicted[MAKESPAN], strict=True)
    )
    files = {"what_if.csv": table} if out else {}
    output = Output(
        files, figures | {"simulated": model.simulated}, lines, tuple(model.warnings(state))
    )
    if out:
        write(output, out)
    console.close(output, out or Path())
