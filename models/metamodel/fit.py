"""Fit the polynomials of an assortment's metamodel to exact solves."""

import pandas as pd

from pickwise.features.state import FACTORS, TOTALS
from pickwise.models.metamodel.model import VARIABLES, Basis, Metamodel
from pickwise.models.metamodel.polynomial import Variable, standardised
from pickwise.models.metamodel.regression import Terms, regress, second_order
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.targets import observed, targets

PAPERS_TERMS = second_order(FACTORS)
FURTHER_TERMS = (
    *(term for term in second_order(TOTALS) if term not in PAPERS_TERMS),
    *(f"{total}*{factor}" for total in TOTALS for factor in FACTORS),
    "articles*slot_capacity*generalist_share",
)


def fit_metamodel(solves: pd.DataFrame, basis: Basis, rules: TrainingRules) -> Metamodel:
    """The metamodel of these solves, each of which is a row with its state and its optimum."""
    variables = {name: Variable.of(solves[name]) for name in VARIABLES}
    states = standardised(solves, variables)
    terms = terms_for(rules)
    polynomials = {
        target: regress(states, observed(solves, target), terms, rules.coverage).polynomial
        for target in targets(basis.devices)
    }
    volumes = basis.volume_of(solves)
    return Metamodel(
        format=1,
        basis=basis,
        variables=variables,
        coverage=rules.coverage,
        solves=len(solves),
        polynomials=polynomials,
        volumes=(volumes.min(), volumes.max()) if rules.more_regressors else (1.0, 1.0),
    )


def terms_for(rules: TrainingRules) -> Terms:
    """The paper's terms, and ours unless the settings keep to the paper."""
    return Terms(PAPERS_TERMS, FURTHER_TERMS if rules.more_regressors else ())
