"""How a product is got: when it can be ordered, what comes of an order, and at what cost."""
