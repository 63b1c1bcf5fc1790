"""Take the pickers who are absent off the site's roster."""

from pickwise.optimize.batching.rules import PlanRules
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.site import Site


def without_absent(site: Site, rules: PlanRules) -> Site:
    """The site without the pickers that `plan.absent` names."""
    if not rules.absent:
        return site
    pickers = site.table("pickers")
    picker_ids = pickers.rows["picker_id"]
    remedy = "Correct plan.absent."

    unknown = sorted(set(rules.absent) - set(picker_ids))
    if unknown:
        problem = f"the absent {some_of(unknown)} is not on the roster"
        raise InputError(Fault(problem, remedy, pickers.source))
    present = pickers.rows[~picker_ids.isin(rules.absent)]
    if present.empty:
        raise InputError(Fault("everyone is absent", remedy, pickers.source))
    return site.with_rows("pickers", present)
