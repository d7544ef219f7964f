"""One module for each shop platform's exports, and Olist. `registry.py` lists the former."""
