"""Go back to the model that was in use before the champion."""

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.errors import Fault, InputError


def roll_back(workspace: Workspace, only: ModelKind | None, progress: Progress = SILENT) -> None:
    """Withdraw the champion of one kind, or with None those that `promote` took last."""
    with sole_use(workspace, progress):
        registry = Registry(workspace.registry_of(only))
        champions = registry.champions()
        turns = {
            ModelKind(kind): line[-1].turn
            for kind, line in champions.lines.items()
            if len(line) > 1 and only in (None, kind)
        }
        if not turns:
            problem = f"there is no earlier {only.label if only else 'model'} to go back to"
            raise InputError(Fault(problem, "", str(workspace.root)))

        last_turn = max(turns.values())
        for kind, turn in turns.items():
            if turn == last_turn:
                champions = champions.rolled_back(kind)
                progress.say(
                    f"The earlier {kind.label} is the champion again. The next run uses it."
                )
        champions.save(registry.root)
        registry.align_mlflow(workspace.root, progress)
