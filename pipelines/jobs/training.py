"""Solve the cases of a metamodel's design into its history."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from pickwise.models.metamodel.rules import TrainingRules
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.solve_history import History


def solve_design(
    tasks: Mapping[str, Callable[[], dict[str, Any]]],
    history: History,
    rules: TrainingRules,
    progress: Progress,
) -> str:
    """Run those of the tasks that the history lacks, and say how many those were.

    Each solve is stored as it comes in, under the name of its task, so an interrupted run resumes.
    """
    from pickwise.pipelines.parallel import as_completed

    # Solves are dated a nanosecond apart, in the design's order, whichever is finished first.
    # A resumed run goes on from the date of the interrupted one.
    position = {name: number for number, name in enumerate(tasks)}
    solved = history.names() & set(tasks)
    earlier_starts_ns = [history.load(name).added_ns - position[name] for name in solved]
    start_ns = min([time.time_ns(), *earlier_starts_ns])

    left = {name: task for name, task in tasks.items() if name not in solved}
    with progress.step("Solving") as watch:
        records = as_completed(left, watch, workers=rules.workers, scheduler=rules.scheduler)
        for name, record in records:
            history.add(name, record, added_ns=start_ns + position[name])

    ending = "; the others were in the history." if solved else "."
    return f"Solved {len(left)} of the design's {len(tasks)} instances{ending}"
