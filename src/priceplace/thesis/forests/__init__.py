"""The thesis's forecast: features, four models, tuning, leaf weights and forest weights."""
