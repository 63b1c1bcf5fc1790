"""Run a method on a problem. One that knows no clock gets the day a wave at a time."""

from dataclasses import replace

from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.construct.today import todays_plan
from pickwise.optimize.batching.construct.waves import waves_of
from pickwise.optimize.batching.methods.as_routed import as_routed
from pickwise.optimize.batching.methods.table import Method
from pickwise.optimize.batching.plan import Batch, Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER
from pickwise.optimize.budget import Budget
from pickwise.warehouse.errors import InputError


def run_method(method: Method, problem: Problem, budget: Budget) -> Proposal:
    """The method's proposal. Raises `InputError` if it does not support the problem."""
    if problem.clock and method.plan_by_the_clock is None:
        return _wave_by_wave(method, problem, budget)
    if fault := method.unsupported(problem):
        raise InputError(fault)
    if problem.clock and method.plan_by_the_clock:
        return method.plan_by_the_clock(problem, budget)
    return method.plan(problem, budget)


def by_picker(problem: Problem, plan: Plan) -> Plan:
    """Each picker's batches together. Where their sequence is free, the most urgent comes first."""
    if problem.has_windows or problem.scarce_kinds.any():
        return sorted(plan, key=lambda batch: batch.picker)
    urgency = problem.orders["urgency"].to_numpy()
    return sorted(
        plan, key=lambda batch: (batch.picker, urgency[batch.orders].min(), batch.orders.min())
    )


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
