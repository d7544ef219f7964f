"""Forecasters: from a shop's history to scenarios of demand."""
