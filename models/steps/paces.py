"""Estimate each picker's pace on one day, as random effects on the site's rates.

In a shift, a picker's factor for a skill is 1 plus

- their own lasting difference, in that skill and in all skills together;
- what a newcomer needs on top, which fades with each shift worked;
- how far they have drifted between that shift and the day in question;
- their form on the day, which no other shift shares.

All of these are normal with mean 0, so each is drawn towards 0 as far as the log leaves doubt. How
much each varies is estimated by maximum likelihood.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pickwise.features.steps.terms import SKILLS, TERMS
from pickwise.models.steps.days import Sums
from pickwise.warehouse.arrays import Floats

SKILL_COUNT = len(SKILLS)
DRIFT_KNOTS = np.array([0, 3, 7, 14, 28, 56, 112, 224, 448, 896])  # days away
FADING_SHIFTS = (2.0, 4.0, 8.0, 16.0)  # after so many, 1 / e of a newcomer's extra time is left
# The site's rates are nearly right already. These leave room to correct them.
SITE_SKILL_SD = 0.1
SITE_SD = 1.0
OWN_NOVICE_SHARE = 0.5  # how much newcomers differ, against how much they share

SD_BOUNDS = (1e-4, 1.0)
MOST_EVALUATIONS = 120
# Twice the log likelihood that differences between pickers must add, or else there are none.
SIGNIFICANT = 10.0
LEAST_FACTOR = 0.1


class Spreads(NamedTuple):
    """The standard deviations of the effects. That of drift is for one day."""

    day: float = 0.05
    overall: float = 0.1
    skill: float = 0.1
    drift: float = 0.005
    novice: float = 0.2
    fading_shifts: float = 4.0


ALL_SPREADS = ("day", "overall", "skill", "drift", "novice")
NO_DIFFERENCES = {"overall": 0.0, "skill": 0.0, "drift": 0.0, "novice": 0.0}


class Factors(NamedTuple):
    """Factors for the day in question, with a row for each picker."""

    factors: Floats
    covariances: Floats


class _Evidence(NamedTuple):
    """What the shifts would say of the effects if nobody's form varied."""

    matrices: Floats  # by picker, effect and effect
    vectors: Floats  # by shift and effect
    with_form: Floats  # how far each shift confuses each effect with its form


class _Information(NamedTuple):
    """What each picker's shifts say of the effects, once their form on each day is averaged out."""

    matrix: Floats  # by picker, effect and effect
    vector: Floats
    log_likelihood: float  # the part that only the form accounts for


@dataclass(frozen=True, eq=False)
class Posterior:
    """The effects' distribution, in units of their spreads. A picker's own depend on the site's."""

    log_likelihood: float
    site: Floats
    site_covariance: Floats
    own: Floats  # by picker
    own_covariances: Floats  # if the site's were known
    own_on_site: Floats  # by how much each own effect falls as each of the site's rises


