"""What the step model sees of a log or a plan: how much was walked, found, taken and lifted.

`quantities` counts those things, and `terms` lists what time may be spent on. A log does not time
every step, so `spans` sums its steps between the timestamps that `stamps` believes. `turns` and
`legs` say what lies between two batches.
"""
