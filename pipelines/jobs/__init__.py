"""The work behind each command and stage.

A job takes a site, settings and a `Progress`, and returns an `Output`. It never prints and never
ends the program, so anything may call it: the command line, a stage, a notebook or a web page.
"""
