# @package _global_
# Seconds instead of minutes: for trying things out, and for the tests.
data:
  top: 3
model:
  n_estimators: [10, 20]
  max_features: [3]
  max_depth: [4, 9]
  bootstrap: [false]
study:
  runs: 2
