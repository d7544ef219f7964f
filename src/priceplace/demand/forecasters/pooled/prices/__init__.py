"""What the pooled model makes of prices that are set, and of its evidence on price."""
