balance:
  slots: 6
  slot_s: 3600
  lines_per_hour: 60
  iterations: 20000
