"""From the prices on order lines to the prices that a shop set."""
