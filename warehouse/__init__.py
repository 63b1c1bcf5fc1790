"""What a site is: its tables, its floor and the faults they can have.

`read_site` turns a folder of exports into a checked `Site`. The parts, in the order it uses them:

    loading      reads a folder, and gathers every fault
    reader/      makes one table from its files
    floor/       places the locations, and measures the distances between them
    goods/       says how many pieces a unit is, and which stock can be picked
    checks/      compares the tables with each other and with the floor
    site         holds the result

`timing/` and `devices/` draw a day's times and an assortment from a site. `guessing/` helps with
files that have unknown names, and `sample/` simulates a site.
"""

from pickwise.warehouse.errors import InputError
from pickwise.warehouse.loading import read_site
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.site import Site

__all__ = ["InputError", "ReadRules", "Site", "read_site"]
