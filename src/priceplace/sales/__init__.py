"""From files to validated tables, with the simulated markets and Olist."""
