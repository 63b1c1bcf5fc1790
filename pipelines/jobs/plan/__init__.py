"""The job `plan`. It is run by `job`, and the other modules make its files and sentences."""
