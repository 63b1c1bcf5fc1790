"""The default method on a day with no clock. `search` is the way in."""
