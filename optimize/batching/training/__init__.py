"""The days that the hours model learns from.

`pool` draws days from the site's own past orders, `workplace` has the floor, carts and people that
they are solved with, `design` says which days, and `solves` solves one.
"""
