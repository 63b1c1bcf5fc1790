"""The step model in an analyst's words: its rates, where the hours go, and how pickers differ."""

import numpy as np
import pandas as pd

from pickwise.features.steps.terms import SKILLS, TERMS
from pickwise.models.fitting.clusters import PACE
from pickwise.models.step_model import StepModel
from pickwise.models.steps.work import LoggedWork
from pickwise.warehouse.units import HOUR_S

LEARNED = "log"
ASSUMED = "default"
PAUSES = "pauses"
WAITING = "waiting"


def rate_table(model: StepModel) -> pd.DataFrame:
    """An average picker's seconds for each term, with their standard error and their source."""
    errors_s = pd.Series(np.sqrt(np.diag(np.array(model.covariance))), sorted(model.rates))
    rows = []
    for name, rate in model.rates.items():
        term = TERMS[name]
        is_assumed = name in model.assumed
        rows.append(
            {
                "term": name,
                "label": term.label,
                "skill": term.skill,
                "seconds": rate if is_assumed else rate * model.average.factors[term.skill],
                "standard_error": errors_s[name],
                "source": ASSUMED if is_assumed else LEARNED,
            }
        )
    return pd.DataFrame(rows).round(4)


def hours_table(work: LoggedWork) -> pd.DataFrame:
    """The log's hours on the floor: the work by skill, and then pauses and waiting."""
    model = work.model
    by_skill = pd.Series(model.skill_s(work.tours).sum(axis=0), SKILLS)
    shares = (1 - model.idle_share) * by_skill[by_skill > 0] / by_skill.sum()
    shares[PAUSES] = model.pause_share
    shares[WAITING] = model.waiting_share
    floor_h = work.tours["expected_work_s"].sum() / (1 - model.idle_share) / HOUR_S
    table = pd.DataFrame({"hours": (shares * floor_h).round(2), "share": shares.round(4)})
    return table.rename_axis("part").reset_index()


def skill_table(work: LoggedWork) -> pd.DataFrame:
    """What each picker's skills add to the log's work, as shares of an average picker's time.

    The column `PACE` is the logarithm of their whole time over that picker's.
    """
    model = work.model
    skill_s = model.skill_s(work.tours).sum(axis=0)
    average_s = skill_s * model.average.vector
    own_s = {picker_id: skill_s * pace.vector for picker_id, pace in model.pickers.items()}
    added = (pd.DataFrame.from_dict(own_s, "index", columns=SKILLS) - average_s) / average_s.sum()
    table = added.loc[:, skill_s > 0].assign(**{PACE: np.log1p(added.sum(axis=1))})
    return table.round(6).rename_axis("picker_id")
