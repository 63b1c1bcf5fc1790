"""What a user should know of the form that plans, and of the log that it was learned from."""

from collections.abc import Iterator

from pickwise.features.cleaning import CleanedLog
from pickwise.features.steps.logged import MOST_OVERLAPPING
from pickwise.features.steps.terms import SKILLS
from pickwise.models.forms.trial import FormTrial
from pickwise.models.step_model import AT_THE_DEPOT, StepModel

MOST_USUAL_IDLE_SHARE = 0.25
POOR_COVERAGE = 0.75  # of intervals that should hold 90 %


def on_step_form(log: CleanedLog, trial: FormTrial) -> Iterator[str]:
    """Notes for when the step form plans."""
    yield from _on_overlaps(log)
    if not trial.work.learned.sees_changeovers:
        yield (
            "The log does not show pickers going from one batch to the next, so the work at the "
            "depot rests on defaults. That takes a picker_id, and all of a picker's batches."
        )
    yield from on_step_model(trial.work.model)
    accuracy = trial.step_accuracy
    if not accuracy:
        yield "The log is too short to test the model on days that it has not seen."
    elif accuracy["coverage_90"] < POOR_COVERAGE:
        yield (
            f"Only {accuracy['coverage_90']:.0%} of the latest batches were within their 90% "
            "interval, so trust these times less."
        )


def on_step_model(model: StepModel) -> Iterator[str]:
    """Those of them that a plan repeats."""
    if model.lines_are_orders:
        yield "The log names no orders, so the step model counts each line as one, in plans too."
    if model.idle_share > MOST_USUAL_IDLE_SHARE:
        yield (
            f"{model.idle_share:.0%} of the logged time looks like pauses and waiting, which is "
            "unusually much. If the log lacks batches or pickers also do other work, set "
            "plan.idle_share. If long hold-ups are part of the picking, raise fit.min_pause_s."
        )


def on_batch_form(trial: FormTrial) -> Iterator[str]:
    """Notes for when the batch form plans, though the log shows what only the other can use."""
    work = trial.work
    if not work.learned.sees_changeovers:
        return
    at_the_depot_s = work.model.skill_s(work.tours)[:, SKILLS.index(AT_THE_DEPOT)].mean()
    yield (
        f"The log shows about {at_the_depot_s:,.0f} s of work at the depot for each batch. "
        "The batch model leaves that out, so give it as plan.setup_s."
    )


def _on_overlaps(log: CleanedLog) -> Iterator[str]:
    share = log.batches["overlaps"].mean()
    if share > MOST_OVERLAPPING:
        yield (
            f"{share:.0%} of the batches overlap another of the same picker, and the step model "
            "leaves them out. If they were picked together, give them one batch_id."
        )
