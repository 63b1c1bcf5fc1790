# One section for each stage. Every value here is the default.

input:                       # how data/raw is written; what is null is told from the files
  encoding: null             # of text that is not Unicode, as cp1250; null is Windows-1252
  decimal: null              # point or comma
  date_order: null           # day_first or month_first
  time_zone: null            # as Europe/Berlin
  max_set_aside: 0.05        # the share of the log's rows that may be unusable
  tables: {}                 # as {orders: {file: lines.xlsx, columns: {sku: Item code}, where: {Status: Open}}}
  database_env: null         # the environment variable with a database's URL, for tables that have a query
  query_limit_s: 300         # for each query
  settle_s: 2                # in the pipeline, a file counts as whole once it has not changed for so long
  wait_s: 30                 # for a file that is being written

clean:
  pallet_carriers: [pallet]  # rule pallet
  max_speed_m_s: 3.5         # rule speed
  max_order_mass_kg: 600     # rule mass
  max_time_s: 7200           # rule long_time
  min_batches: 75            # rule picker_out
  skip: []                   # rules to switch off
  features: [lines, travel_m, mass_kg, level, volume_m3]

fit:
  form: auto                 # steps or batch; auto tries both on the latest days
  defaults: {metre: 1.0, bin: 10, line: 3, sorting: 0.2, piece: 2, setup: 45, order: 10, drop_off: 15}  # seconds, where the log cannot show them
  min_pause_s: 240           # a shorter hold-up within a batch is work
  terms: null                # of the batch model; null selects them; the paper's are [ln_lines, ln_travel_m, ln_mass_kg, ln_level, volume_m3]
  slope_level: 0.2           # selection keeps a random slope whose test has a p-value below this
  smearing: shrunk           # or own, each picker's unshrunk estimate
  holdout_share: 0.2
  latest_weeks: 2
  clusters: 6
  seed: 1

metamodel:                   # also for the stage solve_instances
  article_spread: 0.5        # the design's outer levels: this share fewer and more articles than the site's
  capacity_spread: 0.5       # the same for slot capacity
  share_step: 0.25           # between the levels of the generalist share
  volume_step: 0.4           # also solve the site with one and two such steps more and less demand; 0 is the paper's design
  replications: 3
  gap: 0.001
  coverage: 0.95             # of the prediction intervals
  splits: 8
  more_regressors: true      # false keeps to the paper's three factors
  seed: 1
  workers: null              # processes; null is one for each core
  scheduler: null            # a Dask scheduler, as tcp://host:8786

promote:
  gate: true                 # false makes every new model the champion
  holdout_days: 7            # at most this many of the latest days test a picker model
  tolerance: 0               # the share by which a new model's error may be above the champion's

assign:
  generalists: null          # null counts those in the devices table
  generalist_efficiency: 0.9
  peak_s: 21600
  peak_start_hour: null      # where demand comes from the log; null takes its busiest hours
  demand_days: 28            # of the log
  max_moves: null            # from the table current
  method: null               # exact, mccormick, sequential or miqcp; null is mccormick with a metamodel, else exact
  gap: 0.001
  passes: 6                  # of mccormick; the paper makes one
  fallback_gap: 0.01         # past this mccormick gives way to exact; null never does
  iterations: null           # nodes of branch and bound
  time_limit: 60
  seed: 1
  solver: null               # for Pyomo models; null is HiGHS, or SCIP for miqcp

balance:
  slots: 24
  start: null                # of the first slot; null is plan.start
  slot_s: null               # null shares 24 hours among the slots
  max_spread: 2              # slots between a truck's zones
  split_factor: 0.25
  objective: variance        # or range
  lines_per_hour: null       # of one picker; null takes it from the picker model
  advice: 10                 # changes to trucks' windows to try
  method: search             # or ils, mip
  iterations: null
  time_limit: null
  seed: 1
  workers: 2
  solver: null

