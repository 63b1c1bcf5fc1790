"""The job `assign`: put articles and people at picking devices."""

from pathlib import Path

from pickwise.models import Metamodel
from pickwise.optimize.assignment import AssignRules, Problem, Result, solve
from pickwise.optimize.assignment.score import Score
from pickwise.optimize.assignment.training import record_of
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.solve_history import History, assortment_digest
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.units import HOUR_S

ASSIGNMENT = "assignment.csv"
STAFFING = "staffing.csv"
PEOPLE = "people.csv"
MOVES = "moves.csv"
FILES = (ASSIGNMENT, STAFFING, PEOPLE, MOVES)


def assign_output(
    site: Site,
    metamodel: Metamodel | None,
    settings: Settings,
    progress: Progress = SILENT,
    *,
    history_root: Path | None = None,
) -> Output:
    """The assignment, its staffing, and the moves from today's slots.

    With a `history_root`, an optimum with no limit on moves joins the training history there.
    """
    problem = Problem.of(site, settings.assign)
    with progress.solving("Assigning", settings.assign) as budget:
        result = solve(problem, budget, metamodel)
    figures = {"status": result.status, "method": result.method, "lower_bound": result.lower_bound}
    score = result.score
    if not score:
        failed = Output(summary=figures, notices=result.notices, failure=result.failure)
        return failed.replacing(FILES)

    if history_root and _is_fit_for_training(problem, result):
        assortment = problem.assortment
        history = History.of(history_root, site, assortment)
        history.add(assortment_digest(assortment), record_of(assortment, result))

    files = {
        ASSIGNMENT: score.assignment,
        STAFFING: score.staffing,
        PEOPLE: result.people,
    }
    if problem.current is not None:
        files[MOVES] = score.moves
    figures |= _figures(problem, result, score)
    return Output(files, figures, _headlines(figures), result.notices).replacing(FILES)


def _is_fit_for_training(problem: Problem, result: Result) -> bool:
    if problem.rules.max_moves is not None or not len(problem.assortment.demand):
        return False
    return result.method == "exact" and result.status == "optimal"


def _figures(problem: Problem, result: Result, score: Score) -> Figures:
    figures: Figures = {
        "makespan_s": score.makespan_s,
        "gap": result.gap,
        "manpower": score.manpower,
        "operators": problem.assortment.operators,
        "articles": len(problem.assortment.demand),
        "replenishments": score.assignment["replenishments"].sum(),
        **result.figures,
    }
    # The default limit is a guard that is seldom reached, so such a run's files still repeat.
    if problem.rules.time_limit != AssignRules().time_limit:
        figures["solve_s"] = result.seconds
    if problem.current is not None:
        figures["moved"] = score.count("move")
        figures["placed"] = score.count("place")
        figures["freed"] = score.count("free")
    return figures


def _headlines(figures: Figures) -> list[str]:
    makespan_s = figures["makespan_s"]
    lines = [
        f"{figures['articles']:,} articles take {makespan_s:,.0f} s "
        f"({makespan_s / HOUR_S:.2f} hours), "
        f"with {figures['manpower']:.1f} of {figures['operators']} people."
    ]
    if figures["gap"] is not None:
        lines.append(
            f"Status {figures['status']} ({figures['method']}): "
            f"at most {figures['gap']:.3%} above the least makespan."
        )
    if "moved" in figures:
        lines.append(
            f"Articles moved: {figures['moved']:,}; new: {figures['placed']:,}; "
            f"removed: {figures['freed']:,}."
        )
    if unrestricted_s := figures.get("unrestricted_makespan_s"):
        lines.append(
            f"With any number of moves it would take {unrestricted_s:,.0f} s; "
            f"this is {makespan_s / unrestricted_s - 1:.2%} more."
        )
    return lines
