"""Gradient-boosted trees over the whole catalogue."""
