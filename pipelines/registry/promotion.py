"""The stage `promote`: decide between each new model and its champion, and hand the champions to the solvers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pickwise.models import Metamodel, PickerModel
from pickwise.models.metamodel import Basis
from pickwise.pipelines.output.write import Output, digest, skipped
from pickwise.pipelines.registry import holdout as gates
from pickwise.pipelines.registry.champions import Champions, Entry, store, stored
from pickwise.pipelines.settings import Gate, Settings
from pickwise.pipelines.workspace import ingest
from pickwise.pipelines.workspace import paths as results
from pickwise.pipelines.workspace.create import HISTORY
from pickwise.warehouse.files import read_text

NAMES = {"picker_model": "picker model", "metamodel": "metamodel"}


@dataclass(frozen=True)
class Candidate:
    text: str
    entry: Entry
    has_new_data: Callable[[Entry], bool]
    trial: Callable[[Entry], gates.Trial | None]


def promote(settings: Settings) -> Output:
    champions, headlines = Champions.load(HISTORY), []
    turn = champions.last_turn + 1
    figures: dict[str, Any] = {}
    for kind, candidate in (
        ("picker_model", _picker_model(settings)),
        ("metamodel", _metamodel(settings)),
    ):
        if not candidate:
            results.hand_over(
                kind, ingest.stored_model(results.SITE) if kind == "picker_model" else None
            )
            continue
        wins, reason, trial = verdict(
            candidate, champions.of(kind), champions.withdrawn, settings.promote
        )
        if wins:
            store(HISTORY, candidate.text)
            champions = champions.with_champion(
                kind, candidate.entry.model_copy(update={"turn": turn})
            )
            champions.save(HISTORY)
        champion = champions.lines[kind][-1].digest
        results.hand_over(kind, read_text(stored(HISTORY, champion)))
        errors = (
            {"candidate_error": trial.candidate, "champion_error": trial.champion} if trial else {}
        )
        figures[kind] = {"promoted": wins, "reason": reason, "champion": champion, **errors}
        headlines.append(
            f"The {NAMES[kind]} {'is the new champion' if wins else 'in use stays'}: {reason}."
        )
    champions.align_mlflow(Path(), HISTORY, anyway=bool(figures))
    return Output({}, figures, headlines) if figures else skipped("no model was trained")


def verdict(
    candidate: Candidate, champion: Entry | None, withdrawn: tuple[str, ...], gate: Gate
) -> tuple[bool, str, gates.Trial | None]:
    """Whether the candidate takes over, and why."""
    new = candidate.entry
    if champion is None or champion.lineage != new.lineage:
        return True, "there is no other for this site", None
    if new.digest == champion.digest:
        return False, "there is no newer one", None
    if new.digest in withdrawn:
        return False, "the newer one was rolled back", None
    if not gate.gate:
        return True, "promote.gate is off", None
    if new.recipe != champion.recipe and not candidate.has_new_data(champion):
        return True, "you changed its settings, and there is no new data to test it on", None
    if not (trial := candidate.trial(champion)):
        return (
            False,
            "the two cannot be compared on this data; set promote.gate to false to take the new one",
            None,
        )
    wins = trial.candidate <= trial.champion * (1 + gate.tolerance + 1e-6)
    errors = f"the new one's error is {trial.candidate:.4f} and the champion's {trial.champion:.4f}"
    return wins, f"on {trial.held_out}, {errors}", trial


def _picker_model(settings: Settings) -> Candidate | None:
    about = results.summary("fit")
    if about.get("skipped"):
        return None
    text, log = results.model_text("fit", "picker_model"), results.cleaned_log()
    entry = Entry(
        digest=digest(text),
        lineage=digest(
            str((about["simulated"], results.summary("clean")["key_check"], log.features))
        ),
        recipe=digest(settings.clean.model_dump_json(), settings.fit.model_dump_json()),
        error=about["validation"].get("random", {}).get("rmse_log"),
        until=gates.timed_batches(log)["start"].max().isoformat(),
    )
    return Candidate(
        text,
        entry,
        lambda champion: not gates.newer_batches(log, champion).empty,
        lambda champion: gates.picker_trial(
            log, champion, PickerModel.load(stored(HISTORY, champion.digest)), settings
        ),
    )


def _metamodel(settings: Settings) -> Candidate | None:
    about, solved = results.summary("metamodel"), results.summary("solve_instances")
    if about.get("skipped"):
        return None
    text, solves, basis = (
        results.model_text("metamodel", "metamodel"),
        results.solves(),
        Basis(**solved["basis"]),
    )
    entry = Entry(
        digest=digest(text),
        lineage=digest(str((about["simulated"], solved["history"]))),
        recipe=digest(settings.metamodel.model_dump_json(exclude={"workers", "scheduler"})),
        error=about["makespan_rmae"],
        solves=tuple(solves["solve"]),
    )
    return Candidate(
        text,
        entry,
        lambda champion: bool(set(entry.solves) - set(champion.solves)),
        lambda champion: gates.metamodel_trial(
            solves, basis, champion, Metamodel.load(stored(HISTORY, champion.digest)), settings
        ),
    )
