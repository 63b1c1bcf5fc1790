plan:
  objective: makespan
  max_orders: 3
  pick_s_per_line: 30
  setup_s: 120
