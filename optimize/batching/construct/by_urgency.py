"""What a site does today: orders are batched in waves, and the next free picker takes the most urgent batch."""

from collections.abc import Sequence

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import EXTRA_BATCH_S, day_of, times_of
from pickwise.optimize.batching.evaluate.routed import Routed
from pickwise.optimize.batching.plan import Batch, Plan
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints, Records


def waves_of(problem: Problem) -> list[Ints]:
    """Orders of one zone, the most urgent first, for as long as each keeps half of its window in their common one."""
    zone, release_s, due_s = problem.orders[["zone", "release_s", "due_s"]].to_numpy(float).T
    due_s = np.minimum(
        due_s, max(release_s.max(), due_s[due_s < np.inf].max(initial=0.0)) + problem.rules.shift_s
    )
    waves: list[list[int]] = []
    opens_s = widest_s = 0.0
    for order in np.lexsort((release_s, due_s, zone)).tolist():
        opens_s, widest_s = (
            max(opens_s, release_s[order]),
            max(widest_s, due_s[order] - release_s[order]),
        )
        first = waves[-1][0] if waves else order
        fits = due_s[first] - opens_s > widest_s / 2 or (release_s[order], due_s[order]) == (
            release_s[first],
            due_s[first],
        )
        if waves and zone[order] == zone[first] and fits:
            waves[-1].append(order)
        else:
            waves.append([order])
            opens_s, widest_s = release_s[order], due_s[order] - release_s[order]
    return [np.sort(wave) for wave in waves]


def dispatched(problem: Problem, routed: Routed) -> Plan:
    turns, pickers = dispatch(problem, routed.groups, routed.batches)
    return [Batch(int(pickers[turn]), routed.groups[turn], routed.routes[turn]) for turn in turns]


def dispatch(problem: Problem, groups: Sequence[Ints], batches: Records) -> tuple[list[int], Ints]:
    """The batches in the order handed out, and their pickers. With no roster one more is called where that helps."""
    assert problem.clock
    rostered = problem.shifts_s is not None
    crew = [None] * len(groups) if problem.shifts_s is None else list(problem.shifts_s.index)
    ends_s = (
        np.full(len(crew), np.inf) if problem.shifts_s is None else problem.shifts_s.to_numpy(float)
    )
    times_s = times_of(day_of(problem, crew if rostered else [None]), batches)
    windows = problem.orders[["release_s", "due_s"]].to_numpy()
    release_s, due_s = np.array(
        [(windows[group, 0].max(), windows[group, 1].min()) for group in groups]
    ).T
    roster, breaks = problem.clock.of_crew(crew), break_table(problem, crew)
    free_s, most_kg, lifted_kg, taken = (
        roster[["begin_s", "max_lifted_kg", "lifted_kg", "taken"]].to_numpy(copy=True).T
    )
    worked_s, waiting, turns, pickers = (
        np.zeros(len(crew)),
        np.ones(len(groups), bool),
        [],
        np.zeros(len(groups), int),
    )
    called, usual_s = len(crew) if rostered else 1, np.median(times_s)
    for _ in groups:
        on_duty = free_s[:called][(free_s + usual_s <= ends_s)[:called]]
        now_s = max(on_duty.min() if len(on_duty) else np.inf, release_s[waiting].min())
        ready = np.flatnonzero(waiting & (release_s <= now_s))
        batch = int(ready[due_s[ready].argmin()])
        start_s, mass_kg = np.maximum(free_s, release_s[batch]), batches["mass_kg"][batch]
        for begin_s, end_s in breaks.transpose(1, 2, 0):
            start_s = np.where(
                begin_s < start_s + times_s[batch], np.maximum(start_s, end_s), start_s
            )
        done_s = start_s + times_s[batch]
        over = (done_s - ends_s).clip(0) + (lifted_kg + mass_kg - most_kg).clip(0)
        over += EXTRA_BATCH_S * (taken + 1 - (problem.rules.max_batches or np.inf)).clip(0)
        over += (
            0 if rostered else (worked_s > 0) * (worked_s + times_s[batch] > problem.rules.shift_s)
        )
        picker = int(np.lexsort((free_s[:called], start_s[:called], over[:called]))[0])
        if called < len(crew) and (
            over[picker] or done_s[picker] > max(due_s[batch], done_s[called])
        ):
            picker, called = called, called + 1
        free_s[picker], waiting[batch], pickers[batch] = done_s[picker], False, picker
        lifted_kg[picker], taken[picker] = lifted_kg[picker] + mass_kg, taken[picker] + 1
        worked_s[picker] += done_s[picker] - start_s[picker]
        turns.append(batch)
    return turns, pickers


def break_table(problem: Problem, crew: Sequence[str | None]) -> Floats:
    """For each picker, when each break begins and ends. Those with fewer breaks have empty ones at the start."""
    assert problem.clock
    own = [problem.clock.breaks.get(picker or "", []) for picker in crew]
    most = max(map(len, own))
    return np.array([[(0.0, 0.0)] * (most - len(each)) + each for each in own]).reshape(
        len(crew), most, 2
    )
