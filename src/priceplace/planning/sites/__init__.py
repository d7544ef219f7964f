"""Which warehouses to run: their weekly cost on past orders, and the search for the least."""
