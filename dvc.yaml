stages:
  read:
    cmd: scripts/stage read
    deps:
      - ${data.path}
      - ${data.dir}
      - data/tables
      - src/priceplace/sales
      - src/priceplace/pipeline/stages/read.py
      - src/priceplace/pipeline/store.py
    params: [data]
    outs: [data/stages/dataset]

  prepare:
    cmd: scripts/stage prepare
    deps:
      - data/stages/dataset
      - src/priceplace/demand/panel.py
      - src/priceplace/fulfillment/lanes.py
      - src/priceplace/decisions/situation.py
      - src/priceplace/decisions/terms.py
      - src/priceplace/decisions/thesis.py
      - src/priceplace/pipeline/stages/prepare.py
      - src/priceplace/pipeline/store.py
    params: [costs.placement_per_kg, study.price_quantiles, study.capacity_days]
    outs: [data/stages/panel, data/stages/network]

  compare:
    cmd: scripts/stage compare
    deps:
      - data/stages/panel
      - src/priceplace/sales/calendar.py
      - src/priceplace/demand
      - src/priceplace/pipeline/stages/compare.py
    params: [seed, split.compare_ratio, events.black_friday]
    outs: [data/stages/compare]

  tune:
    cmd: scripts/stage tune
    deps:
      - data/stages/panel
      - src/priceplace/sales/calendar.py
      - src/priceplace/demand
      - src/priceplace/decisions/study.py
      - src/priceplace/pipeline/stages/tune.py
    params: [seed, split.train_ratio, events.black_friday, model]
    outs: [data/stages/tune]

  forecast:
    cmd: scripts/stage forecast
    deps:
      - data/stages/panel
      - data/stages/tune
      - src/priceplace/sales/calendar.py
      - src/priceplace/demand
      - src/priceplace/decisions/study.py
      - src/priceplace/pipeline/stages/forecast.py
    params: [seed, horizon, split.train_ratio, events.black_friday, model.name, study.runs]
    outs: [data/stages/forecast]

  solve:
    cmd: scripts/stage solve
    deps:
      - data/stages/network
      - data/stages/forecast
      - src/priceplace/fulfillment
      - src/priceplace/decisions/terms.py
      - src/priceplace/decisions/study.py
      - src/priceplace/pipeline/stages/solve.py
    params: [solver, study.lost_sale_penalty]
    outs: [data/stages/solve]

  analyse:
    cmd: scripts/stage analyse
    deps:
      - data/stages/dataset
      - data/stages/panel
      - data/stages/network
      - data/stages/compare
      - data/stages/tune
      - data/stages/forecast
      - data/stages/solve
      - src/priceplace/demand/forests/models.py
      - src/priceplace/decisions/analysis.py
      - src/priceplace/reporting
      - src/priceplace/pipeline/results.py
      - src/priceplace/pipeline/stages/analyse.py
    params: [split, events.black_friday]
    outs: [results/study]
    metrics:
      - metrics/study.json: { cache: false }

  plan:
    cmd: scripts/stage plan
    deps:
      - data/stages/dataset
      - src/priceplace/sales
      - src/priceplace/demand
      - src/priceplace/fulfillment
      - src/priceplace/decisions
      - src/priceplace/reporting
      - src/priceplace/pipeline/results.py
      - src/priceplace/pipeline/settings.py
      - src/priceplace/pipeline/stages/plan.py
    params: [seed, horizon, start, policy, model, split.train_ratio, study.price_quantiles, events, holidays, repeat_closures, costs, network, solver]
    outs: [results/plan]
    metrics:
      - metrics/plan.json: { cache: false }

  backtest:
    cmd: scripts/stage backtest
    deps:
      - data/stages/dataset
      - src/priceplace/sales
      - src/priceplace/demand
      - src/priceplace/fulfillment
      - src/priceplace/decisions
      - src/priceplace/reporting
      - src/priceplace/pipeline/results.py
      - src/priceplace/pipeline/settings.py
      - src/priceplace/pipeline/stages/backtest.py
    params: [seed, horizon, backtest, policy.scenarios, policy.max_stock, model, split.train_ratio, events, holidays, repeat_closures, costs, solver]
    outs: [results/backtest]
    metrics:
      - metrics/backtest.json: { cache: false }

  track:
    cmd: scripts/stage track
    deps:
      - data/stages/dataset
      - results/study
      - results/plan
      - results/backtest
      - src/priceplace/reporting/tracking.py
      - src/priceplace/pipeline/stages/track.py
    params: [tracking]
    outs:
      - data/stages/tracked.json: { cache: false }

plots:
  - revenue:
      x: date
      y: { results/study/revenue.csv: revenue }
      title: Revenue by period (simulated if data=demo)
  - models:
      template: bar_horizontal
      x: weighted_r2_time
      y: { results/study/model_comparison.csv: model }
      title: Weighted R² by time (simulated if data=demo)
  - stock:
      template: bar_horizontal_sorted
      x: mean_value
      y: { results/study/stock_by_warehouse.csv: warehouse }
      title: Stock value by warehouse (simulated if data=demo)
  - policies:
      template: bar_horizontal
      x: prescriptiveness
      y: { results/backtest/policies.csv: policy }
      title: Coefficient of prescriptiveness (simulated if data=demo)
