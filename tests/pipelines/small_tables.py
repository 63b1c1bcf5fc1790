"""Sites whose tables are written out in a test, on a floor with four bins."""

from tests.optimize.days import BLOCK
from tests.sites import write_folder

BINS = "location,aisle,y,zone / A5,0,5,west / A9,0,9,west / E5,4,5,east / E9,4,9,east"


def write_site(folder, layout=BLOCK, settings=None, **tables):
    """Each table is CSV text whose rows are set apart by ` / `."""
    write_folder(folder, layout, {}, **(settings or {}))
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace(" / ", "\n"))
    return folder
