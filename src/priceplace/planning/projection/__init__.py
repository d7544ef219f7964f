"""The months ahead, if the plan is followed and made again: orders, sales, payments and stock."""
