# @package _global_
# Seconds instead of minutes: for trying things out, and for the tests.
data:
  top: 3
model:
  n_estimators: [10, 20]
  max_features: [3]
  max_depth: [4, 9]
  bootstrap: [false]
policy:
  scenarios: 50
  price_steps: 7
cv:
  origins: 2
  weeks: 2
backtest:
  weeks: 2
simulate:
  rounds: 2
study:
  runs: 2
