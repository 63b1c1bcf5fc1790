# One section for each stage. Every value here is the default.

clean:
  pallet_carriers: [pallet]  # rule pallet
  max_speed_m_s: 3.5         # rule speed
  max_order_mass_kg: 600     # rule mass
  max_time_s: 7200           # rule long_time
  min_batches: 75            # rule picker_out
  skip: []                   # rules to switch off
  features: [lines, travel_m, mass_kg, level, volume_m3]

fit:
  terms: null                # null selects them; the paper's are [ln_lines, ln_travel_m, ln_mass_kg, ln_level, volume_m3]
  slope_level: 0.2           # selection keeps a random slope whose test has a p-value below this
  smearing: shrunk           # or own, each picker's unshrunk estimate
  holdout_share: 0.2
  latest_weeks: 2
  clusters: 6
  seed: 1

plan:
  objective: total_time      # or makespan
  max_orders: 3              # on one cart
  max_units: null
  max_mass_kg: null
  max_volume_m3: null
  routing: best              # or aisle_by_aisle, s_shape, return, largest_gap
  speed_m_s: 1.0
  setup_s: 0                 # for each batch
  pick_s_per_line: 0         # used where there is no picker model
  shift_s: 28800             # used where there is no pickers table
  start: null                # when the plan's clock starts, as 2026-04-01 06:00:00
  method: search             # or alns, first-fit, savings, vns, fastest-first, exact
  iterations: null           # null is a number that grows with the orders; either way results repeat
  time_limit: null           # seconds; results then differ from run to run
  seed: 1
  workers: 2                 # threads of the search; results depend on this, and not on the machine's cores
  alns_start: savings        # or vns
  alns_rebatch: true

privacy:
  pseudonyms: false          # for picker ids in models, reports and MLflow
  key_file: null             # or put the key in PICKWISE_KEY
