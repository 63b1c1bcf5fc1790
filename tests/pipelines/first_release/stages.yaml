# A stage whose tables are missing from data/raw says so and writes an empty result.
stages:
  ingest:
    cmd: pickwise stage ingest
    deps:
      - data/raw
    outs:
      - data/ingest

  clean:
    cmd: pickwise stage clean
    deps:
      - data/ingest/about.json
      - data/ingest/layout.json
      - data/ingest/walkways.parquet
      - data/ingest/locations.parquet
      - data/ingest/articles.parquet
      - data/ingest/pick_log.parquet
      - data/ingest/batch_times.parquet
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
      - data/model

  plan:
    cmd: pickwise stage plan
    deps:
      - data/ingest/about.json
      - data/ingest/layout.json
      - data/ingest/walkways.parquet
      - data/ingest/locations.parquet
      - data/ingest/articles.parquet
      - data/ingest/orders.parquet
      - data/ingest/pickers.parquet
      - data/model
    params:
      - plan
      - privacy
    outs:
      - data/plan

metrics:
  - data/clean/metrics.json
  - data/fit/metrics.json
  - data/plan/metrics.json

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
