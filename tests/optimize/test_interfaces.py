"""Slips that are easy to make with the Python interfaces get a clear answer."""

from pathlib import Path

import pytest

from pickwise.optimize import assignment, balancing, batching
from pickwise.warehouse import read_site

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def test_a_setting_that_shaped_the_problem_cannot_be_changed_on_it():
    devices = assignment.Problem.of(read_site(str(EXAMPLES / "devices")))
    with pytest.raises(ValueError, match="To change generalists, build the problem again"):
        devices.with_rules(generalists=0)
    with pytest.raises(ValueError, match="method"):
        devices.with_rules(method="none such")

    zones = balancing.Problem.of(read_site(EXAMPLES / "zones"))
    with pytest.raises(ValueError, match="To change slots, build the problem again"):
        zones.with_rules(slots=3)


def test_rules_in_the_place_of_the_model_are_refused():
    with pytest.raises(TypeError, match="rules="):
        batching.Problem.of(read_site(EXAMPLES / "wave"), batching.PlanRules())
