"""The program's exit statuses."""

SUCCESS = 0
OTHER_FAILURE = 1
BAD_INPUT = 2
NO_RESULT = 3
