"""One module for each policy. `registry.py` lists them."""
