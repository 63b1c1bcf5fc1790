"""The job `metamodel`: learn from exact solves to predict an assignment's makespan and staffing."""

from dataclasses import replace

import pandas as pd

from pickwise.models.metamodel.model import Basis
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import METAMODEL, SOLVES
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings

ACCURACY = "accuracy.csv"


def metamodel_output(
    solves: pd.DataFrame,
    basis: Basis,
    settings: Settings,
    progress: Progress = SILENT,
    *,
    simulated: bool,
) -> Output:
    """The metamodel of these solves, and its accuracy on those that were held out."""
    # These bring statsmodels and scikit-learn.
    from pickwise.models.metamodel.accuracy import cross_validate
    from pickwise.models.metamodel.fit import fit_metamodel

    with progress.step("Fitting"):
        model = fit_metamodel(solves, basis, settings.metamodel)
        accuracy = cross_validate(model, solves, settings.metamodel)
    model = model.model_copy(update={"simulated": simulated})
    figures = accuracy.figures
    headline = (
        f"On held-out solves of {len(solves):,}, the makespan is predicted within "
        f"{figures['makespan_rmae']:.1%}, and {figures['coverage']:.1%} of the optima lie in "
        f"their {settings.metamodel.coverage:.0%} intervals."
    )
    return Output({METAMODEL: model.to_json(), ACCURACY: accuracy.table}, figures, [headline])


def metamodel_with_solves(
    instances: Output, settings: Settings, progress: Progress = SILENT, *, simulated: bool
) -> Output:
    """Go on from the output of `solve_instances`, and give one output for both jobs."""
    if instances.skip_reason:
        failed = Output(
            summary={"status": "no_solution"},
            failure=f"There is no metamodel: {instances.skip_reason}.",
        )
        return failed.replacing([METAMODEL, ACCURACY, SOLVES])
    solves = instances.files[SOLVES]
    basis = Basis.model_validate(instances.summary["basis"])
    output = metamodel_output(solves, basis, settings, progress, simulated=simulated)
    return replace(output.with_files(instances.files), notices=instances.notices)
