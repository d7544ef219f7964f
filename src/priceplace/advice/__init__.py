"""A plan's tables, and the sentences made from them."""
