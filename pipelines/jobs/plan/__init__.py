"""The job `plan`, and the tables that it writes."""
