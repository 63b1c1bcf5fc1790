"""The job `assign`."""

from pathlib import Path
from typing import Any

from pickwise.models import Metamodel
from pickwise.optimize.assignment.methods import Result, solve
from pickwise.optimize.assignment.problem import Problem
from pickwise.optimize.assignment.staffing import whole_people
from pickwise.optimize.assignment.training import record_of
from pickwise.pipelines.cli.console import solving
from pickwise.pipelines.output.solve_history import History, assortment_digest
from pickwise.pipelines.output.write import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.units import HOUR_S

FILES = ("assignment.csv", "staffing.csv", "people.csv", "moves.csv")


def assign_output(
    site: Site, metamodel: Metamodel | None, settings: Settings, history: Path | None = None
) -> Output:
    """An optimum with no limit on moves joins the training history, if one is given."""
    problem = Problem.of(site, settings.assign)
    assortment = problem.assortment
    with solving("Assigning", settings.assign) as budget:
        result = solve(problem, budget, metamodel)
    figures: dict[str, Any] = {
        "status": result.status,
        "method": result.method,
        "lower_bound": result.lower_bound,
    }
    if not (scored := result.score):
        return Output({}, figures, [], result.notices, outdated=FILES, failure=result.failure)

    unrestricted = settings.assign.max_moves is None and len(assortment.demand)
    if history and unrestricted and (result.method, result.status) == ("exact", "optimal"):
        History.of(history, site, assortment).add(
            assortment_digest(assortment), record_of(assortment, result)
        )
    figures |= {
        "makespan_s": scored.makespan_s,
        "gap": result.gap,
        "manpower": scored.manpower,
        "operators": assortment.operators,
        "articles": len(assortment.demand),
        "replenishments": scored.assignment["replenishments"].sum(),
        **result.figures,
    }
    # the default one is a guard, seldom reached
    if settings.assign.time_limit != type(settings.assign)().time_limit:
        figures["solve_s"] = result.seconds
    tables = [scored.assignment, scored.staffing, whole_people(scored.staffing, scored.makespan_s)]
    if problem.current is not None:
        tables.append(scored.moves)
        figures |= {
            "moved": scored.count("move"),
            "placed": scored.count("place"),
            "freed": scored.count("free"),
        }
    files = dict(zip(FILES, tables, strict=False))
    return Output(
        files, figures, _headlines(figures, result), result.notices, outdated=FILES[len(files) :]
    )


def _headlines(figures: dict[str, Any], result: Result) -> list[str]:
    makespan_s = figures["makespan_s"]
    work = f"{figures['articles']:,} articles take {makespan_s:,.0f} s ({makespan_s / HOUR_S:.2f} hours)"
    lines = [f"{work}, with {figures['manpower']:.1f} of {figures['operators']} people."]
    if result.gap is not None:
        lines.append(
            f"Status {result.status} ({result.method}): at most {result.gap:.3%} above the least makespan."
        )
    if "moved" in figures:
        lines.append(
            f"Articles moved: {figures['moved']:,}; new: {figures['placed']:,}; removed: {figures['freed']:,}."
        )
    if free_s := figures.get("unrestricted_makespan_s"):
        lines.append(
            f"With any number of moves it would take {free_s:,.0f} s; this is {makespan_s / free_s - 1:.2%} more."
        )
    return lines
