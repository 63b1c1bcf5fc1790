"""What a plan says of its own times: how sure they are, and what they rest on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.features.steps.quantities import LEVELS
from pickwise.features.steps.terms import TERMS
from pickwise.models.forms.notices import on_step_model
from pickwise.models.step_model import StepModel
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.risk import interval_s
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.wording import duration

NOTABLE_DOUBT = 0.005  # the share of a plan's work that a default may put in doubt with no note


def has_intervals(problem: Problem) -> bool:
    """Whether the problem's model knows how much times vary."""
    if problem.steps:
        return any(problem.steps.noise.model_dump().values())
    return problem.model is not None and problem.model.residual_sd is not None


def forecast_output(result: Result, kept_s: float) -> Output:
    """The interval of the day's work, the allowance for pauses, and notes on what was assumed.

    `kept_s` is the work that stays of an earlier plan. It counts as certain.
    """
    problem = result.problem
    batches = result.score.batches
    figures: Figures = {"form": problem.model.form} if problem.model else {}
    headlines = []
    if has_intervals(problem):
        one_group = np.zeros(len(batches), int)
        low_s, high_s = np.ravel(interval_s(problem, batches, one_group)) + kept_s
        figures |= {"total_time_low_s": low_s, "total_time_high_s": high_s}
        headlines.append(
            f"On nine days in ten, this work takes {duration(low_s)} to {duration(high_s)}."
        )
    if problem.idle_share:
        allowance_s = (problem.stretch - 1) * result.score.total_time_s
        figures |= {"idle_share": problem.idle_share, "allowance_s": allowance_s}
        headlines.append(
            f"{problem.idle_share:.0%} of the time on the floor is kept for pauses and waiting: "
            f"{duration(allowance_s)} on top of the work."
        )
    return Output(summary=figures, headlines=headlines, notices=tuple(_notices(problem, batches)))


def _notices(problem: Problem, batches: pd.DataFrame) -> Iterator[str]:
    if problem.model and problem.model.steps:
        yield from _larger_carts(problem.model.steps, batches, is_stepwise=bool(problem.steps))
    if steps := problem.steps:
        yield from _defaults_used(problem, steps, batches)
        yield from _other_levels(steps, batches)
        yield from on_step_model(steps)


def _defaults_used(problem: Problem, steps: StepModel, batches: pd.DataFrame) -> Iterator[str]:
    """A default matters only where the plan has more or less of its term than the log had."""
    if steps.covariance is None:
        return
    counts = steps.counts(batches, problem.rules.setup_s).sum()
    covariance = pd.DataFrame(steps.covariance, counts.index, counts.index)
    for term in steps.assumed:
        # How far the plan's work moves if this rate is one standard deviation off. Other rates
        # then move too, so that the log's own times stay the same.
        rate_sd = np.sqrt(covariance.loc[term, term])
        doubt_s = abs(covariance[term] @ counts) / rate_sd if rate_sd else 0.0
        if doubt_s > NOTABLE_DOUBT * batches["time_s"].sum():
            yield (
                f"The log cannot show the time of {TERMS[term].label}, so the plan assumes "
                f"{steps.rates[term]:.2g} s and its interval is wider. "
                f"That rests on fit.defaults.{term}."
            )


def _larger_carts(steps: StepModel, batches: pd.DataFrame, *, is_stepwise: bool) -> Iterator[str]:
    """The step model knows the logged carts, whichever form plans."""
    load = "lines" if steps.lines_are_orders else "orders"
    _, most = steps.ranges.get(load, (0, np.inf))
    if batches[load].max() > most:
        advice = "" if is_stepwise else " The batch model is poor at that: try fit.form: steps."
        yield (
            f"The plan puts up to {batches[load].max():g} {load} on a cart, and the log has at "
            f"most {most:g}, so these times are extrapolated.{advice}"
        )


def _other_levels(steps: StepModel, batches: pd.DataFrame) -> Iterator[str]:
    if any(name in steps.ranges for name in LEVELS):
        for level, name in enumerate(LEVELS):
            if name in batches and name not in steps.ranges:
                yield f"The log has no pick on level {level}, so no time is added for reaching it."
