"""Predict a day's hours, and the crew that they need."""

import numpy as np
import pandas as pd

from pickwise.models.demand.rules import ForecastRules
from pickwise.models.hours.crew import Workload
from pickwise.models.hours.model import FULL, WORK, HoursModel
from pickwise.optimize.batching.training.design import Point
from pickwise.optimize.batching.training.pool import OrderPool
from pickwise.optimize.batching.training.workplace import Workplace
from pickwise.pipelines.jobs.what_if.question import COLUMNS, OF_A_DAY, Answer, Changes
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.wording import counted, duration
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.units import HOUR_S

MOST_LINES_SOLVED = 1_000_000
SIZE_TOLERANCE = 0.05  # by which a drawn day's lines may differ from those asked for
UNSEEN_DAY = 1_000_000  # a number that no day of a design has


def hours_answer(model: HoursModel, changes: Changes, rules: ForecastRules) -> Answer:
    """For the site's usual day with these changes. A crew that is too small works overtime."""
    at_site = model.basis.case | {"shift_s": rules.shift_s or model.basis.shift_s}
    case = at_site | changes.among(OF_A_DAY)
    case["orders"] = max(round(case["orders"] * changes.volume), 1)
    paths = pd.DataFrame(case, range(rules.paths))
    workload = Workload.drawn(model, paths, np.random.default_rng(rules.seed))
    pickers = workload.pickers(rules.service_level)
    crew = changes.crew or model.basis.crew or pickers
    chance = workload.chance_to_finish(crew)

    working = case | {"crew": max(crew, float(np.median(workload.needed)))}
    predictions = model.predict(pd.DataFrame([working]))
    if not model.plan_effect.plans:
        del predictions["solved_hours"]
    rows = [(target, "", *values) for target, [values] in predictions.items()]
    [hours] = predictions["hours"]
    rows.append(("hours_each", "", *hours / (1 - model.basis.idle_share) / crew))
    fewest, most = np.ceil(np.quantile(workload.needed, 0.5 + model.coverage * np.r_[-0.5, 0.5]))
    rows.append(("pickers", "", pickers, min(fewest, pickers), max(most, pickers)))

    heading = (
        f"For {counted(case['orders'], 'order')} of {case['lines_per_order']:.1f} lines, "
        f"{case['cart_size']:g} to a cart and {counted(crew, 'picker')}, "
        f"with {model.coverage:.0%} intervals:"
    )
    headlines = [
        f"That crew finishes within {duration(case['shift_s'])} with a chance of {chance:.0%}. "
        f"For {rules.service_level:.0%} it takes {counted(pickers, 'picker')}."
    ]
    if model.plan_effect.plans:
        headlines.append(
            "The solved hours are for a day with no due times or floor rules. "
            f"The site's real plans took {model.plan_effect.factor:.2f} times that."
        )
    figures = {
        **case,
        "crew": crew,
        "working_crew": working["crew"],
        **dict(zip(("hours", "hours_low", "hours_high"), hours, strict=True)),
        "pickers": pickers,
        "chance_to_finish": chance,
    }
    output = Output({}, figures, headlines, (*model.caveats, *model.warnings(working)))
    return Answer(heading, pd.DataFrame(rows, columns=COLUMNS), output)


def verified(
    answer: Answer, model: HoursModel, workplace: Workplace, pool: OrderPool, seed: int
) -> Answer:
    """The answer with a full solve of such a day, which is drawn from the site's orders."""
    from pickwise.optimize.batching.training.solves import solve_day  # brings numba

    case = answer.output.summary
    if case["orders"] * case["lines_per_order"] > MOST_LINES_SOLVED:
        problem = f"a day of over {MOST_LINES_SOLVED:,} lines is too large to solve"
        raise InputError(Fault(problem, "Leave out --verify."))
    point = Point(
        orders=case["orders"],
        lines_per_order=case["lines_per_order"],
        cart_size=round(case["cart_size"]),
        crew=case["working_crew"] * case["shift_s"] / workplace.shift_s,
        seed=(seed, UNSEEN_DAY),
        kind=FULL,
    )
    lines = pool.draw(point.orders, point.lines_per_order, np.random.default_rng(point.seed))
    drawn_size = len(lines) / point.orders
    if abs(drawn_size / point.lines_per_order - 1) > SIZE_TOLERANCE:
        problem = (
            f"no day of {point.lines_per_order:.1f} lines an order can be drawn from the site's "
            f"orders; the nearest has {drawn_size:.1f}"
        )
        raise InputError(Fault(problem, "Ask for that, or leave out --verify."))
    record = solve_day(workplace, lines, point, model.basis.batch)

    solved_hours = record[WORK] / HOUR_S
    table = answer.table
    is_comparable = table["figure"] == ("solved_hours" if model.plan_effect.plans else "hours")
    error = table["predicted"][is_comparable].item() / solved_hours - 1
    headline = (
        f"Solved for real, a drawn day of {len(lines):,} lines takes {solved_hours:,.2f} hours, "
        f"so the prediction was within {abs(error):.1%}."
    )
    said = Output(
        summary={"solved_hours": solved_hours, "hours_error": error}, headlines=[headline]
    )
    return answer.with_solved(np.where(is_comparable, solved_hours, np.nan), said)
