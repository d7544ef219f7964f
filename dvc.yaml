# The inner quotes let Windows' shell find scripts/stage.cmd.
stages:
  fingerprint: # of the input files, the source and its libraries, and the reports' source
    cmd: '"scripts/stage" fingerprint'
    deps: [data/orders, data/olist, data/tables] # so that DVC records changes to what you `dvc add`
    always_changed: true
    outs:
      - data/stages/inputs.json: { cache: false }
      - data/stages/release.json: { cache: false }
      - data/stages/reports.json: { cache: false }

  read:
    cmd: '"scripts/stage" read'
    deps: [data/stages/inputs.json, data/stages/release.json]
    params: [data, previous, shop, start, costs.tax_rate, costs.fee_rate]
    outs: [data/stages/dataset]

  # The recommended forecast, and the plan that rests on it.
  history:
    cmd: '"scripts/stage" history'
    deps: [data/stages/inputs.json, data/stages/dataset, data/stages/release.json]
    params: [
      seed, horizon, start, events, holidays, repeat_closures, costs, network, solver, data,
      forecaster, outlook,
    ]
    outs: [data/stages/history]

  fit:
    cmd: '"scripts/stage" fit'
    deps: [data/stages/history, data/stages/release.json]
    params: [seed, forecaster]
    outs: [data/stages/fit]

  cv:
    cmd: '"scripts/stage" cv'
    deps: [
      data/stages/dataset, data/stages/history, data/stages/fit, data/stages/release.json,
      data/stages/reports.json,
    ]
    params: [seed, forecaster, cv, policy.scenarios]
    outs: [results/cv]
    metrics: [metrics/cv.json: { cache: false }]

  recent:
    cmd: '"scripts/stage" recent'
    deps: [data/stages/dataset, data/stages/history, data/stages/release.json]
    params: [seed, forecaster, policy.recent_weeks]
    outs: [data/stages/recent]

  plan:
    cmd: '"scripts/stage" plan'
    deps: [
      data/stages/dataset, data/stages/fit, data/stages/recent, data/stages/release.json,
      data/stages/reports.json,
    ]
    params: [
      seed, horizon, start, events, holidays, repeat_closures, costs, network, solver, forecaster,
      policy, outlook, model, split.train_ratio, study.price_quantiles,
    ]
    outs: [results/plan]
    metrics: [metrics/plan.json: { cache: false }]

  regrow:
    cmd: '"scripts/stage" regrow'
    deps: [data/stages/dataset, data/stages/release.json]
    params: [
      seed, horizon, events.black_friday, model, split.train_ratio, policy.scenarios,
      backtest.weeks, network.reorder_every,
    ]
    outs: [data/stages/regrow]

  backtest:
    cmd: '"scripts/stage" backtest'
    deps: [
      data/stages/dataset, data/stages/regrow, data/stages/release.json, data/stages/reports.json,
    ]
    params: [
      seed, horizon, start, events, holidays, repeat_closures, costs, network, solver, forecaster,
      policy, model, split.train_ratio, study.price_quantiles, backtest, outlook,
    ]
    outs: [results/backtest]
    metrics: [metrics/backtest.json: { cache: false }]

  # The thesis's study.
  prepare:
    cmd: '"scripts/stage" prepare'
    deps: [data/stages/dataset, data/stages/release.json]
    params: [
      seed, horizon, start, events, holidays, repeat_closures, costs, network, solver,
      study.price_quantiles, study.capacity_days, outlook,
    ]
    outs: [data/stages/panel, data/stages/network]

  compare:
    cmd: '"scripts/stage" compare'
    deps: [data/stages/panel, data/stages/release.json]
    params: [seed, split.compare_ratio, events.black_friday]
    outs: [data/stages/compare]

  tune:
    cmd: '"scripts/stage" tune'
    deps: [data/stages/panel, data/stages/release.json]
    params: [seed, split.train_ratio, events.black_friday, model]
    outs: [data/stages/tune]

  forecast:
    cmd: '"scripts/stage" forecast'
    deps: [data/stages/panel, data/stages/tune, data/stages/release.json]
    params: [seed, horizon, split.train_ratio, events.black_friday, model.name, study.runs]
    outs: [data/stages/forecast]

  solve:
    cmd: '"scripts/stage" solve'
    deps: [data/stages/network, data/stages/forecast, data/stages/release.json]
    params: [solver, study.lost_sale_penalty, study.write_lp]
    outs: [data/stages/solve]

  analyse:
    cmd: '"scripts/stage" analyse'
    deps: [
      data/stages/dataset, data/stages/panel, data/stages/network, data/stages/compare,
      data/stages/tune, data/stages/forecast, data/stages/solve, data/stages/release.json,
      data/stages/reports.json,
    ]
    params: [split, events.black_friday]
    outs: [results/study]
    metrics: [metrics/study.json: { cache: false }]

  track:
    cmd: '"scripts/stage" track'
    deps: [
      data/stages/dataset, results/study, results/cv, results/plan, results/backtest,
      data/stages/release.json,
    ]
    params: [ # a change is logged even if it leaves the results as they were
      tracking, seed, horizon, start, data, events, holidays, repeat_closures, costs, network,
      solver, forecaster, cv, policy, outlook, model, split, study, backtest,
    ]
    outs: [data/stages/tracked.json]

plots:
  - cv:
      template: scatter
      x: actual
      y: { results/cv/cv_weeks.csv: mean }
      title: Weekly forecasts against sales (simulated if data=demo)
  - plan:
      template: bar_horizontal_sorted
      x: expected_profit
      y: { results/plan/prices.csv: product }
      title: Expected profit by product (simulated if data=demo)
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
