"""A fitted model as one file of plain data."""