class Paces:
    """The shifts of a log, as evidence on the paces on one `day`."""

    def __init__(self, sums: Sums, rates: pd.Series, day: int) -> None:
        sums = sums.of_terms(rates.index)
        by_skill = _rates_by_skill(rates)
        self.shifts = sums.shifts
        self.day = day
        self.gram = by_skill.T @ sums.gram @ by_skill
        self.moment = sums.less(rates.to_numpy()).moment @ by_skill
        self.drifts = _drifts(day - self.shifts.day)
        self._evidence = cache(self._gather_evidence)

    def likeliest_spreads(self, start: Spreads) -> Spreads:
        """The spreads that explain the log best. Chance patterns do not pass for differences."""
        if not start.skill:
            start = Spreads(day=start.day)
        if self.shifts.is_newcomer.any():
            choices = [start._replace(fading_shifts=shifts) for shifts in FADING_SHIFTS]
            start = max(choices, key=lambda spreads: self.posterior(spreads).log_likelihood)
        unlike, unlike_likelihood = self._maximise(start, ALL_SPREADS)
        alike, alike_likelihood = self._maximise(unlike._replace(**NO_DIFFERENCES), ("day",))
        return unlike if 2 * (unlike_likelihood - alike_likelihood) > SIGNIFICANT else alike

    def posterior(self, spreads: Spreads) -> Posterior:
        """Solve for each picker's own effects given the site's, and then for the site's."""
        information = self._information(spreads.day, spreads.fading_shifts)
        sds, site_count = self._sds(spreads)
        matrix = information.matrix * np.outer(sds, sds)
        vector = information.vector * sds
        site, own = slice(site_count), slice(site_count, None)

        own_precisions = matrix[:, own, own] + np.eye(len(sds) - site_count)
        own_covariances = np.linalg.inv(own_precisions)
        own_on_site = own_covariances @ matrix[:, own, site]
        own_alone = np.matvec(own_covariances, vector[:, own])

        left_for_site = matrix[:, site, site] - matrix[:, site, own] @ own_on_site
        site_precision = left_for_site.sum(axis=0) + np.eye(site_count)
        site_vector = (vector[:, site] - np.matvec(matrix[:, site, own], own_alone)).sum(axis=0)
        site_covariance = np.linalg.inv(site_precision)
        site_effects = site_covariance @ site_vector

        explained = (own_alone * vector[:, own]).sum() + site_effects @ site_vector
        log_determinant = np.linalg.slogdet(own_precisions).logabsdet.sum()
        log_determinant += np.linalg.slogdet(site_precision).logabsdet
        return Posterior(
            log_likelihood=information.log_likelihood + (explained - log_determinant) / 2,
            site=site_effects,
            site_covariance=site_covariance,
            own=own_alone - own_on_site @ site_effects,
            own_covariances=own_covariances,
            own_on_site=own_on_site,
        )

    def of_shifts(self, spreads: Spreads) -> tuple[Floats, Floats]:
        """Each shift's factors, and the part of them that is the form on that day."""
        posterior = self.posterior(spreads)
        sds, _ = self._sds(spreads)
        site = np.tile(posterior.site, (len(self.shifts.day), 1))
        effects = np.hstack([site, posterior.own[self.shifts.picker]]) * sds
        novice = np.exp(-self.shifts.experience / spreads.fading_shifts)
        lasting = np.matvec(_design(novice, self.drifts), effects)

        unexplained = (self.moment - np.matvec(self.gram, lasting)).sum(axis=1)
        form = self._form_variances(spreads.day) * unexplained
        return np.maximum(1 + lasting + form[:, None], LEAST_FACTOR), form

    def of_pickers(self, spreads: Spreads) -> Factors:
        """Each picker's factors on the day."""
        experience = self.shifts.experience_on(self.day)
        return self._forecast(spreads, self.posterior(spreads), experience)

    def of_stranger(self, spreads: Spreads, experience: float) -> Factors:
        """The factors of one picker of whom the log says nothing."""
        posterior = self.posterior(spreads)
        unknown = replace(
            posterior,
            own=np.zeros_like(posterior.own[:1]),
            own_covariances=np.eye(posterior.own.shape[1])[None],
            own_on_site=np.zeros_like(posterior.own_on_site[:1]),
        )
        return self._forecast(spreads, unknown, np.array([experience]))

    def _forecast(self, spreads: Spreads, posterior: Posterior, experience: Floats) -> Factors:
        sds, site_count = self._sds(spreads)
        no_drift = np.zeros((len(experience), self.drifts.shape[1]))
        design = _design(np.exp(-experience / spreads.fading_shifts), no_drift) * sds
        site, own = np.split(design, [site_count], axis=2)
        factors = 1 + site @ posterior.site + np.matvec(own, posterior.own)
        net_site = site - own @ posterior.own_on_site
        covariances = own @ posterior.own_covariances @ own.mT
        covariances += net_site @ posterior.site_covariance @ net_site.mT
        return Factors(np.maximum(factors, LEAST_FACTOR), covariances)

    def _sds(self, spreads: Spreads) -> tuple[Floats, int]:
        """The spread of each column of `_design`, and how many of them are the site's."""
        site = [
            *[SITE_SKILL_SD] * SKILL_COUNT,
            SITE_SD,
            *[spreads.novice] * (SKILL_COUNT + 1),
        ]
        own = [
            *[spreads.skill] * SKILL_COUNT,
            spreads.overall,
            OWN_NOVICE_SHARE * spreads.novice,
            *[spreads.drift] * self.drifts.shape[1],
        ]
        return np.array(site + own), len(site)

    def _form_variances(self, day_sd: float) -> Floats:
        """The doubt about each shift's form, if all else were known."""
        return np.asarray(day_sd**2 / (1 + day_sd**2 * self.gram.sum(axis=(1, 2))))

    def _gather_evidence(self, fading_shifts: float) -> _Evidence:
        design = _design(np.exp(-self.shifts.experience / fading_shifts), self.drifts)
        weighted = self.gram @ design
        matrices = [
            np.tensordot(design[own], weighted[own], axes=([0, 1], [0, 1]))
            for own in self.shifts.of_pickers
        ]
        return _Evidence(np.array(matrices), np.vecmat(self.moment, design), weighted.sum(axis=1))

    def _information(self, day_sd: float, fading_shifts: float) -> _Information:
        evidence = self._evidence(fading_shifts)
        variances = self._form_variances(day_sd)
        excess = self.moment.sum(axis=1)
        to_form = variances[:, None] * evidence.with_form
        vectors = evidence.vectors - excess[:, None] * to_form
        of_pickers = self.shifts.of_pickers
        lost = np.array([to_form[own].T @ evidence.with_form[own] for own in of_pickers])
        return _Information(
            matrix=evidence.matrices - lost,
            vector=np.array([vectors[own].sum(axis=0) for own in of_pickers]),
            log_likelihood=float((variances * excess**2 + np.log(variances / day_sd**2)).sum() / 2),
        )

    def _maximise(self, start: Spreads, names: tuple[str, ...]) -> tuple[Spreads, float]:
        """The likeliest spreads if only these may change, and their log likelihood."""

        def spreads_at(logs: Floats) -> Spreads:
            return start._replace(**dict(zip(names, np.exp(logs).tolist(), strict=True)))

        result = scipy.optimize.minimize(
            lambda logs: -self.posterior(spreads_at(logs)).log_likelihood,
            np.log([getattr(start, name) for name in names]),
            method="L-BFGS-B",
            bounds=[np.log(SD_BOUNDS)] * len(names),
            options={"maxfun": MOST_EVALUATIONS, "eps": 1e-3, "gtol": 0.1},
        )
        return spreads_at(result.x), -float(result.fun)


