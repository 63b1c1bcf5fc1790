"""Plan past days of the log again, and say what that would have saved."""
