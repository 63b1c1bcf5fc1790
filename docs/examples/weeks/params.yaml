plan:
  max_orders: 4
  pick_s_per_line: 60
  setup_s: 240
  shift_s: 7200
  iterations: 20000
metamodel:
  replications: 1
  workers: 1
