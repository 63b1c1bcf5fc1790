"""Finishing a wave as early as possible: the models of Pretolani and others (2023), our proof, and crew sizes."""
