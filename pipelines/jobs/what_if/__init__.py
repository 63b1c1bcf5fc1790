"""The job `what-if`: answer for another case from the metamodels alone, and check that if asked.

`job` puts each question to the model that can answer it: `hours` or `devices`.
"""
