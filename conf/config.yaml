# The defaults. `priceplace params` composes them into params.yaml; docs/reference.md explains them.
defaults:
  - _self_
  - data: demo
  - forecaster: pooled
  - model: extra_trees
  - policy: recommended
  - solver: auto
  - experiment: null

out: null # outputs/COMMAND
seed: 0
jobs: -1 # every core
horizon: null # periods to plan; null is one week
start: null # the plan's first day; null is the day after the history ends
previous: null # the folder of the last plan, whose books carry over
objective: [] # what each job of a sweep returns to the sweeper: a number in summary.json

shop: # for purchase orders; the books remember these
  name: null
  address: null
  currency: null # such as GBP; null is that of the orders, if they show it

data:
  path: data/orders # for data=file
  dir: data/olist # for data=olist and data=olist_categories
  products: null
  lanes: null
  warehouses: null
  on_hand: null
  arrivals: null
  promotions: null
  stock_outs: null
  price_tests: null # an earlier plan's price_tests.csv, to accept its tests
  drivers: null # such as the weather or a rival's price, past and planned
  forecast: null # for forecaster=given
  suppliers: null
  adjustments: null # what you know that history does not: factors, totals and promised orders
  price_list: null # the prices that you have charged, and those that you have decided on
  receipts: null # the deliveries that have come
  supplier_closures: null # the days on which a supplier takes no order
  price_breaks: null # the lower costs of larger orders
  kits: null # the parts of each set
  database: null # an SQLAlchemy URL; any table may then be a .sql file that holds its query
  where: {} # keep the order rows whose column has a value, as in currency: USD
  columns: # your header for one of our columns; for another table, as in products: {product: Code}
    date: null
    product: null
    zone: null
    quantity: null
    unit_price: null
    warehouse: null
    shipping_cost: null
    line_total: null
    status: null
  encoding: null # this key and the next three are told from the file when null
  decimal: null # point or comma
  date_order: null # dmy, mdy or ymd
  sheet: null
  us_states: true # merge US state names and ZIP codes into state codes
  drop_incomplete: false # leave out orders with a blank, in place of stopping
  keep_unpaid: false # count unpaid orders as demand, as for a shop that ships on invoice
  keep_unpriced: false # count lines priced 0 as demand, as for gifts
  sale_statuses: null # further statuses that are sales; with a list, other unknown ones are left out
  ignore_columns: [] # headers that have no bearing on the plan, and so are not asked about
  free_goods: false # a unit_cost of 0 is meant, and is not one that was never filled in
  period: null # day or week; null is week if nearly all orders fall on one weekday
  since: null
  until: null
  top: null
  seed: 0 # of a simulated market
  list_adverts: true # whether data=shop comes with its table of promotions
  law: exponential # of demand in data=weekly_shop; or constant, linear, logit or kinked
  pricing: wandering # how its past prices were set; or sales, chasing, fixed, right or misleading
  size: 30 # its number of products

forecaster:
  without: [] # parts of pooled to turn off, such as [trees, season]
  prior_elasticity: 2.0 # this key and the next five are pooled's
  prior_elasticity_sd: 1.5
  tree_weight: 1.0 # of the trees against 1 for the state-space model, before past errors move it
  tree_rounds: 60
  tree_leaves: 15
  learning_rate: 0.08
  estimator: {} # for regressor: _target_ and parameters; with no _target_, boosted trees
  members: [pooled, regressor] # of ensemble; the first gives the spread and the effect of price
  checkpoint: amazon/chronos-2 # of chronos: a name on the Hugging Face hub, or a folder
  saved: null # a saved model or a models:/ URI, to use in place of a new fit
  trust: false # whether that file may run code

cv:
  origins: 6
  weeks: 4 # each origin forecasts this far ahead
  step: 2 # weeks between origins
  baselines: [recent_mean, seasonal_naive, log_log]

model: # the thesis's grid (Table 4.6)
  search: fast
  folds: 3
  n_estimators: [50, 100, 250]
  max_features: [2, 3, 4]
  max_depth: [1, 4, 9, 35, 50]
  bootstrap: [true, false]

