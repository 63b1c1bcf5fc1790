"""The stage `promote`: hold each new model against its champion, and put the winner in use."""

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.file_names import METAMODEL, PICKER_MODEL
from pickwise.pipelines.output.result import Figures, Output, skipped
from pickwise.pipelines.registry.candidates import (
    Candidate,
    MetamodelCandidate,
    PickerModelCandidate,
)
from pickwise.pipelines.registry.champions import Entry, Registry
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.registry.promotion import Verdict, verdict_on
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.warehouse.files import read_text


def promote(workspace: Workspace, settings: Settings, progress: Progress) -> Output:
    """Decide on each kind of model, and say why."""
    results = Results(workspace, settings)
    registry = Registry(workspace.history)
    turn = registry.champions().last_turn + 1
    candidates = {
        ModelKind.PICKER_MODEL: _picker_model_candidate(results, settings),
        ModelKind.METAMODEL: _metamodel_candidate(results, settings),
    }

    output = Output()
    for kind, candidate in candidates.items():
        if candidate is None:
            given = results.site.given_model_text() if kind is ModelKind.PICKER_MODEL else None
            results.put_in_use(kind, given)
            continue
        champion, said = contest(candidate, registry, turn)
        results.put_in_use(kind, read_text(registry.file_of(champion)))
        output = output.followed_by(
            Output(summary={kind.value: said.summary}, headlines=said.headlines)
        )

    registry.align_mlflow(workspace.root, progress, force=bool(output.summary))
    return output if output.summary else skipped("no model was trained")


def contest(candidate: Candidate, registry: Registry, turn: int) -> tuple[Entry, Output]:
    """Promote the candidate if it deserves that. Give the champion, and the reason for it."""
    kind = candidate.kind
    verdict = verdict_on(candidate, registry, candidate.settings.promote)
    if verdict.promoted:
        registry.promote(kind, candidate.text, candidate.entry(), turn)
    champion = registry.champions().lines[kind][-1]
    outcome = "is the new champion" if verdict.promoted else "in use stays"
    headline = f"The {kind.label} {outcome}: {verdict.reason}."
    return champion, Output(summary=_figures(verdict, champion.digest), headlines=[headline])


def _picker_model_candidate(results: Results, settings: Settings) -> Candidate | None:
    if results.skip_reason(Stage.FIT):
        return None
    summary = results.summary(Stage.FIT)
    cleaned = results.cleaned()
    return PickerModelCandidate(
        text=results.text(Stage.FIT, PICKER_MODEL),
        error=_held_out_error(summary),
        simulated=summary["simulated"],
        settings=settings,
        log=cleaned.log,
        key_check=cleaned.key_check,
    )


def _held_out_error(fit: Figures) -> float | None:
    """That of the form that plans."""
    if fit.get("form") == "steps":
        return fit["steps"]["validation"].get("error")
    return fit["validation"].get("random", {}).get("rmse_log")


def _metamodel_candidate(results: Results, settings: Settings) -> Candidate | None:
    if results.skip_reason(Stage.METAMODEL):
        return None
    summary = results.summary(Stage.METAMODEL)
    return MetamodelCandidate(
        text=results.text(Stage.METAMODEL, METAMODEL),
        error=summary["makespan_rmae"],
        simulated=summary["simulated"],
        settings=settings,
        solves=results.solves(),
        basis=results.basis(),
        history=results.summary(Stage.SOLVE_INSTANCES)["history"],
    )


def _figures(verdict: Verdict, champion_digest: str) -> Figures:
    figures: Figures = {
        "promoted": verdict.promoted,
        "reason": verdict.reason,
        "champion": champion_digest,
    }
    if verdict.trial:
        figures["candidate_error"] = verdict.trial.candidate_error
        figures["champion_error"] = verdict.trial.champion_error
    return figures
