"""The planning problems, their methods and their scorers."""
