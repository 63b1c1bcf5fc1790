"""How many average pickers an open roster calls in, and which batches each of them gets."""

import numpy as np

from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows
from pickwise.optimize.batching.evaluate.build import day_of, time_model_of
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints


def crew_for(problem: Problem, batches: BatchRows) -> Roster:
    """The problem's roster. If it is open, with as many pickers as these batches fill shifts."""
    if not problem.roster.is_open:
        return problem.roster
    return problem.roster.calling_in(int(fill_shifts(problem, batches).max()) + 1)


def usual_crew(problem: Problem, router: Router) -> Roster:
    """The crew for first-fit batches."""
    return crew_for(problem, evaluate_groups(day_of(problem), router, first_fit(problem), QUICK))


def fill_shifts(problem: Problem, batches: BatchRows) -> Ints:
    """An average picker for each batch, by first-fit decreasing into shifts of `shift_s`."""
    times_s = time_table_s(time_model_of(problem), batches)[:, 0]
    pickers = np.zeros(len(batches), int)
    worked_s = np.zeros(len(batches))
    batches_taken = np.zeros(len(batches), int)
    called_in = 0
    for batch in np.argsort(-times_s, kind="stable"):
        has_time = worked_s[:called_in] + times_s[batch] <= problem.rules.shift_s
        can_take = has_time & (batches_taken[:called_in] < problem.most_batches)
        if can_take.any():
            picker = int(can_take.argmax())
        else:
            picker = called_in
            called_in += 1
        pickers[batch] = picker
        worked_s[picker] += times_s[batch]
        batches_taken[picker] += 1
    return pickers
