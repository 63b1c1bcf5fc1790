"""Times are in seconds everywhere; these are for reading and showing them."""

HOUR_S = 3600
DAY_S = 24 * HOUR_S
