# Your own forecast, at data.forecast.
name: given
