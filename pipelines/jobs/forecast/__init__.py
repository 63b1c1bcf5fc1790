"""The job `forecast`: each coming day's demand, and through the metamodels its hours and crew."""
