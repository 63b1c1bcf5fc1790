plan:
  start: "2026-04-01 08:00:00"
  max_orders: 3
  pick_s_per_line: 30
  setup_s: 120
  iterations: 20000
