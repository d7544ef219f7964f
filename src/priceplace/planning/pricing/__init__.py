"""Which prices a product may have, and which of them are likely to gain."""
