name: thesis
max_change: null # it tries three fixed prices
