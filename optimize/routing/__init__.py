"""The order in which a batch's stops are walked."""
