"""Which articles and people go to which picking device."""
