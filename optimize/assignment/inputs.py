"""Read and check the site's current assignment, from which moves are counted."""

import pandas as pd

from pickwise.optimize.assignment.rules import AssignRules
from pickwise.warehouse.devices.handling import pair_faults
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site


def current_assignment(site: Site, rules: AssignRules) -> pd.DataFrame | None:
    """The rows of the table `current` that hold a slot, or None if there is no such table."""
    if "current" in site.tables:
        current = site.tables["current"]
        refuse(pair_faults(current, "Keep one row for each article and device."))
        return current.rows[current.rows["slots"] > 0]
    if rules.max_moves is not None:
        remedy = "Give an earlier assignment.csv with --current, or as the table current."
        raise InputError(Fault("max_moves is set, and there is nothing to move from", remedy))
    return None
