"""The tables beside the orders: matched to them, mended, and checked against them."""
