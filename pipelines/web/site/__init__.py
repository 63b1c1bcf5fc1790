"""Setting a site up: its files, how each is read, and its floor."""
