"""What has failed in the run that a report is written after."""

from typing import NamedTuple


class Trouble(NamedTuple):
    """The messages of the failures."""

    with_lists: tuple[str, ...] = ()  # why there are no new pick lists
    elsewhere: tuple[str, ...] = ()


NO_TROUBLE = Trouble()
