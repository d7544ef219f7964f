"""Forecasts and plans scored against what happened."""