policy:
  scenarios: 200
  price_steps: 21
  price_quantiles: null # of past prices; null is 5% to 95%, or a step of max_change past them
  max_change: 0.1 # 10% up or down; null lifts that
  confidence: null # how likely a gain must be before a price changes; null is 0.6 to 0.95, by the evidence
  markdowns: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7] # shares off the list price, before a sell_by
  endings: [] # such as [0.49, 0.99]; [] is the shop's own, and null is any
  test: [] # products to design a price test for, such as [mug, cap]
  test_by: time # or zone
  min_gain: 0.001 # a smaller share of profit is not worth a price change
  change_cost: null # nor is a smaller amount; null is 1% of the mean product's profit
  max_stock: 2.0 # safety stock stops at this many times the best week ever; null lifts that
  service_level: null # stock for this chance of no stock-out; null is the most profitable amount
  recent_weeks: 4 # a plan says how well so many past weeks would have been forecast; 0 skips that
  choose_by: weighted_profit # for policy=thesis, as in its Table 5.9; or profit

split:
  train_ratio: 0.8
  compare_ratio: 0.4

events: # starts are YYYY-MM-DD, a yearly MM-DD, or black_friday
  black_friday: { starts: [black_friday], days: 4 }
holidays: null # a country such as GB, or a region such as US-CA
repeat_closures: true # a closure of a week or more is expected again a year later

costs:
  placement_per_kg: null # null counts none in a plan, and 0.25 in the thesis and the experiments
  fee_rate: 0.0 # a marketplace's share of the price, where the products give none
  return_rate: 0.0 # the share of units that come back, likewise
  lost_sale_penalty: 0.0
  tax_rate: 0.0 # included in prices, where neither the orders nor the products give it
  default_margin: null # stands in for a missing unit_cost; 1 maximises revenue

network: # lead times are in periods
  transfer_per_kg: 0.5
  transfer_lead: 0
  purchase_lead: null # null allows no purchases
  reorder_every: null # periods until the next plan; null plans as if there were none
  carrying_rate: null # with reorder_every: yearly, of a unit's cost; null is 0.25 if holding is free
  min_line_value: null # with reorder_every: the least that an order line costs; null is a trifle
  holding_cost: 0.0 # per unit and period
  leftover_value: 1.0 # the share of its cost that unsold stock keeps
  backlog_cost: null # per unit and period of waiting; null loses the order
  whole_units: false
  budget: null # for new stock and purchases, at unit cost
  gap: 0.005 # under shared limits, stop this close to the bound
  max_days: null # the delivery promise, which rules out slower lanes
  fixed_cost: null # this key and the next two are for `priceplace network`; a site's rent for a week
  rent_factor: 1.0 # times every site's fixed cost
  weeks: 52 # of past orders, to judge the sites on

outlook:
  weeks: 26 # how far supply_plan.csv and cash.csv look, with network.reorder_every; 0 skips them

study:
  runs: 20
  price_quantiles: [0.05, 0.5, 0.95]
  capacity_days: { low: 3.5, mid: 7.0, high: 20.0 }
  lost_sale_penalty: 1000.0
  write_lp: false # write the first run's models to lp/
  train_ratios: [0.1, 0.2, 0.4, 0.6, 0.8] # for `dvc repro sweeps/dvc.yaml`

backtest:
  weeks: 8
  stock_days: null # limit stock to this many days of recent sales
  usual_cover: 2.0 # with no limit, the usual practice stocks twice the horizon's recent sales
  least_price_change: 0.05 # for the check of forecasts after real price changes
  late_share: 0.0 # in a replay of ordering, the share of the orders that come a week or two late
  lost_share: 0.0 # the share that never come
  fill_rate: 1.0 # the mean share of its units that an order brings

review:
  plan: null # the folder of the plan to review

simulate:
  rounds: null # 20 seeds of the demo, or the last backtest.weeks of real history
  stock_days: null # limit stock to this many days of recent sales
  may_decline: true # dual prices may turn down an order to save its units for a better one

rehearse:
  weeks: 16
  totals: false # whether the shop gives weekly totals, in place of order lines
  price_list: true # whether it gives its past prices

dask:
  address: null # a scheduler such as tcp://HOST:8786, in place of local jobs

tracking:
  enabled: true
  experiment: priceplace
  artifacts: null # a folder or URI that the whole team can reach