def _rates_by_skill(rates: pd.Series) -> Floats:
    """A row for each term, with its rate in the column of its skill and 0 in the others."""
    skills = np.array([TERMS[term].skill for term in rates.index])
    return np.asarray(rates.to_numpy(float)[:, None] * (skills[:, None] == np.array(SKILLS)))


def _drifts(days_away: np.ndarray) -> Floats:
    """A random walk to each shift, as a column for each stretch of days before and after."""
    lengths = np.diff(DRIFT_KNOTS)
    columns = [
        np.clip((side * days_away[:, None] - DRIFT_KNOTS[:-1]) / lengths, 0, 1) * np.sqrt(lengths)
        for side in (1, -1)
    ]
    drifts = np.hstack(columns)
    return drifts[:, drifts.any(axis=0)]


def _design(novice: Floats, drifts: Floats) -> Floats:
    """What each effect adds to the factors, by row, skill and effect. The site's come first."""
    each_and_all = np.column_stack([np.eye(SKILL_COUNT), np.ones(SKILL_COUNT)])
    lasting = np.tile(each_and_all, (len(novice), 1, 1))
    fading = lasting * novice[:, None, None]
    drifting = np.repeat(drifts[:, None], SKILL_COUNT, axis=1)
    site = [lasting, fading]
    own = [lasting, fading[:, :, -1:], drifting]
    return np.concatenate(site + own, axis=2)
