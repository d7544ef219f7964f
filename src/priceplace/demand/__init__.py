"""From order lines to forecasts: the panel, features, models, weights and scenarios."""