plan:
  objective: total_time      # or makespan
  max_orders: null           # on one cart; null is 3, or with a carts table as many as its totes hold
  max_units: null
  max_mass_kg: null
  max_volume_m3: null
  max_batches: null          # for each picker
  split_orders: oversize     # only an order that no cart holds; or freely, where the site sorts afterwards; or never
  stock_rule: null           # first_expired, first_in or any; null takes the first for which stock has dates
  leave_faulty: false        # true leaves out an order with a faulty line, and plans the rest
  keep_apart: []             # headers of orders, as [courier]: orders that differ in one share no cart
  keep_together: null        # a header of orders, as customer: orders that agree in it share a cart
  min_work_s: null           # a picker gets no work, or at least this much
  when_short: refuse         # with too much work for the crew; leave plans the most urgent orders and lists the rest
  routing: best              # or aisle_by_aisle, s_shape, return, largest_gap
  speed_m_s: 1.0
  setup_s: 0                 # for each batch; with 0, a step model uses what it learned
  idle_share: null           # kept for pauses and waiting; null is what a step model learned, or 0 if the roster has breaks
  pick_s_per_line: 0         # used where there is no picker model
  shift_s: 28800             # used where there is no pickers table
  cost_per_hour: null        # of a picker, to state savings in money
  start: null                # when the plan's clock starts, as "2026-04-01 06:00:00"
  service_level: null        # as 0.95: keep a buffer before each due time
  time_spread: null          # of the log of a batch's time; null is the model's own, or else 0.32
  band_s: null               # the most by which two pickers' hours may differ
  follow_balance: true       # in the pipeline, pick each order in the slots that balance gave it
  now: null                  # with --previous: when the rest of the day is planned
  absent: []                 # pickers of the roster who get no work
  method: search             # or alns, first-fit, savings, vns, fastest-first, exact, m, m1, m2
  iterations: null           # null is a number that grows with the orders; either way results repeat
  time_limit: null           # seconds; results then differ from run to run
  seed: 1
  workers: 2                 # threads of the search; results depend on this, and not on the machine's cores
  solver: null
  alns_start: savings        # or vns
  alns_rebatch: true
  relaxation: false          # m, m1 and m2 also report their linear relaxation
  crew_sizes: null           # as [2, 7]: also find the makespan with each of these crews
  finish_s: null             # also find the smallest crew that ends by then

replay:                      # carts, speed and routing are those of plan
  days: 12                   # the latest full ones; 0 switches the replay off
  day_starts_hour: 0         # for night shifts
  wave_s: null               # orders share a cart only if they were picked in the same such stretch of the day
  shift_s: null              # null lets each picker work as long as they did; in virtual days it is plan.shift_s
  virtual: false             # cut the whole log into that many days, as the paper does
  min_work_s: 26640          # for a picker to be in a virtual day
  max_work_s: 27900
  variants: []               # the paper's methods to run as well: BF, CWI, CWR, CWF, VNSI, VNSR, VNSF
  iterations: null           # for each plan
  time_limit: null
  seed: 1
  workers: null              # processes; null is one for each core
  scheduler: null            # a Dask scheduler, as tcp://host:8786

forecast:                    # the hours model is trained by the settings of metamodel, with the carts of plan
  days: 14                   # after the history's last
  coverage: 0.8              # of the intervals
  service_level: 0.9         # the chance that the crew finishes within its shifts
  hours: true                # false leaves out hours and crew, and the solves that they need
  shift_s: null              # a picker's time on the floor; null is the roster's median, or plan.shift_s
  paths: 4000                # of demand, drawn through the metamodels
  seed: 1

retrain:                     # a model is outdated when a change reaches one of these
  articles_changed: 0.05     # added and removed, as a share of the assortment
  demand_shift: 0.15
  new_solves: 10
  new_log_days: 7
  error_growth: 0.2

privacy:
  pseudonyms: false          # for picker ids in models, reports and MLflow
  key_file: null             # or put the key in PICKWISE_KEY

keep:                        # null keeps all
  planned_days: 365          # in data/history/days, with their pick lists
  cached_runs: 7             # whose results stay in DVC's cache, besides any that git has
  logged_runs: 14            # of each stage, that keep their files in MLflow; figures and models stay
