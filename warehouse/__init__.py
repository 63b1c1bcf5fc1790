"""What a site is: its tables, its floor and the faults they can have."""

from pickwise.warehouse.errors import InputError
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.site import Site, read_site

__all__ = ["InputError", "ReadRules", "Site", "read_site"]
