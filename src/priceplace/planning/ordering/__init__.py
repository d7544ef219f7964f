"""Orders for a shop that plans again: how much to buy today, given the orders to come."""
