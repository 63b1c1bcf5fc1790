# A stage whose tables are missing from data/raw says so and writes an empty result.
# Results that people work from persist, so that a stage which is killed leaves the earlier ones.
stages:
  ingest:
    cmd: pickwise stage ingest
    deps:
      - data/raw
    params:
      - input
      - plan.leave_faulty
    outs:
      - data/ingest: {persist: true}

  # data/history outlives the pipeline: stages add to it, and it is no stage's output.
  # This one keeps the tables to learn from there, and renews them only when there is a reason.
  drift:
    cmd: pickwise stage drift
    deps:
      - data/ingest/about.json
      - data/ingest/layout.json
      - data/ingest/walkways.parquet
      - data/ingest/locations.parquet
      - data/ingest/articles.parquet
      - data/ingest/packs.parquet
      - data/ingest/pick_log.parquet
      - data/ingest/batch_times.parquet
      - data/ingest/picker_model.json
    params:
      - retrain
      - clean
      - fit
      - privacy
    outs:
      - data/drift: {persist: true}

  clean:
    cmd: pickwise stage clean
    deps:
      - data/ingest/about.json
      - data/drift/tables.txt
    params:
      - clean
      - privacy
    outs:
      - data/clean

  fit:
    cmd: pickwise stage fit
    deps:
      - data/ingest/about.json
      - data/ingest/picker_model.json
      - data/clean
    params:
      - fit
    outs:
      - data/fit

  solve_instances:
    cmd: pickwise stage solve_instances
    deps:
      - data/ingest/about.json
      - data/ingest/devices.parquet
      - data/ingest/demand.parquet
      - data/ingest/handling.parquet
      - data/ingest/current.parquet
      - data/ingest/articles.parquet
      - data/ingest/log_for_demand.txt
      - data/history/snapshot.json
    params:
      - assign.generalists
      - assign.generalist_efficiency
      - assign.peak_s
      - assign.peak_start_hour
      - assign.demand_days
      - metamodel
      - retrain
    outs:
      - data/solve_instances

  metamodel:
    cmd: pickwise stage metamodel
    deps:
      - data/ingest/about.json
      - data/solve_instances
    params:
      - metamodel
    outs:
      - data/metamodel

  promote:
    cmd: pickwise stage promote
    deps:
      - data/ingest/about.json
      - data/ingest/picker_model.json
      - data/clean
      - data/fit
      - data/solve_instances
      - data/metamodel
      - data/history/champions.json
    params:
      - promote
    outs:
      - data/promote
      - data/model: {persist: true}
      - data/assign_model: {persist: true}

  assign:
    cmd: pickwise stage assign
    deps:
      - data/ingest/about.json
      - data/ingest/devices.parquet
      - data/ingest/demand.parquet
      - data/ingest/handling.parquet
      - data/ingest/current.parquet
      - data/ingest/articles.parquet
      - data/ingest/log_for_demand.txt
      - data/assign_model
    params:
      - assign
    outs:
      - data/assign: {persist: true}

  balance:
    cmd: pickwise stage balance
    deps:
      - data/ingest/about.json
      - data/ingest/trucks.parquet
      - data/ingest/order_sets.parquet
      - data/ingest/layout.json
      - data/ingest/walkways.parquet
      - data/ingest/locations.parquet
      - data/ingest/articles.parquet
      - data/ingest/orders.parquet
      - data/ingest/stock.parquet
      - data/ingest/packs.parquet
      - data/ingest/carts.parquet
      - data/model
    params:
      - balance
      - plan.max_orders
      - plan.max_units
      - plan.max_mass_kg
      - plan.max_volume_m3
      - plan.speed_m_s
      - plan.setup_s
      - plan.start
      - plan.stock_rule
    outs:
      - data/balance: {persist: true}

  plan:
    cmd: pickwise stage plan
    deps:
      - data/ingest/about.json
      - data/ingest/layout.json
      - data/ingest/walkways.parquet
      - data/ingest/locations.parquet
      - data/ingest/articles.parquet
      - data/ingest/orders.parquet
      - data/ingest/stock.parquet
      - data/ingest/packs.parquet
      - data/ingest/pickers.parquet
      - data/ingest/carts.parquet
      - data/history/day_changes.json
      - data/balance
      - data/model
    params:
      - plan
      - privacy
    outs:
      - data/plan: {persist: true}

  replay:
    cmd: pickwise stage replay
    deps:
      - data/ingest/about.json
      - data/drift/tables.txt
      - data/clean
    params:
      - replay
      - fit
      - plan.max_orders
      - plan.max_units
      - plan.max_mass_kg
      - plan.max_volume_m3
      - plan.speed_m_s
      - plan.setup_s
      - plan.shift_s
      - plan.routing
      - plan.split_orders
    outs:
      - data/replay

  # It follows plan, as each plan joins the history that the hours model learns from.
  forecast:
    cmd: pickwise stage forecast
    deps:
      - data/ingest
      - data/model
      - data/assign_model
      - data/plan/summary.json
      - data/history/hours/champions.json
    params:
      - forecast
      - metamodel
      - metamodel.volume_step
      - promote
      - retrain
      - privacy
      - assign.generalists
      - assign.generalist_efficiency
      - assign.peak_s
      - assign.peak_start_hour
      - assign.demand_days
      - plan.max_orders
      - plan.max_units
      - plan.max_mass_kg
      - plan.max_volume_m3
      - plan.speed_m_s
      - plan.setup_s
      - plan.idle_share
      - plan.pick_s_per_line
      - plan.shift_s
      - plan.routing
    outs:
      - data/forecast: {persist: true}

  report:
    cmd: pickwise stage report
    deps:
      - data/ingest/about.json
      - data/ingest/summary.json
      - data/drift
      - data/clean
      - data/fit
      - data/metamodel
      - data/assign
      - data/balance
      - data/plan
      - data/replay
      - data/forecast
    outs:
      - data/report: {persist: true}

metrics:
  - data/clean/metrics.json
  - data/fit/metrics.json
  - data/metamodel/metrics.json
  - data/assign/metrics.json
  - data/balance/metrics.json
  - data/plan/metrics.json
  - data/replay/metrics.json
  - data/forecast/metrics.json

plots:
  - Batches by cleaning rule:
      template: bar_horizontal
      x: batches
      y: {data/clean/cleaning.csv: rule}
  - Forecast and logged seconds of held-out batches:
      template: scatter
      x: forecast_s
      y: {data/fit/forecast_sample.csv: time_s}
  - Seconds of work as the search goes on:
      template: simple
      x: share_done
      y: {data/plan/progress.csv: cost_s}
  - Planned hours of each picker:
      template: bar_horizontal
      x: hours
      y: {data/plan/picker_hours.csv: picker_id}
