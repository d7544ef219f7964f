"""Prices as they were charged, and their effect on demand."""
