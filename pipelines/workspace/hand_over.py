"""Which picker model plans the day.

It is the one in use. But a model that is trained after the day's lists were made must not change
them, so the earlier one is held for as long as the orders stay the same.
"""

from pathlib import Path
from typing import Literal

from pickwise.models import PickerModel
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import PICKER_MODEL, SUMMARY
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.paths import Stage
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.tables.stored import file_name_of
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.files import read_text

FORMAT = 1
IF_DAMAGED = "Delete it, and the day is planned with the champion."


class Hold(Frozen):
    """A model that plans certain orders in place of a certain newer one."""

    format: Literal[1] = 1
    occasion: str  # a digest of those orders and of that newer model
    model: str | None  # its text; None if the orders were planned with none


def model_of_the_day(results: Results) -> PickerModel | None:
    """The model for `balance` and `plan`."""
    held = _held(results)
    if held is None:
        return results.picker_model()
    return PickerModel.model_validate_json(held.model) if held.model else None


def text_of_the_day(results: Results) -> str | None:
    """The text of that model."""
    held = _held(results)
    return held.model if held else text_in_use(results)


def text_in_use(results: Results) -> str | None:
    """The text of the picker model that is in use."""
    path = results.workspace.model_in_use(ModelKind.PICKER_MODEL)
    return read_text(path) if path.exists() else None


def was_handed_over(results: Results) -> bool:
    """Whether it has been settled which picker model is in use, if any."""
    return results.workspace.model_in_use(ModelKind.PICKER_MODEL).with_name(SUMMARY).exists()


def hold(results: Results, model_text: str | None) -> None:
    """Keep to this model, until there are other orders or yet another model is put in use."""
    held = Hold(occasion=_occasion(results), model=model_text)
    write_whole(_hold_file(results), held.model_dump_json())


def release(results: Results) -> None:
    """Plan with the model in use again."""
    _hold_file(results).unlink(missing_ok=True)


def put_best_in_use(results: Results) -> None:
    """Do for the picker model what `promote` would, but for any trial.

    So a plan need not wait for that stage after a rollback, nor go without a model if it fails.
    """
    workspace = results.workspace
    registry = Registry(workspace.history)
    champion = registry.champions().of(ModelKind.PICKER_MODEL)
    fitted = workspace.results_of(Stage.FIT) / PICKER_MODEL
    has_fit_run = fitted.with_name(SUMMARY).exists()
    if champion and (fitted.exists() or not has_fit_run):
        text: str | None = read_text(registry.file_of(champion))
    elif fitted.exists():
        text = read_text(fitted)
    else:
        text = results.site.given_model_text()
    if text != text_in_use(results) or not was_handed_over(results):
        results.put_in_use(ModelKind.PICKER_MODEL, text)


def _held(results: Results) -> Hold | None:
    path = _hold_file(results)
    held = read_stored(Hold, path, FORMAT, IF_DAMAGED) if path.exists() else None
    return held if held and held.occasion == _occasion(results) else None


def _hold_file(results: Results) -> Path:
    return results.workspace.history / "held_model.json"


def _occasion(results: Results) -> str:
    return digest(results.site.digest_of(file_name_of("orders")), text_in_use(results) or "")
