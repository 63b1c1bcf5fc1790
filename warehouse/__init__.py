"""What a site is: its tables, its floor and the faults they can have."""

from pickwise.warehouse.errors import InputError
from pickwise.warehouse.site import Site, read_site

__all__ = ["InputError", "Site", "read_site"]
