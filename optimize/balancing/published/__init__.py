"""Balancing methods from the literature, in a package for each paper's first author."""
