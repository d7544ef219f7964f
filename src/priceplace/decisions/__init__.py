"""Pricing policies, and the experiments that judge them."""
