plan:
  keep_apart: [courier]
  keep_together: customer
  min_work_s: 900
  pick_s_per_line: 30
  setup_s: 120
  iterations: 20000
