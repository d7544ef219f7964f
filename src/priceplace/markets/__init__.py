"""Simulated markets with a known law of demand."""
