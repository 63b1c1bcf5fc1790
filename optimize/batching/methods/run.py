"""Run a method on a problem. One that knows no clock gets the day a wave at a time."""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.sequence.search import search_sequences
from pickwise.optimize.batching.anneal.totals.search import search_totals
from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.construct.waves import waves_of
from pickwise.optimize.batching.methods.as_routed import as_routed
from pickwise.optimize.batching.methods.options import LEAVE
from pickwise.optimize.batching.methods.table import Method
from pickwise.optimize.batching.partition.warm_up import warm_up_partitioning
from pickwise.optimize.batching.plan import Batch, Plan, Proposal
from pickwise.optimize.batching.problem.floor_rules import BATCH_RULES, binding
from pickwise.optimize.batching.problem.orders import ALONE
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.errors import InputError

WARM_UP_ORDERS = 4
WARM_UP_ITERATIONS = 50


def run_method(method: Method, problem: Problem, budget: Budget) -> Proposal:
    """The method's proposal. Raises `InputError` if it does not support the problem."""
    if problem.clock and method.plan_by_the_clock is None:
        return _wave_by_wave(method, problem, budget)
    if fault := method.unsupported(problem):
        raise InputError(fault)
    if problem.clock and method.plan_by_the_clock:
        return method.plan_by_the_clock(problem, budget)
    return method.plan(problem, budget)


def warm_up(method: Method, problem: Problem) -> None:
    """Load or compile the kernels before a time limit starts, by planning a few orders."""
    few = problem.only(_few_orders(problem)).with_rules(workers=1)
    todays_plan(few)
    if method.has_kernels:
        run_method(method, few, Budget(iterations=WARM_UP_ITERATIONS))
    if problem.rules.method == "search" and not problem.clock:
        if LEAVE.is_set(problem):  # a shortage is planned in sequences
            search_sequences(few, Budget(iterations=WARM_UP_ITERATIONS))
        # So few orders would reach neither of these.
        warm_up_partitioning(few)
        if problem.rules.objective == "makespan":
            search_totals(few, Budget(iterations=WARM_UP_ITERATIONS))


def by_picker(problem: Problem, plan: Plan) -> Plan:
    """Each picker's batches together. Where their sequence is free, the most urgent comes first."""
    if problem.has_windows or problem.scarce_kinds.any():
        return sorted(plan, key=lambda batch: batch.picker)
    urgency = problem.orders["urgency"].to_numpy()
    return sorted(
        plan, key=lambda batch: (batch.picker, urgency[batch.orders].min(), batch.orders.min())
    )


def _few_orders(problem: Problem) -> Ints:
    """The first orders, and some on which the rules for batches have a bearing, if any have."""
    few = np.arange(min(len(problem.orders), WARM_UP_ORDERS))
    if not binding(problem, BATCH_RULES):
        return few
    layer_counts = problem.lines.groupby("order")["layer"].nunique()
    tied = (problem.orders["bundle"] != ALONE).argmax()
    most_totes = problem.totes.max(axis=1).argmax()
    least_allowed = problem.may_pick.sum(axis=1).argmin()
    return np.union1d(few, [layer_counts.argmax(), tied, most_totes, least_allowed])


def _wave_by_wave(method: Method, problem: Problem, budget: Budget) -> Proposal:
    """The method batches and routes each wave, and the batches are handed out by urgency."""
    batches: list[Batch] = []
    orders_left = len(problem.orders)
    for wave in waves_of(problem):
        part = problem.only(wave)
        untimed = replace(part.without_clock(), roster=OPEN_ROSTER)
        proposal = run_method(method, untimed, budget.part(len(wave) / orders_left))
        plan = proposal.plan or todays_plan(part)
        batches += [Batch(0, wave[batch.orders], batch.route) for batch in plan]
        orders_left -= len(wave)
    notice = (
        f"{problem.rules.method} knows no clock: "
        "it batched each wave, and the most urgent batch goes first."
    )
    return Proposal(plan_by_urgency(problem, as_routed(problem, batches)), notices=(notice,))
