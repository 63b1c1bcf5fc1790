"""Get the hours model that a forecast needs, or say why there is none."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pickwise.models import PickerModel
from pickwise.models.hours.model import HoursModel
from pickwise.optimize.batching.training.pool import OrderPool
from pickwise.pipelines.jobs.forecast.crew import Crewing
from pickwise.pipelines.jobs.hours import Trainer, Training
from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import InputError, Site
from pickwise.warehouse.history.lines import PastLines

NO_FLOOR = "The site has no floor with bins, so the forecast has no hours and no crew."


class Learned(NamedTuple):
    """The model to use, and what there is to say of how it was come by."""

    model: HoursModel
    output: Output


def crewing_of(
    site: Site,
    past: PastLines,
    picker_model: PickerModel | None,
    settings: Settings,
    history_root: Path,
    learn: Callable[[Training], Learned],
    progress: Progress,
) -> tuple[Crewing | None, Output]:
    """Bring the training history up to date, and have `learn` make a model of it.

    The demand is worth having by itself, so whatever stands in the way is only a notice.
    """
    if not settings.forecast.hours:
        return None, Output()
    if not site.surveyed:
        return None, Output(notices=(NO_FLOOR,))
    try:
        pool = OrderPool.of(site, past)
        trainer = Trainer.of(site, picker_model, settings, history_root)
        training = trainer.up_to_date(pool, progress)
    except InputError as error:
        return None, Output(notices=(f"The forecast has no hours and no crew. {error}",))

    learned = learn(training)
    workplace = trainer.workplace
    shift_s = settings.forecast.shift_s or workplace.shift_s
    crewing = Crewing(learned.model.for_crews(shift_s, workplace.rostered), workplace.rostered)
    said = Output(headlines=training.headlines, notices=pool.notices)
    return crewing, said.followed_by(learned.output)
