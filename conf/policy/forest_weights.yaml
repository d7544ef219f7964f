name: forest_weights
