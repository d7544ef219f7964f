# Written from conf/ by `priceplace params`; `dvc repro` reads this file.
# Put quotes around a date, as in since: '2024-01-31'. DVC cannot read a bare one.
out: null
seed: 0
jobs: -1
horizon: null
start: null
previous: null
objective: []
shop:
  name: null
  address: null
  currency: null
data:
  path: data/orders
  dir: data/olist
  products: null
  lanes: null
  warehouses: null
  on_hand: null
  arrivals: null
  promotions: null
  stock_outs: null
  price_tests: null
  drivers: null
  forecast: null
  suppliers: null
  adjustments: null
  price_list: null
  receipts: null
  supplier_closures: null
  price_breaks: null
  kits: null
  database: null
  where: {}
  columns:
    date: null
    product: null
    zone: null
    quantity: null
    unit_price: null
    warehouse: null
    shipping_cost: null
    line_total: null
    status: null
  encoding: null
  decimal: null
  date_order: null
  sheet: null
  us_states: true
  drop_incomplete: false
  keep_unpaid: false
  keep_unpriced: false
  sale_statuses: null
  ignore_columns: []
  free_goods: false
  period: null
  since: null
  until: null
  top: null
  seed: 0
  list_adverts: true
  law: exponential
  pricing: wandering
  size: 30
  name: demo
forecaster:
  without: []
  prior_elasticity: 2.0
  prior_elasticity_sd: 1.5
  tree_weight: 1.0
  tree_rounds: 60
  tree_leaves: 15
  learning_rate: 0.08
  estimator: {}
  members:
  - pooled
  - regressor
  checkpoint: amazon/chronos-2
  saved: null
  trust: false
  name: pooled
cv:
  origins: 6
  weeks: 4
  step: 2
  baselines:
  - recent_mean
  - seasonal_naive
  - log_log
model:
  search: fast
  folds: 3
  n_estimators:
  - 50
  - 100
  - 250
  max_features:
  - 2
  - 3
  - 4
  max_depth:
  - 1
  - 4
  - 9
  - 35
  - 50
  bootstrap:
  - true
  - false
  name: extra_trees
policy:
  scenarios: 200
  price_steps: 21
  price_quantiles: null
  max_change: 0.1
  confidence: null
  markdowns:
  - 0.1
  - 0.2
  - 0.3
  - 0.4
  - 0.5
  - 0.6
  - 0.7
  endings: []
  test: []
  test_by: time
  min_gain: 0.001
  change_cost: null
  max_stock: 2.0
  service_level: null
  recent_weeks: 4
  choose_by: weighted_profit
  name: recommended
split:
  train_ratio: 0.8
  compare_ratio: 0.4
events:
  black_friday:
    starts:
    - black_friday
    days: 4
holidays: null
repeat_closures: true
costs:
  placement_per_kg: null
  fee_rate: 0.0
  return_rate: 0.0
  lost_sale_penalty: 0.0
  tax_rate: 0.0
  default_margin: null
network:
  transfer_per_kg: 0.5
  transfer_lead: 0
  purchase_lead: null
  reorder_every: null
  carrying_rate: null
  min_line_value: null
  holding_cost: 0.0
  leftover_value: 1.0
  backlog_cost: null
  whole_units: false
  budget: null
  gap: 0.005
  max_days: null
  fixed_cost: null
  rent_factor: 1.0
  weeks: 52
outlook:
  weeks: 26
study:
  runs: 20
  price_quantiles:
  - 0.05
  - 0.5
  - 0.95
  capacity_days:
    low: 3.5
    mid: 7.0
    high: 20.0
  lost_sale_penalty: 1000.0
  write_lp: false
  train_ratios:
  - 0.1
  - 0.2
  - 0.4
  - 0.6
  - 0.8
backtest:
  weeks: 8
  stock_days: null
  usual_cover: 2.0
  least_price_change: 0.05
  late_share: 0.0
  lost_share: 0.0
  fill_rate: 1.0
review:
  plan: null
simulate:
  rounds: null
  stock_days: null
  may_decline: true
rehearse:
  weeks: 16
  totals: false
  price_list: true
dask:
  address: null
tracking:
  enabled: true
  experiment: priceplace
  artifacts: null
solver:
  name: auto
