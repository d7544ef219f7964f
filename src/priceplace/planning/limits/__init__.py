"""Limits that all products share, room and the budget, and whole units within them."""
