"""Where a message names a setting that the page has a field for, name that field instead."""

import re

UNDER_SPELLING = "under “Numbers, dates and text” in the set-up"
COLUMN = r"input\.tables\.\w+\.columns\.\w+"
REWORDINGS = {
    rf"Add it, or map it: {COLUMN} names its header": "Choose its header in the set-up",
    rf"Add it; or if (.+) is it, rename that or set {COLUMN} to it": r"If \1 is it, choose that",
    rf"set {COLUMN} to that": "choose that in the set-up",
    r"Give one in input\.tables\.\w+\.units\.\w+": "Choose one in the set-up",
    r"Set input\.tables\.\w+\.sheet to one of": "Under “Sheet” in the set-up, choose one of",
    r"Correct input\.tables\.\w+\.file": "Choose another file in the set-up",
    r"Set input\.date_order to day_first or month_first": f"Choose one {UNDER_SPELLING}",
    r"Set input\.decimal to point or comma;": f"Choose the decimals {UNDER_SPELLING};",
    r"(name its code page in|set) input\.encoding": f"give its encoding {UNDER_SPELLING}",
    r"Set input\.time_zone( to the site's zone)?": f"Give the time zone {UNDER_SPELLING}",
    r"List them under regular\.aisles": "List the aisles from left to right",
    r"set plan\.when_short to leave": "choose that under “If the crew is too small”",
    r"pick_s_per_line is 0": "“Seconds to pick a line” is 0",
}


def in_page_words(message: str) -> str:
    """Any other message stays as it is."""
    for pattern, words in REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return message
