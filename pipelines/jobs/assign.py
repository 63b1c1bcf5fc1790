"""The job `assign`: put articles and people at picking devices."""

from pathlib import Path

from pickwise.models import Metamodel
from pickwise.optimize.assignment import AssignRules, Problem, Result, solve
from pickwise.optimize.assignment.score import Score
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.jobs.real_solves import learn_from
from pickwise.pipelines.output.result import Figures, Output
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

    With a `history_root`, the optimum with no limit on moves joins the training history there.
    """
    problem = Problem.of(site, settings.assign)
    with progress.solving("Assigning", settings.assign) as budget:
        result = solve(problem, budget, metamodel, for_training=bool(history_root))
    figures = {"status": result.status, "method": result.method, "lower_bound": result.lower_bound}
    score = result.score
    if not score:
        failed = Output(summary=figures, notices=result.notices, failure=result.failure)
        return failed.replacing(FILES)

    files = {
        ASSIGNMENT: score.assignment,
        STAFFING: score.staffing,
        PEOPLE: result.people,
    }
    if problem.current is not None:
        files[MOVES] = score.moves
    figures |= _figures(problem, result, score)
    output = Output(files, figures, _headlines(figures), result.notices)
    if history_root:
        output = output.followed_by(learn_from(site, problem, result, metamodel, history_root))
    return output.replacing(FILES)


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
