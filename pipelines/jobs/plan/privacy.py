"""Plan under pseudonyms, so that only the lists that are handed out name people."""

from dataclasses import replace
from typing import NamedTuple

from pickwise.models import PickerModel
from pickwise.pipelines.settings import KEY_VARIABLE, Privacy
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError


class Pseudonymous(NamedTuple):
    """A site and a model that call each picker by the same pseudonym, and the way back."""

    site: Site
    model: PickerModel | None
    real_ids: dict[str, str]  # empty if no id was replaced


def under_pseudonyms(site: Site, model: PickerModel | None, privacy: Privacy) -> Pseudonymous:
    """Replace the picker ids if the settings ask for it, or the model has pseudonyms already."""
    if model and model.key_check is not None:
        pseudonyms = privacy.key("a picker model with pseudonyms")
        if model.key_check != pseudonyms.check:
            problem = "this is not the key that the picker model was fitted with"
            remedy = f"Put that key in {KEY_VARIABLE} or privacy.key_file, or fit the model again."
            raise InputError(Fault(problem, remedy))
    elif privacy.pseudonyms:
        pseudonyms = privacy.key("privacy.pseudonyms")
        if model:
            model = model.renamed(pseudonyms.of)
    else:
        return Pseudonymous(site, model, real_ids={})

    if "pickers" not in site.tables:
        return Pseudonymous(site, model, real_ids={})
    roster = site.table("pickers")
    real_ids = roster.rows["picker_id"]
    hidden_ids = pseudonyms.of_all(real_ids)
    hidden_roster = replace(roster, rows=roster.rows.assign(picker_id=hidden_ids))
    site = replace(site, tables={**site.tables, "pickers": hidden_roster})
    return Pseudonymous(site, model, dict(zip(hidden_ids, real_ids, strict=True)))
